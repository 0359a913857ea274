"""Coke and metals in a hydrodesulfurization catalyst (Idei, Takahashi and Kai 2002), figures 2 to 10.

The paper tabulates none of its measurements, so the data of figures 7 to 10 are made up, to show the method.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import thiele as th

OUT = Path("out/hds_ageing")
catalyst = th.AgeingCatalyst(pore_volume="0.61 cm^3/g", correction=1.5)  # the pore volume is assumed
coke = th.Deposit(name="coke", loading="15.4 %", specific_volume="0.8 cm^3/g", thiele_modulus=0.01)
vanadium = th.Deposit(name="V", loading="19.7 %", specific_volume="0.4 cm^3/g", thiele_modulus=4)
nickel = vanadium.replace(name="Ni", loading="6.9 %")

figure, panels = plt.subplots(3, 3, figsize=(13, 10), layout="constrained")
axes = dict(zip(range(2, 11), panels.flat, strict=True))
along = {"xlabel": "distance from the centre, over the radius", "ylabel": "thickness over pore radius"}

for modulus in (0.5, 1, 2, 4, 10):
    profile = th.ageing(catalyst, [nickel.replace(thiele_modulus=modulus)]).tables["profiles"]
    axes[2].plot(profile["position"], profile["thickness"] / profile["thickness"][-1], label=f"modulus {modulus}")
axes[2].set(title="2. The shape of a deposit", xlim=(0, 1), xlabel=along["xlabel"], ylabel="thickness over the mouth's")

uneven = th.ageing(catalyst, [coke, vanadium, nickel])
even = th.ageing(catalyst, [each.replace(thiele_modulus=0.01) for each in (coke, vanadium, nickel)])
profiles = uneven.tables["profiles"]
for number, name in ((3, "coke"), (4, "V"), (5, "Ni")):
    axes[number].plot(profiles["position"], profiles[f"thickness_{name}"])
    axes[number].set(title=f"{number}. {name} after a year", ylim=(0, 0.5), **along)
axes[6].plot(profiles["position"], even.tables["profiles"]["thickness"], label="metals even")
axes[6].plot(profiles["position"], profiles["thickness"], label="metals at modulus 4")
axes[6].set(title="6. All deposits", ylim=(0, 1), **along)
print(f"Coke alone: {uneven.deposits[0]['mouth_blockage']:.3f} of the pore radius (paper: 0.16)")
print(f"All, with the metals even: {even.mouth_blockage:.3f} (paper: about 0.3)")
print(f"All, at the mouth, with the metals at modulus 4: {uneven.mouth_blockage:.3f} (paper: about 0.7)")

# Made up: three catalysts' pore radii in nm, and the share of their pore volume that was filled when they plugged.
radii, allowances = [4, 6, 9], [0.22, 0.33, 0.45]
metals = [coke, vanadium.replace(thiele_modulus=None), nickel.replace(thiele_modulus=None)]
plugged = [
    th.ageing(catalyst.replace(correction=1.7, pore_diameter=2e-9 * radius, allowance=allowance), metals)
    for radius, allowance in zip(radii, allowances, strict=True)
]
etas = [each.deposits[1]["effectiveness"] for each in plugged]
axes[8].plot(radii, allowances, "o-")
axes[8].set(title="8. Allowance (made up)", xlabel="pore radius, nm", ylabel="share of the pore volume", xlim=0, ylim=0)
axes[9].plot(radii, etas, "o-")
axes[9].set(title="9. The metals' η that this implies", xlabel="pore radius, nm", ylabel="η", xlim=0, ylim=0)

# Made up: activity over a run, from equation 1 with noise. As in the paper, η0 and the life are then held fixed.
known = {"effectiveness": np.mean(etas), "life": 1}
time = np.linspace(0, 0.99, 34)
activity = th.Deactivation(fast_share=0.4, fast_decay=20, slow_decay=1.2, **known).activity(time)
activity *= np.random.default_rng(1).lognormal(0, 0.03, len(time))
fit = th.fit_deactivation({"time": time, "activity": activity}, fixed=known, errors="relative")
print(f"Equation 1 fitted to made-up data, {fit}. Break point at {fit.break_point:.2f} of the life.")
axes[7].semilogy(time, activity, "o")
axes[7].set(title="7. An accelerated run (made up)", xlabel="time over life", ylabel="relative activity")
axes[10].plot(time, activity, "o", label="made up")
axes[10].plot(time, fit.tables["fit"]["fitted_activity"], label="equation 1")
axes[10].axvline(fit.break_point, color="grey", linestyle=":", label="break point")
axes[10].set(title="10. The fit", xlabel="time over life", ylabel="relative activity")
for number in (2, 6, 10):
    axes[number].legend()
figure.savefig(uneven.save(OUT) / "figures.png", dpi=110)
print(f"The figures are in {OUT / 'figures.png'}")
