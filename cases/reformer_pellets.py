"""Spheres, rings and seven-hole pellets in a steam reformer's tube: conversion against pressure drop.

The gas leaves near equilibrium, which a lower pressure favours. So at this fixed inlet pressure a large drop itself
raises the conversion, and the approach to equilibrium is the fairer measure of a pellet.

The proportions are illustrative, and porosities come from the default correlation. The wall's coefficient is the same
for all, so only diffusion and the packing differ. A pellet with holes takes tens of seconds, because its true shape is
solved at three places. --quick takes one sphere and one ring.
"""

import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import thiele as th
from papers import froment

OUT, QUICK = Path("out/reformer_pellets"), "--quick" in sys.argv
SHAPES = {  # from the outer diameter
    "spheres": lambda d: th.Sphere(diameter=d),
    "rings": lambda d: th.Ring(diameter=d, height=0.7 * d, hole_diameter=0.45 * d),
    "seven holes": lambda d: th.MultiHoleCylinder(diameter=d, height=0.7 * d, holes=7, hole_diameter=0.21 * d),
}
FULL = {"spheres": (10, 13, 16, 20), "rings": (12, 16, 20), "seven holes": (16, 20)}
MILLIMETRES = {"spheres": (16,), "rings": (16,)} if QUICK else FULL

warnings.filterwarnings("ignore", "The rate law of Xu and Froment")  # said once here, and not at each run
print("The rate law was measured up to 848 K and 15 bar, and is used well beyond both.")
print("pellet        mm  porosity  pressure drop, bar       CH4 converted  outlet, K  from equilibrium, K")
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained", sharex=True)
for name, sizes in MILLIMETRES.items():
    points = []
    for size in sizes:
        result = th.packed_tube(**froment.reformer_tube(SHAPES[name](size / 1000)))
        result.save(OUT / f"{name.replace(' ', '-')}-{size}")
        drop, conversion = result.pressure_drop / 1e5, result.conversion["CH4"]
        approach = result.approach_to_equilibrium["CH4 + H2O = CO + 3 H2"]
        print(
            f"{name:12}{size:4}{result.porosity:10.3f}{drop:20.3f}{conversion:10.5f} ± "
            f"{result.conversion_error['CH4']:.5f}{result.outlet_temperature:11.1f}{approach:21.2f}"
        )
        points.append((drop, conversion, approach))
        for axes, value, offset in ((left, conversion, (3, -10)), (right, approach, (4, 4))):
            axes.annotate(f"{size} mm", (drop, value), xytext=offset, textcoords="offset points", fontsize=8)
    drops, conversions, approaches = zip(*points, strict=True)
    left.plot(drops, conversions, "o-", label=name)
    right.plot(drops, approaches, "o-")

for axes, label in ((left, "conversion of CH4"), (right, "approach to equilibrium, K")):
    axes.set(xlabel="pressure drop, bar", ylabel=label, xmargin=0.15, ymargin=0.08)
right.set(ylim=(0, None))
left.legend(title="by outer diameter")
figure.savefig(OUT / "pellets.png", dpi=130)
print(f"The curves are in {OUT / 'pellets.png'}")
