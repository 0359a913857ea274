"""The 266 random beds of Yamanaka and others, section 4: what matters, and which beds are best.

--quick runs a dozen. An interrupted run goes on where it stopped.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import thiele as th

QUICK = "--quick" in sys.argv
OUT = Path("out/bed_optimisation" + "_quick" * QUICK)
DIAMETER, DEVIATION = "geometry.particles.diameter", "geometry.particles.deviation"
study = th.study(
    Path(__file__).with_name("methanation_bed.toml"),
    OUT,
    {
        DIAMETER: {"low": "8 mm" if QUICK else "5 mm", "high": "13 mm"},
        DEVIATION: {"low": "0 mm", "high": "3 mm"},
        "samples": 12 if QUICK else 266,
        "sampling": "random",
        "replicates": 1,
        "minimize": "pressure_drop",
        "maximize": "yields.CH4",
    },
)
print(study)
runs = study.tables["results"]
ok = np.equal(runs["status"], "ok")
drop, methane, front = runs["pressure_drop"][ok], runs["yields.CH4"][ok], runs["on_front"][ok] > 0
factors = {
    "mean diameter": (runs[DIAMETER][ok], "strongly negative"),
    "its deviation": (runs[DEVIATION][ok], "weakly negative"),
    "surface area": (runs["surface_area"][ok], "about 0.9"),
    "packing fraction": (1 - runs["porosity"][ok], "weakly negative"),
}
correlations = np.corrcoef([drop, methane, *(values for values, _ in factors.values())])
print(f"Pressure drop and yield correlate at {correlations[0, 1]:.3f} (paper: 0.916)")
print(f"{'':18}pressure drop   yield   paper")
for (name, (_, theirs)), ours in zip(factors.items(), correlations[2:, :2], strict=True):
    print(f"{name:18}{ours[0]:13.2f}{ours[1]:8.2f}   {theirs}")
order = np.argsort(drop[front])
for name, part in (("below", drop[front] < 0.1), ("above", drop[front] >= 0.1)):
    if part.sum() > 1:
        slope = np.polyfit(drop[front][part], methane[front][part], 1)[0]
        print(f"Along the front {name} 0.1 Pa, the yield rises by {slope:.2f} per Pa")

figure, (left, right) = plt.subplots(1, 2, figsize=(12, 4.6), layout="constrained")
figure.colorbar(left.scatter(drop, methane, 14, runs[DIAMETER][ok] * 1e3), label="mean diameter, mm")
left.plot(drop[front][order], methane[front][order], "r:", label="Pareto front")
left.set(title="6. The beds", xlabel="pressure drop, Pa", ylabel="yield of CH4")
left.legend()
names = ["pressure drop", "yield", *factors]
right.imshow(correlations, cmap="coolwarm", vmin=-1, vmax=1)
for (row, column), value in np.ndenumerate(correlations):
    right.text(column, row, f"{value:.2f}", ha="center", va="center")
right.set(title="7. Correlations", yticks=range(6), yticklabels=names)
right.set_xticks(range(6), names, rotation=30, ha="right")
figure.savefig(OUT / "figures.png", dpi=110)
print(f"The figures, results.csv and the report are in {OUT}")
