"""The reverse water-gas shift in an adiabatic bed of Shen, Takahashi and Yagi's (1992) reduced iron pellets.

The rate law and the three catalysts are the paper's. The converter is made up, with a feed in the paper's range.
The paper measured about a tenth of this activity, and blames the pellets' impurities; its share S' is applied here.
"""

from pathlib import Path

import matplotlib.pyplot as plt

import thiele as th
from papers import shen

OUT = Path("out/shift_converter")
converter = th.PackedTube(diameter="0.5 m", porosity=0.4, pellet=th.Sphere(diameter=2 * shen.RADIUS))
bed = [th.Zone(length="1 m", activity=shen.ACTIVE_SHARE)]
feed = th.Conditions(temperature="973 K", pressure="5 bar", composition="H2: 80 %, CO2: 20 %", flow_rate="12 mol/s")

figure, axes = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
for name, iron in shen.CATALYSTS.items():
    catalyst = th.Catalyst(**iron._asdict())
    result = th.packed_tube(converter, th.ShenShift(), catalyst, feed, th.TubeWall(adiabatic=True), zones=bed)
    result.save(OUT / name)
    (approach,) = result.approach_to_equilibrium.values()
    print(f"{name}: {result}; {approach:.1f} K from equilibrium")
    along, rates = result.tables["profiles"], result.tables["rates"]
    axes[0].plot(along["z"], along["conversion_CO2"], label=f"{name}: {iron.specific_area / 1000:.2g} m²/g")
    axes[1].plot(along["z"], along["temperature"])
    axes[2].plot(rates["z"], rates["effectiveness"])

for each, label in zip(axes, ("conversion of CO2", "temperature, K", "effectiveness factor η"), strict=True):
    each.set(xlabel="distance from the inlet, m", ylabel=label)
axes[0].legend(title="catalyst")
axes[2].set(ylim=(0, 1))
figure.savefig(OUT / "profiles.png", dpi=130)
print(f"The curves are in {OUT / 'profiles.png'}")
