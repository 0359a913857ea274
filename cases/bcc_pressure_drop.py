"""Pressure drop through a body-centred cubic bed, against Ergun's equation (Yamanaka and others, section 3).

A study of the grid stands in for the paper's of its boundary layers. --quick stops at a coarse grid.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import thiele as th

OUT = Path("out/bcc_pressure_drop")
VELOCITIES = (0.01, 0.04, 0.07, 0.1)  # m/s
CELL_SIZE = "0.48 mm" if "--quick" in sys.argv else "0.21 mm"
# Eleven layers of touching 10 mm spheres, shrunk by 1%. The paper's porosity, 0.405, counts the half-empty ends.
HALF_CELL = 0.01 / np.sqrt(3)
bed = th.PackedBed(
    width=HALF_CELL,
    depth=HALF_CELL,
    height=10 * HALF_CELL + 0.01,
    entrance="10 mm",
    exit="40 mm",
    walls="symmetry",
    particles=th.Lattice(lattice="bcc", diameter="10 mm"),
    shrink="1 %",
)

print("U, m/s   ours, Pa/m   Ergun at porosity 0.405")
ours, erguns = [], [th.analytic.ergun(0.01, 0.405, velocity, 1, 1e-5) for velocity in VELOCITIES]
for velocity, ergun in zip(VELOCITIES, erguns, strict=True):
    result = th.bed(
        bed, conditions=th.Conditions(velocity=velocity), fluid=th.Fluid(density=1, viscosity=1e-5), cell_size=CELL_SIZE
    )
    ours.append(result.pressure_drop / bed.height)
    print(f"{velocity:6}{ours[-1]:8.2f} ± {result.pressure_drop_error / bed.height:.2f}{ergun:10.2f}")
print(f"The paper has 21.76 Pa/m at 0.1 m/s. Our porosity is {result.porosity:.3f}. By grid, at that velocity:")
for grid in result.convergence:
    print(f"{grid['cells']:9} cells {grid['pressure_drop'] / bed.height:7.2f} Pa/m")

figure, axes = plt.subplots(layout="constrained")
axes.plot(VELOCITIES, ours, "o-", label="Thiele")
axes.plot(VELOCITIES, erguns, "--", label="Ergun")
axes.plot(0.1, 21.76, "s", label="the paper")
axes.set(xlabel="superficial velocity, m/s", ylabel="pressure gradient, Pa/m")
axes.legend()
OUT.mkdir(parents=True, exist_ok=True)
figure.savefig(OUT / "pressure_drop.png", dpi=130)
