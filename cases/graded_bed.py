"""Do small particles upstream raise the yield at equal pressure drop, as Yamanaka and others advise?

Even beds of several sizes give the yield to expect at each pressure drop. --quick takes two seeds and a coarse grid.
"""

import sys
from pathlib import Path

import numpy as np

import thiele as th

QUICK = "--quick" in sys.argv
OUT = Path("out/graded_bed" + "_quick" * QUICK)
SMALL, LARGE, SEEDS = (10, 13, 2) if QUICK else (7, 12, 6)  # mm
designs = {f"even, {size:g} mm": (size, size) for size in SMALL + (LARGE - SMALL) * np.array([0.25, 0.5, 0.75])}
designs |= {"small upstream": (SMALL, LARGE), "large upstream": (LARGE, SMALL)}
packings = [th.RandomPacking(diameter=f"{first} mm", outlet_diameter=f"{last} mm") for first, last in designs.values()]
sweep = {"geometry.particles": packings, "replicates": SEEDS} | ({"numerics.cell_size": ["2 mm"]} if QUICK else {})
runs = th.study(Path(__file__).with_name("methanation_bed.toml"), OUT, sweep).tables["results"]
drops, yields = (runs[name].reshape(len(designs), SEEDS) for name in ("pressure_drop", "yields.CH4"))
gains = yields - np.polyval(np.polyfit(np.log(drops[:3].ravel()), yields[:3].ravel(), 1), np.log(drops))

print(f"{'':18}pressure drop, Pa   yield   gain over an even bed   scatter between seeds")
for name, drop, each, gain in zip(designs, drops, yields, gains, strict=True):
    scatter = gain.std(ddof=1)
    error = scatter / SEEDS**0.5
    print(f"{name:18}{drop.mean():17.3f}{each.mean():8.3f}{gain.mean():+16.3f} ± {error:.3f}{scatter:24.3f}")
verdict = "raise" if gains[3].mean() > gains[:4].std(axis=1, ddof=1).mean() else "do not raise"
print(f"Small particles upstream {verdict} the yield by more than the scatter between seeds.")
