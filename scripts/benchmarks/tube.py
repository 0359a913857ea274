"""Packed tubes at a tolerance of 1e-4, beside pymrm. First: .venv/bin/pip install pymrm==3.1.0

Name any of cooled, spheres, holes and zones to run those alone. An error is the largest of those in the conversion,
the yields, and the hottest temperature over 100 K, against a much tighter run.
"""

import runpy
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import thiele as th
import tube_in_pymrm
from timing import best_of, show

warnings.filterwarnings("ignore", "The rate law of Xu and Froment")  # a reformer is beyond its measured range
TOLERANCE, TIGHT = 1e-4, 1e-7
FROMENT = runpy.run_path(str(Path(__file__).parents[2] / "cases" / "papers" / "froment.py"))
REFORMER = FROMENT["reformer_tube"](th.Sphere(diameter="10 mm"), porosity=0.5)


def figures(result: th.Result, suffix: str = "") -> np.ndarray:
    """What the tolerance applies to; or with the suffix "_error", the estimates."""
    conversion, yields, hottest = (result.summary[key + suffix] for key in ("conversion", "yields", "max_temperature"))
    return np.array([conversion[result.key_species], *yields.values(), hottest / 100])


def timed(name: str, case: dict, repeats: int, exact: th.Result) -> tuple[float, float]:
    result, seconds = best_of(repeats, partial(th.packed_tube, **case, tolerance=TOLERANCE))
    error = np.abs(figures(result) - figures(exact)).max()
    show(name, seconds, error, f"estimated {figures(result, '_error').max():.1e}")
    return seconds, error


def cooled() -> None:
    for model in ("1-D", "2-D"):
        case = FROMENT["xylene_tube"](model)
        exact = th.packed_tube(**case, tolerance=TIGHT)
        seconds, error = timed(f"cooled tube in {model}", case, 7, exact)

    def peer_error(setting: tuple[int, float]) -> float:
        ours = exact.conversion["A"], exact.yields["B"], exact.max_temperature
        return np.abs((tube_in_pymrm.solve(*setting) - ours) / [1, 1, 100]).max()

    for aim, wanted in (("1e-4", TOLERANCE), ("our true error", error)):
        # The coarsest grid that gets there, with the loosest steps that do.
        grids = np.geomspace(8, 2048, 17).astype(int)
        settings = ((cells, wanted * share) for cells in grids for share in (0.1, 0.03, 0.01))
        setting = next(each for each in settings if peer_error(each) <= wanted)
        _, peer_seconds = best_of(7, partial(tube_in_pymrm.solve, *setting))
        remark = f"{peer_seconds / seconds:.2f} times as long"
        show(f"    pymrm, marched on the {setting[0]} cells that give {aim}", peer_seconds, peer_error(setting), remark)


def spheres() -> None:
    timed("reformer with spheres", REFORMER, 3, th.packed_tube(**REFORMER, tolerance=10 * TIGHT))


def holes() -> None:
    """A tighter run has the same stand-in for the pellet, so it can't give the true error."""
    pellet = th.MultiHoleCylinder(diameter="16 mm", height="11 mm", holes=7, hole_diameter="3.4 mm")
    result, seconds = best_of(1, partial(th.packed_tube, **FROMENT["reformer_tube"](pellet), tolerance=TOLERANCE))
    show(
        "reformer with seven-hole pellets, their check included",
        seconds,
        figures(result, "_error").max(),
        "(estimated)",
    )


def zones() -> None:
    """Each zone brings its own points, and equal zones leave the answer as it is."""
    for name, case in (("cooled tube in 2-D", FROMENT["xylene_tube"]("2-D")), ("reformer with spheres", REFORMER)):
        exact = th.packed_tube(**case, tolerance=10 * TIGHT)
        for count in (1, 2, 4, 8, 16):
            equal = [th.Zone(length=case["geometry"].length / count)] * count
            result, seconds = best_of(2, partial(th.packed_tube, **case, zones=equal, tolerance=TOLERANCE))
            points, error = len(result.tables["rates"]["z"]), np.abs(figures(result) - figures(exact)).max()
            show(f"{name}, in {count} zones", seconds, error, f"{points} points, {1e3 * seconds / points:.2f} ms each")


PARTS = {part.__name__: part for part in (cooled, spheres, holes, zones)}
for chosen in sys.argv[1:] or PARTS:
    PARTS[chosen]()
