"""One bed at one operating point."""

from functools import partial
from typing import Any

import numpy as np

from thiele import progress
from thiele.arrays import Floats
from thiele.chemistry.catalyst import Catalyst
from thiele.chemistry.conditions import Conditions, Space, conditions_for
from thiele.chemistry.fluid import Fluid, fluid_for
from thiele.chemistry.kinetics import Kinetics, require_kinetics
from thiele.errors import at_key
from thiele.geometry.packings.bed import PackedBed
from thiele.geometry.packings.statistics import describe
from thiele.inputs.arguments import require
from thiele.models.bed import fields, shortcuts
from thiele.models.bed.allowance import Allowance
from thiele.models.bed.chemistry import Chemistry, density_and_viscosity
from thiele.models.bed.inputs import Numerics
from thiele.models.bed.ladder import Ladder
from thiele.models.bed.measures import closure, measure
from thiele.models.bed.results import (
    convergence,
    correlations,
    extrapolated,
    headline,
    main_species,
    packing_summary,
    shortfalls,
)
from thiele.output.display import Display
from thiele.output.result import Result
from thiele.output.summary import summarize

_UNITS = {
    "pressure_drop": "Pa",
    "ergun": "Pa",
    "eisfeld_schnitzlein": "Pa",
    "surface_area": "m²",
    "sauter_diameter": "m",
    "cell_size": "m",
    "velocity": "m/s",
}
_STEADY_REYNOLDS = 300  # on the particle's diameter and the velocity in the pores


def _space(geometry: PackedBed, catalyst: Catalyst | None) -> Space:
    container = geometry.enclosure
    volume = container.area * geometry.height

    def mass() -> float:
        porosity = describe(geometry.shrunk_particles, container).porosity
        return require(catalyst or {}, Catalyst, "catalyst").mass_of(volume * (1 - porosity))

    return Space(container.area, volume, "the packing with its voids", mass)


def bed(
    geometry: PackedBed,
    kinetics: Kinetics | None = None,
    catalyst: Catalyst | None = None,
    conditions: Conditions | None = None,
    fluid: Fluid | None = None,
    **numerics: Any,
) -> Result:
    """Steady, isothermal flow through a packed bed, with diffusion and reaction inside every particle.

    Without kinetics, the flow alone is solved. The keywords are those of a case file's [numerics]: `tolerance`
    (relative in pressure drop, 0.01), `conversion_tolerance` (absolute, 0.005), `cell_size`, `max_cells` and
    `max_seconds`.
    """
    geometry, conditions = require(geometry, PackedBed, "geometry"), conditions_for("bed", conditions)
    fluid, settings = fluid_for("bed", fluid), require(numerics, Numerics, "numerics")
    inputs: dict[str, Any] = {"geometry": geometry}
    if kinetics is None:
        chemistry, (density, viscosity) = None, density_and_viscosity(fluid, conditions)
    else:
        inputs |= {"kinetics": require_kinetics(kinetics), "catalyst": require(catalyst or {}, Catalyst, "catalyst")}
        chemistry = Chemistry(inputs["kinetics"], inputs["catalyst"], conditions, fluid)
        density, viscosity = chemistry.density, chemistry.viscosity
    inputs |= {"conditions": conditions, "fluid": fluid, "numerics": settings}
    history: list[dict[str, Floats]] = []
    cells: list[int] = []
    allowance = Allowance(settings.max_seconds, chemistry)
    with progress.showing_progress():
        with at_key("geometry"):
            packed = allowance.packed(geometry)
        velocity = conditions.velocity_through(_space(geometry, catalyst), density)
        dynamic = density * velocity**2
        ladder = Ladder(geometry, chemistry, density, viscosity, velocity, settings)
        sizes = ladder.sizes()
        packing, statistics = packing_summary(geometry, packed, ladder.particles)
        for level in ladder.levels(sizes, allowance):
            history.append(measure(level, ladder.ends))
            cells.append(int(np.prod(level.flow.grid.counts)))
            found = extrapolated(history, cells, ladder.particles, chemistry, dynamic)
            if len(history) > 2 and not settings.cell_size and not shortfalls(found, settings, ladder.stall):
                break

    missed = shortfalls(found, settings, ladder.stall)
    found |= packing | correlations(geometry, ladder.particles, statistics.porosity, velocity, density, viscosity)
    said, names = [], []
    findings = [f"Ergun's equation gives {found['ergun']:.3g} Pa for this porosity."]
    if chemistry:
        said = chemistry.network.caveats(chemistry.temperature, chemistry.temperature, chemistry.pressure)
        findings[:0] = [*chemistry.network.loaded, *chemistry.network.findings()]
        names = [chemistry.gas.names[k] for k in chemistry.network.reacting]
    if ladder.stall or not settings.cell_size:
        said += missed
    drifts = shortcuts.drifts(level, conditions, fluid, found["pressure_drop"].value)
    findings += [each.sentence for each in drifts] + shortcuts.assumptions(geometry, ladder.ends, chemistry)
    held_constant = [each.name for each in drifts if shortcuts.exceeds_estimates(each, found)]
    if found["reynolds"] > _STEADY_REYNOLDS:
        said.append(f"At a Reynolds number of {found['reynolds']:.0f} the real flow is probably unsteady.")
    found |= {
        "cell_size": level.flow.grid.steps.max(),
        "tolerance_met": not missed,
        "findings": findings,
        "balances": closure(level),
        "convergence": convergence(history, cells, chemistry, dynamic),
    }
    views, charts = fields.views(main_species(found)), fields.charts(names)
    display = Display(headline=headline(found, held_constant), units=_UNITS, views=views, charts=charts)
    datasets = {
        "fields.vti": partial(fields.image, level, velocity, dynamic),
        "particles.vtp": partial(fields.surfaces, level, ladder.particles),
    }
    tables = partial(fields.tables, level, packed, statistics, dynamic)
    return Result(summarize("bed", inputs, found, said), display, datasets, tables)
