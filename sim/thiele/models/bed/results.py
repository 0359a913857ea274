"""From a bed's measures on several grids to its summary."""

from typing import Any

import numpy as np

from thiele.arrays import Floats
from thiele.geometry.packings.bed import PackedBed
from thiele.geometry.packings.particles import Particles
from thiele.geometry.packings.statistics import Statistics, describe, smallest_feature
from thiele.models.bed.chemistry import Chemistry
from thiele.models.bed.inputs import Numerics
from thiele.numerics.extrapolation import Estimate, extrapolate_cut_cells


def packing_summary(geometry: PackedBed, packed: Particles, shrunk: Particles) -> tuple[dict[str, Any], Statistics]:
    def summary(statistics: Statistics) -> dict[str, Any]:
        porosity = Estimate(statistics.porosity, statistics.porosity_error)
        return {"porosity": porosity} | {
            key: getattr(statistics, key) for key in ("surface_area", "overlaps", "deepest_overlap")
        }

    before = {"before_shrinking": summary(describe(packed, geometry._container))} if geometry.shrink else {}
    statistics = describe(shrunk, geometry._container)
    return summary(statistics) | {
        "particles": len(packed),
        "sauter_diameter": smallest_feature(shrunk),
    } | before, statistics


def limits(
    history: list[dict[str, Floats]], cells: list[int], chemistry: Chemistry | None, dynamic: float, numerics: Numerics
) -> tuple[dict[str, Any], float]:
    """The extrapolated results, and their largest error over its tolerance."""

    def limit(key: str) -> list[Estimate]:
        columns = np.transpose([each[key] for each in history]).tolist()
        return [extrapolate_cut_cells(np.cbrt(cells).tolist(), values) for values in columns]

    drop = limit("pressure_drop")[0].times(dynamic)
    found: dict[str, Any] = {"pressure_drop": drop}
    excess = drop.error / abs(drop.value) / numerics.tolerance
    if chemistry:
        fed, outflows, names = chemistry.feed / chemistry.feed[chemistry.key], limit("outflow"), chemistry.gas.names
        reacting = [(k, Estimate(max(outflows[k].value, 0.0), outflows[k].error)) for k in chemistry.network.reacting]
        found["conversion"] = {
            names[k]: Estimate(1 - out.value / fed[k], out.error / fed[k]) for k, out in reacting if fed[k]
        }
        yields = {names[k]: Estimate(out.value - fed[k], out.error) for k, out in reacting if out.value > fed[k]}
        found |= ({"yields": yields} if yields else {}) | {"effectiveness": limit("effectiveness")[0]}
        errors = [
            found["conversion"][names[chemistry.key]].error,
            *(each.error / max(1, each.value) for each in yields.values()),
        ]
        excess = max(excess, max(errors) / numerics.conversion_tolerance)
    return found, excess
