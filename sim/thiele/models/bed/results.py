"""From a bed's measures on several grids to its summary."""

import math
from typing import Any

import numpy as np

from thiele.analytic import eisfeld_schnitzlein, ergun
from thiele.arrays import Floats
from thiele.geometry.packings.bed import PackedBed
from thiele.geometry.packings.distances import HALF_HEIGHT
from thiele.geometry.packings.particles import Particles
from thiele.geometry.packings.statistics import Statistics, describe, sauter_diameter
from thiele.models.bed.chemistry import Chemistry
from thiele.models.bed.inputs import Numerics
from thiele.numerics.extrapolation import Estimate, extrapolate_cut_cells
from thiele.output.display import plus_minus
from thiele.output.summary import cut_short, unmet

_CURE = "Raise numerics.max_cells."
# Two grids can agree by chance, in how they cut the particles. So their relative error is taken as at least this
# times (cell/particle)², which is about what one grid's usually is.
_LEAST_OF_TWO = 3.0
# Flow round a sharp edge is of about first order, and jolts as the grid cuts it. One cylinder's drag is off by up to
# this times cell/particle, as seen in beds of a few.
_EDGE_JOLT = 0.6
_LEAST_OUTFLOW = 1e-6  # of the feed: the solver has no digits for less
_AMPLIFICATION = 1.8  # the finest grid's weight in the extrapolation, at second order and a ratio of 1.5


def packing_summary(geometry: PackedBed, packed: Particles, shrunk: Particles) -> tuple[dict[str, Any], Statistics]:
    def summary(statistics: Statistics) -> dict[str, Any]:
        plain = {key: getattr(statistics, key) for key in ("surface_area", "overlaps", "deepest_overlap")}
        return {"porosity": Estimate(statistics.porosity, statistics.porosity_error)} | plain

    before = {"before_shrinking": summary(describe(packed, geometry.enclosure))} if geometry.shrink else {}
    statistics = describe(shrunk, geometry.enclosure)
    sizes = {"particles": len(packed), "sauter_diameter": sauter_diameter(shrunk)}
    return summary(statistics) | sizes | before, statistics


def correlations(
    geometry: PackedBed, particles: Particles, porosity: float, velocity: float, density: float, viscosity: float
) -> dict[str, float]:
    sauter = sauter_diameter(particles)
    flow = (sauter, porosity, velocity, density, viscosity)
    found = {"velocity": velocity, "reynolds": density * velocity * sauter / (viscosity * porosity)}
    found["ergun"] = ergun(*flow) * geometry.height
    if geometry.walls == "no-slip":
        width = geometry.diameter or 2 / (1 / (geometry.width or 1) + 1 / (geometry.depth or 1))
        shape = "cylinders" if particles.rows[:, HALF_HEIGHT].any() else "spheres"
        found["eisfeld_schnitzlein"] = eisfeld_schnitzlein(*flow, width, shape) * geometry.height
    return found


def extrapolated(
    history: list[dict[str, Floats]],
    cells: list[int],
    particles: Particles,
    chemistry: Chemistry | None,
    dynamic: float,
) -> dict[str, Any]:
    """The results on an infinitely fine grid. From one grid alone they are its own, and their errors are NaN."""

    def limit(key: str, without_bed: Floats | float = 0.0) -> list[Estimate]:
        columns = np.transpose([each[key] for each in history])
        if len(history) == 1:
            return [Estimate(values[0], math.nan) for values in columns]
        limits = [extrapolate_cut_cells(np.cbrt(cells).tolist(), values.tolist()) for values in columns]
        if len(history) > 2:
            return limits
        least = _LEAST_OF_TWO * history[-1]["coarseness"][0] ** 2 * np.abs(columns[:, -1] - without_bed)
        return [Estimate(value, max(error, floor)) for (value, error), floor in zip(limits, least, strict=True)]

    drop = limit("pressure_drop")[0].times(dynamic)
    wander = _AMPLIFICATION * history[-1]["wander"][0] * abs(drop.value)
    of_edges = _EDGE_JOLT * history[-1]["coarseness"][0] * _edge_share(particles) * abs(drop.value)
    found: dict[str, Any] = {"pressure_drop": Estimate(drop.value, np.maximum(drop.error, of_edges) + wander)}
    if chemistry:
        fed, names = chemistry.feed / chemistry.feed[chemistry.key], chemistry.gas.names
        in_particles, behind_film = history[-1]["thin_layer"]
        outflows = _with_excess_rate(limit("outflow", fed), fed, chemistry.key, behind_film)
        eta = limit("effectiveness")[0]
        eta = Estimate(eta.value, np.maximum(eta.error, abs(eta.value) * in_particles / (1 + in_particles)))
        reacting = [(k, Estimate(max(outflows[k].value, 0.0), outflows[k].error)) for k in chemistry.network.reacting]
        found["conversion"] = {
            names[k]: Estimate(1 - out.value / fed[k], out.error / fed[k]) for k, out in reacting if fed[k]
        }
        found["key_species"] = names[chemistry.key]
        yields = {names[k]: Estimate(out.value - fed[k], out.error) for k, out in reacting if out.value > fed[k]}
        found |= ({"yields": yields} if yields else {}) | {"effectiveness": eta}
    return found


def _edge_share(particles: Particles) -> float:
    """Each particle with edges is cut differently, so their errors add as random ones do: root of the sum over N."""
    return math.sqrt(np.count_nonzero(particles.rows[:, HALF_HEIGHT])) / len(particles)


def _with_excess_rate(outflows: list[Estimate], fed: Floats, key: int, excess: float) -> list[Estimate]:
    """Errors of at least what rates too high by `excess` would cause in plug flow, at first order."""
    if not (excess and outflows[key].value < 1):
        return outflows
    left = max(outflows[key].value, _LEAST_OUTFLOW)
    share = (left ** (1 / (1 + excess)) - left) / (1 - left)  # of the conversion
    return [
        Estimate(value, np.maximum(error, share * abs(value - inflow)))
        for (value, error), inflow in zip(outflows, fed, strict=True)
    ]


def shortfalls(found: dict[str, Any], numerics: Numerics, stall: str | None) -> list[str]:
    """A caveat for each tolerance that the results miss; or the one for a refinement that stalled."""
    drop = found["pressure_drop"]
    goals = [(drop.error / abs(drop.value), numerics.tolerance)]
    if key := found.get("key_species"):
        of_yields = [each.error / max(1, each.value) for each in found.get("yields", {}).values()]
        goals.append((max([found["conversion"][key].error, *of_yields]), numerics.conversion_tolerance))
    if stall:
        return cut_short(stall, *max(goals, key=lambda goal: goal[0] / goal[1]))
    return [caveat for error, tolerance in goals for caveat in unmet(error, tolerance, _CURE)]


def convergence(
    history: list[dict[str, Floats]], cells: list[int], chemistry: Chemistry | None, dynamic: float
) -> list[dict[str, float]]:
    rows = []
    for count, measures in zip(cells, history, strict=True):
        rows.append({"cells": count, "pressure_drop": dynamic * measures["pressure_drop"][0]})
        if chemistry:
            rows[-1][f"conversion_{chemistry.gas.names[chemistry.key]}"] = 1 - measures["outflow"][chemistry.key]
    return rows


def main_species(found: dict[str, Any]) -> str | None:
    """The chief product, or else the key species. Water is seldom what a process is for."""
    yields = found.get("yields", {})
    return max(yields, key=lambda name: (name != "H2O", yields[name].value), default=found.get("key_species"))


def _shown(value: float, error: float) -> str:
    return f"roughly {value:.2g}" if math.isnan(error) else plus_minus(value, error)


def headline(found: dict[str, Any], held_constant: list[str]) -> str:
    """`held_constant` names the properties whose change may matter more than the errors do."""
    parts, product = [f"pressure drop {_shown(*found['pressure_drop'])} Pa"], main_species(found)
    if key := found.get("key_species"):
        parts.append(f"conversion of {key} {_shown(*found['conversion'][key])}")
    if "yields" in found:
        parts.append(f"yield of {product} {_shown(*found['yields'][product])}")
    line = ", ".join([*parts, f"porosity {found['porosity'].value:.4f}"])
    if math.isnan(found["pressure_drop"].error):
        return f"{line}; from one grid, with no error estimate"
    return f"{line}; the errors leave out the change in {' and '.join(held_constant)}" if held_constant else line
