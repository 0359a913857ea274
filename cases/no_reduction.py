"""NO reduction on rhodium between parallel plates (Aikawa, Yamashita and Yamamoto 2007), figures 2 to 12.

With --gas-reactions, GRI-Mech 3.0 runs in the gas too, which takes a few minutes.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import thiele as th

GAS_REACTIONS = "--gas-reactions" in sys.argv
OUT = Path("out/no_reduction" + "_with_gas_reactions" * GAS_REACTIONS)
RATIOS = (0.8, 0.9, 1.0, 1.1)
PAPER = {0.8: "low", 0.9: "about 20%", 1.0: "20 to 30%", 1.1: "low"}

plates = th.Plates(gap="1 mm", length="4 mm")
rhodium = th.Mechanism(file="rh-no-co", gas_reactions=GAS_REACTIONS, initial_coverage={"O(s)": 0.9, "Rh(s)": 0.1})
results = {}
for ratio in RATIOS:
    exhaust = th.Exhaust(fuel="CH4", equivalence_ratio=ratio)
    inflow = th.Conditions(temperature="750 K", velocity="1 m/s", exhaust=exhaust, inlet="fixed")
    results[ratio] = result = th.channel(plates, rhodium, conditions=inflow, path_position="1 mm")
    commonest = max(result.outlet_coverage, key=result.outlet_coverage.get)
    print(
        f"equivalence ratio {ratio}: NO conversion {result.conversion['NO']:.4f} ± {result.conversion_error['NO']:.0e} "
        f"(paper: {PAPER[ratio]}); {commonest} covers {result.outlet_coverage[commonest]:.3f} at the outlet"
    )
results[0.9].save(OUT)

figure, panels = plt.subplots(4, 3, figsize=(13, 13), layout="constrained")
axes = dict(zip((2, 3, 4, 6, 7, 5, 8, 9, 10, 11, 12, None), panels.flat, strict=True))
axes[None].axis("off")

ratios = np.linspace(0.7, 1.2, 26)
feeds = [th.Exhaust(fuel="CH4", equivalence_ratio=ratio).composition() for ratio in ratios]
for name, factor in (("CO2", 1), ("O2", 1), ("CO", 1), ("NO", 10)):
    axes[2].plot(ratios, [factor * feed[name] for feed in feeds], label=name + " × 10" * (factor > 1))
axes[2].set(title="2. The feed", xlabel="equivalence ratio", ylabel="mole fraction")

fields = results[0.9].fields
x, y, _ = fields.points.T * 1e3
figure.colorbar(axes[3].tricontourf(x, y, fields["mass_fraction_NO"], 14))
axes[3].set(title="3. Mass fraction of NO at 0.9", xlabel="x, mm", ylabel="y, mm")
for position in (1, 2, 3, 4):
    line = fields.sample_over_line((position * 0.9999e-3, -0.4999e-3, 0), (position * 0.9999e-3, 0, 0), resolution=50)
    axes[4].plot(line["Distance"] * 1e3, line["mass_fraction_NO"], label=f"x = {position} mm")
axes[4].set(title="4. NO across the channel at 0.9", xlabel="distance from the wall, mm", ylabel="mass fraction")

steps = results[0.9].reactions
axes[6].barh([step["name"] for step in steps], [step["rate"] for step in steps], log=True)
axes[6].set(title="6. Rates at 0.9, x = 1 mm", xlabel="mol/(m² s)")

adsorbates = list(results[0.9].outlet_coverage)
for name in adsorbates:
    axes[7].semilogy(RATIOS, [results[ratio].outlet_coverage[name] for ratio in RATIOS], "o-", label=name)
axes[7].set(title="7. Coverages at the outlet", xlabel="equivalence ratio", ylabel="coverage")

for number, ratio in ((8, 0.8), (5, 0.9), (9, 1.0), (10, 1.1)):
    wall, profiles = results[ratio].tables["wall"], results[ratio].tables["profiles"]
    for name in adsorbates:
        axes[number].semilogy(wall["x"] * 1e3, wall[f"coverage_{name}"], label=name)
    axes[number].set(title=f"{number}. Coverages at {ratio}", xlabel="x, mm", ylabel="coverage")
    axes[11].plot(profiles["x"] * 1e3, profiles["molar_flow_NO"] / 2 * 30.006e3, label=str(ratio))
    axes[12].plot(profiles["x"] * 1e3, profiles["conversion_NO"], label=str(ratio))
axes[11].set(title="11. Flow of NO in half the gap", xlabel="x, mm", ylabel="mg/(m s)")
axes[12].set(title="12. Conversion of NO", xlabel="x, mm")
for number in (2, 4, 7, 5, 8, 9, 10, 11, 12):
    axes[number].legend(fontsize="small")
figure.savefig(OUT / "figures.png", dpi=110)
print(f"The figures are in {OUT / 'figures.png'}, and the reaction-path diagram in {OUT / 'report.html'}")
