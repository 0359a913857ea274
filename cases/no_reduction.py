"""NO reduction on rhodium between parallel plates (Aikawa, Yamashita and Yamamoto 2007).

With --gas-reactions, GRI-Mech 3.0 runs in the gas too, which takes a minute or two.
"""

import sys

import thiele as th
from papers import aikawa

GAS_REACTIONS = "--gas-reactions" in sys.argv
plates = th.Plates(gap="1 mm", length="4 mm")
rhodium = th.Mechanism(file="rh-no-co", gas_reactions=GAS_REACTIONS, initial_coverage={"O(s)": 0.9, "Rh(s)": 0.1})

results = {}
for ratio in (0.8, 0.9, 1.0, 1.1):
    exhaust = th.Exhaust(fuel="CH4", equivalence_ratio=ratio)
    conditions = th.Conditions(temperature="750 K", velocity="1 m/s", exhaust=exhaust, inlet="fixed")
    results[ratio] = result = th.channel(plates, rhodium, conditions=conditions, path_position="1 mm")
    commonest = max(result.outlet_coverage, key=result.outlet_coverage.get)
    print(f"equivalence ratio {ratio}: {result}")
    print(f"    the paper's NO conversion is {aikawa.NO_CONVERSION[ratio]}; {commonest} covers most of the outlet")

folder = results[0.9].save("out/no_reduction" + "_with_gas_reactions" * GAS_REACTIONS)
aikawa.draw(results, folder / "figures.png")
print(f"Figures 2 to 12 are in {folder / 'figures.png'}, and the reaction-path diagram in {folder / 'report.html'}")
