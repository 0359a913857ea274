"""Lean methane in a hot platinum tube, and how far a plug-flow model is off."""

import thiele as th
from papers import plug_flow

tube = th.Tube(diameter="2 mm", length="10 cm", inert_length="1 cm")
lean = {"CH4": 0.029, "O2": 0.971 * 0.21, "N2": "balance"}
conditions = th.Conditions(temperature="600 K", velocity="5 m/s", composition=lean)
wall = th.Wall(temperature="1290 K")

result = th.channel(tube, th.Mechanism(file="ptcombust.yaml"), conditions=conditions, wall=wall)
print(*result.findings, result, sep="\n")
folder = result.save("out/methane_on_platinum")
plug_flow.compare(result, tube, conditions, wall, folder / "conversion.png")
print(f"The curves and the report are in {folder}")
