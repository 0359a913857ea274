"""One bed at one operating point."""

from functools import partial
from typing import Any

import numpy as np

from thiele import progress
from thiele.analytic import eisfeld_schnitzlein, ergun
from thiele.arrays import Floats
from thiele.chemistry.catalyst import Catalyst
from thiele.chemistry.kinetics import KINETICS, Kinetics
from thiele.errors import at_key
from thiele.geometry.packings.bed import PackedBed
from thiele.geometry.packings.distances import HALF_HEIGHT
from thiele.inputs.arguments import choose, require
from thiele.models.bed import fields
from thiele.models.bed.chemistry import Chemistry, density_and_viscosity
from thiele.models.bed.inputs import BedFeed, Fluid, Numerics
from thiele.models.bed.ladder import Ladder
from thiele.models.bed.measures import closure, measure
from thiele.models.bed.results import limits, packing_summary
from thiele.output.display import Display, plus_minus
from thiele.output.result import Result
from thiele.output.summary import summarize

_UNITS = {
    "pressure_drop": "Pa",
    "ergun": "Pa",
    "eisfeld_schnitzlein": "Pa",
    "surface_area": "m²",
    "sauter_diameter": "m",
    "cell_size": "m",
}
_STEADY_REYNOLDS = 300  # on the particle's diameter and the velocity in the pores


def bed(
    geometry: PackedBed,
    conditions: BedFeed,
    fluid: Fluid | None = None,
    kinetics: Kinetics | None = None,
    catalyst: Catalyst | None = None,
    **numerics: Any,
) -> Result:
    """Steady, isothermal flow through a packed bed, with diffusion and reaction inside every particle.

    Without kinetics, the flow alone is solved. The keywords are those of a case file's [numerics]: `tolerance`
    (relative in pressure drop, 0.01), `conversion_tolerance` (absolute, 0.005), `cell_size` and `max_cells`.
    """
    geometry, feed = require(geometry, PackedBed, "geometry"), require(conditions, BedFeed, "conditions")
    fluid, settings = require(fluid or {}, Fluid, "fluid"), require(numerics, Numerics, "numerics")
    inputs: dict[str, Any] = {"geometry": geometry, "conditions": feed, "fluid": fluid, "numerics": settings}
    chemistry = None
    if kinetics is None:
        density, viscosity = density_and_viscosity(fluid, feed, None)
    else:
        with at_key("kinetics"):
            inputs["kinetics"] = choose(kinetics, "type", KINETICS, Kinetics)
        inputs["catalyst"] = require(catalyst or {}, Catalyst, "catalyst")
        chemistry = Chemistry(inputs["kinetics"], inputs["catalyst"], feed, fluid)
        density, viscosity = chemistry.density, chemistry.viscosity
    dynamic = density * feed.velocity**2
    history: list[dict[str, Floats]] = []
    cells: list[int] = []
    with progress.showing_progress():
        with at_key("geometry"):
            packed = geometry.pack()
        ladder = Ladder(geometry, chemistry, density, viscosity, feed.velocity, settings)
        sizes = ladder.sizes()
        packing, statistics = packing_summary(geometry, packed, ladder.particles)
        for level in ladder.levels(sizes):
            history.append(measure(level))
            cells.append(int(np.prod(level.flow.grid.counts)))
            if len(history) > 1:
                found, excess = limits(history, cells, chemistry, dynamic, settings)
                if len(history) > 2 and excess <= 1 and not settings.cell_size:
                    break

    headline = f"pressure drop {plus_minus(*found['pressure_drop'])} Pa"
    shown, names = None, []
    if chemistry:
        key, names = chemistry.gas.names[chemistry.key], [chemistry.gas.names[k] for k in chemistry.network.reacting]
        headline += f", conversion of {key} {plus_minus(*found['conversion'][key])}"
        yields = found.get("yields", {})
        # Water is seldom what a process is for.
        shown = max(yields, key=lambda name: (name != "H2O", yields[name].value), default=key)
        headline += f", yield of {shown} {plus_minus(*yields[shown])}" if yields else ""
        found["key_species"] = key
    sauter, porosity = packing["sauter_diameter"], statistics.porosity
    flow = (sauter, porosity, feed.velocity, density, viscosity)
    found |= packing | {
        "reynolds": density * feed.velocity * sauter / (viscosity * porosity),
        "ergun": ergun(*flow) * geometry.height,
    }
    if geometry.walls == "no-slip":
        width = geometry.diameter or 2 / (1 / (geometry.width or 1) + 1 / (geometry.depth or 1))
        shape = "cylinders" if packed._rows[:, HALF_HEIGHT].any() else "spheres"
        found["eisfeld_schnitzlein"] = eisfeld_schnitzlein(*flow, width, shape) * geometry.height
    found |= {
        "cell_size": level.flow.grid.steps.max(),
        "tolerance_met": excess <= 1,
        "findings": [
            *(chemistry.network.loaded if chemistry else ()),
            f"Ergun's equation gives {found['ergun']:.3g} Pa for this porosity.",
        ],
        "balances": closure(level, feed.velocity),
        "convergence": [
            {"cells": count, "pressure_drop": dynamic * each["pressure_drop"][0]}
            | ({"conversion": 1 - each["outflow"][chemistry.key]} if chemistry else {})
            for count, each in zip(cells, history, strict=True)
        ],
    }
    said = (
        chemistry.network.caveats(chemistry.temperature, chemistry.temperature, chemistry.pressure) if chemistry else []
    )
    if excess > 1 and not settings.cell_size:
        said.append(
            f"The errors are {excess:.2g} times their tolerance at {cells[-1]} cells. Raise numerics.max_cells."
        )
    if found["reynolds"] > _STEADY_REYNOLDS:
        said.append(f"At a Reynolds number of {found['reynolds']:.0f} the real flow is probably unsteady.")
    display = Display(
        headline=headline + f", porosity {porosity:.4f}",
        units=_UNITS,
        views=fields.views(shown),
        charts=fields.charts(names),
    )
    datasets = {
        "fields.vti": partial(fields.image, level, feed.velocity, dynamic),
        "particles.vtp": partial(fields.surfaces, level, ladder.particles),
    }
    return Result(
        summarize("bed", inputs, found, said),
        display,
        datasets,
        partial(fields.tables, level, packed, statistics, dynamic),
    )
