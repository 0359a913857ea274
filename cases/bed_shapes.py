"""Spheres, cylinders and rings on one Pareto plot, in the methanation bed of Yamanaka and others.

--quick takes one size of each, on a coarse grid.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import thiele as th

QUICK = "--quick" in sys.argv
OUT = Path("out/bed_shapes" + "_quick" * QUICK)
SIZES, SEEDS = ([11e-3], 1) if QUICK else ([8e-3, 10e-3, 12e-3], 2)
shapes = {
    "spheres": [th.RandomPacking(diameter=size) for size in SIZES],
    "cylinders": [th.RandomPacking(diameter=0.8 * size, height=0.8 * size) for size in SIZES],
    "rings": [th.RandomPacking(diameter=0.9 * size, height=0.9 * size, hole_diameter=0.36 * size) for size in SIZES],
}
sweep = {"geometry.particles": [each for sizes in shapes.values() for each in sizes], "replicates": SEEDS}
sweep |= {"minimize": "pressure_drop", "maximize": "yields.CH4"}
sweep |= {"numerics.cell_size": ["1.2 mm"]} if QUICK else {}
study = th.study(Path(__file__).with_name("methanation_bed.toml"), OUT, sweep)
print(study)
runs = study.tables["results"]
drops, yields, best = (runs[name].reshape(len(shapes), -1) for name in ("pressure_drop", "yields.CH4", "on_front"))

figure, axes = plt.subplots(layout="constrained")
for name, drop, each, front in zip(shapes, drops, yields, best, strict=True):
    print(f"{name:10} {front.sum()} of {len(front)} on the front; yields from {each.min():.3f} to {each.max():.3f}")
    axes.plot(drop, each, "o", label=name)
axes.plot(*([run[name] for run in study.front] for name in ("pressure_drop", "yields.CH4")), "k:", label="Pareto front")
axes.set(xlabel="pressure drop, Pa", ylabel="yield of CH4")
axes.legend()
figure.savefig(OUT / "front.png", dpi=130)
print(f"The plot is in {OUT / 'front.png'}")
