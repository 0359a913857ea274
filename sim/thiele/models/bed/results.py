"""From a bed's measures on several grids to its summary."""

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
from thiele.output.summary import unmet

_CURE = "Raise numerics.max_cells."


def packing_summary(geometry: PackedBed, packed: Particles, shrunk: Particles) -> tuple[dict[str, Any], Statistics]:
    def summary(statistics: Statistics) -> dict[str, Any]:
        plain = {key: getattr(statistics, key) for key in ("surface_area", "overlaps", "deepest_overlap")}
        return {"porosity": Estimate(statistics.porosity, statistics.porosity_error)} | plain

    before = {"before_shrinking": summary(describe(packed, geometry._container))} if geometry.shrink else {}
    statistics = describe(shrunk, geometry._container)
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
        shape = "cylinders" if particles._rows[:, HALF_HEIGHT].any() else "spheres"
        found["eisfeld_schnitzlein"] = eisfeld_schnitzlein(*flow, width, shape) * geometry.height
    return found


def extrapolated(
    history: list[dict[str, Floats]], cells: list[int], chemistry: Chemistry | None, dynamic: float, numerics: Numerics
) -> tuple[dict[str, Any], list[str]]:
    """The extrapolated results, and a caveat for each tolerance that they miss."""

    def limit(key: str) -> list[Estimate]:
        columns = np.transpose([each[key] for each in history]).tolist()
        return [extrapolate_cut_cells(np.cbrt(cells).tolist(), values) for values in columns]

    drop = limit("pressure_drop")[0].times(dynamic)
    found: dict[str, Any] = {"pressure_drop": drop}
    missed = unmet(drop.error / abs(drop.value), numerics.tolerance, _CURE)
    if chemistry:
        fed, outflows, names = chemistry.feed / chemistry.feed[chemistry.key], limit("outflow"), chemistry.gas.names
        reacting = [(k, Estimate(max(outflows[k].value, 0.0), outflows[k].error)) for k in chemistry.network.reacting]
        found["conversion"] = {
            names[k]: Estimate(1 - out.value / fed[k], out.error / fed[k]) for k, out in reacting if fed[k]
        }
        found["key_species"] = names[chemistry.key]
        yields = {names[k]: Estimate(out.value - fed[k], out.error) for k, out in reacting if out.value > fed[k]}
        found |= ({"yields": yields} if yields else {}) | {"effectiveness": limit("effectiveness")[0]}
        errors = [
            found["conversion"][names[chemistry.key]].error,
            *(each.error / max(1, each.value) for each in yields.values()),
        ]
        missed += unmet(max(errors), numerics.conversion_tolerance, _CURE)
    return found, missed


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


def headline(found: dict[str, Any]) -> str:
    parts, product = [f"pressure drop {plus_minus(*found['pressure_drop'])} Pa"], main_species(found)
    if key := found.get("key_species"):
        parts.append(f"conversion of {key} {plus_minus(*found['conversion'][key])}")
    if "yields" in found:
        parts.append(f"yield of {product} {plus_minus(*found['yields'][product])}")
    return ", ".join([*parts, f"porosity {found['porosity'].value:.4f}"])
