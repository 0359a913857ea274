"""α-Methylstyrene to cumene in a bed full of liquid, with the hydrogen dissolved beforehand.

The rate is of first order in hydrogen, and so fast that diffusion sets the conversion. Uniform pellets are
compared with eggshells that hold the same metal in their outer 0.1 mm. The rate constant, the hydrogen's share, the
pores and the bed are illustrative, not published. The liquid's properties and the heat of reaction are looked up.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import thiele as th

OUT, SHELL = Path("out/liquid_hydrogenation"), 1e-4
kinetics = th.Reactions(
    reactions=[th.Reaction(equation="AMS + H2 -> CUMENE", rate="1.0*exp(-40000/R*(1/T - 1/323.15))*c_H2")],
    species={"AMS": "alpha-methylstyrene", "CUMENE": "cumene"},
)
feed = th.Conditions(
    phase="liquid",
    temperature="50 °C",
    pressure="20 bar",
    composition={"H2": "0.5 %", "AMS": "10 %", "CUMENE": "balance"},
    velocity="5 mm/s",
)
alumina = th.Catalyst(porosity=0.5, tortuosity=3, pore_diameter="10 nm")
shell = th.Layer(thickness=SHELL, activity=1 / (1 - (1 - SHELL / 1.5e-3) ** 3))
PELLETS = {
    "3 mm, uniform": ("3 mm", alumina),
    "3 mm, eggshell": ("3 mm", alumina.replace(activity=0, layers=[shell])),
    "1.5 mm, uniform": ("1.5 mm", alumina),
}

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for name, (diameter, catalyst) in PELLETS.items():
    tube = th.PackedTube(diameter="50 mm", length="0.2 m", porosity=0.4, pellet=th.Sphere(diameter=diameter))
    result = th.packed_tube(tube, kinetics, catalyst, feed, th.TubeWall(adiabatic=True), pellet_position=0)
    result.save(OUT / name.replace(" mm, ", "mm-"))
    print(f"{name:16}{result}")
    along, pellet = result.tables["profiles"], result.tables["pellet"]
    left.plot(along["z"], along["conversion_H2"], label=name)
    right.plot(1e3 * pellet["depth"], pellet["concentration_H2"])

left.set(xlabel="distance from the inlet, m", ylabel="conversion of H2", title="Along the bed", ylim=(0, 1))
left.locator_params("x", nbins=5)
right.set(xlabel="depth under the surface, mm", ylabel="H2, mol/m³", title="A pellet at the inlet", xlim=(0, 0.4))
left.legend()
figure.savefig(OUT / "hydrogen.png", dpi=130)
print(f"The curves are in {OUT / 'hydrogen.png'}")
