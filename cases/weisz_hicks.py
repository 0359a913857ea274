"""The S-shaped curves of an exothermic first-order reaction in a sphere (Weisz and Hicks 1962)."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import thiele as th

OUT = Path("out/weisz_hicks")
GAMMA, TEMPERATURE, CONCENTRATION, DIFFUSIVITY, CONDUCTIVITY = 20, 500, 10, 1e-6, 0.005  # SI
MODULUS = 10  # on the radius of 1 mm. The branch is followed from an idle catalyst to beyond this.

figure, axes = plt.subplots(layout="constrained")
for beta in (0.8, 0.6, 0.4, 0.3, 0.2, 0.1, 0, -0.2):
    kinetics = th.PowerLaw(
        k=DIFFUSIVITY * (MODULUS / 1e-3) ** 2,
        reference_temperature=TEMPERATURE,
        activation_energy=GAMMA * 8.314462618 * TEMPERATURE,
        heat_of_reaction=-beta * CONDUCTIVITY * TEMPERATURE / (DIFFUSIVITY * CONCENTRATION),
    )
    result = th.effectiveness(
        th.Sphere(diameter="2 mm"),
        kinetics,
        th.Catalyst(diffusivity=DIFFUSIVITY, conductivity=CONDUCTIVITY),
        th.Conditions(temperature=TEMPERATURE, concentration=CONCENTRATION),
        steady_states="all",
    )
    branch = result.tables["branch"]
    axes.loglog(MODULUS * np.sqrt(branch["activity"]), branch["effectiveness"], label=f"β = {beta:g}")
    turns = [MODULUS * np.sqrt(turn["activity"]) for turn in result.turning_points]
    axes.plot(turns, [turn["effectiveness"] for turn in result.turning_points], "k.")
    print(f"β = {beta:4}: " + ("turns at φ = " + " and ".join(f"{t:.5f}" for t in turns) if turns else "one state"))

axes.set(xlim=(0.1, 10), xlabel="Thiele modulus φ, on the radius", ylabel="effectiveness factor η")
axes.set_title(f"γ = {GAMMA}; dots are turning points")
figure.legend(loc="outside right upper")
OUT.mkdir(parents=True, exist_ok=True)
figure.savefig(OUT / "s_curves.png", dpi=130)
print(f"The curves are in {OUT / 's_curves.png'}")
