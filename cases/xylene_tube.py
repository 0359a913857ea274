"""o-Xylene oxidation in a cooled tube (Froment 1967): the hot spot and the runaway limit, in 1-D and in 2-D.

--quick draws the runaway diagram with fewer points.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import thiele as th
from papers import froment

OUT, CELSIUS, RUNAWAY_RISE = Path("out/xylene_tube"), 273.15, 150
BELOW_LIMIT = np.geomspace(10, 0.05, 3 if "--quick" in sys.argv else 12)  # K: closer together where the curve turns up

figure, (profiles, diagram) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for model, colour in (("1-D", "C0"), ("2-D", "C1")):
    result = th.packed_tube(**froment.xylene_tube(model), runaway_rise=RUNAWAY_RISE)
    result.save(OUT / model)
    limit, (holds, runs_away) = result.runaway_temperature, froment.RUNAWAY[model]
    print(f"{model}: {result}")
    print(f"     At 357 °C the mean rises {result.max_mean_temperature - 357 - CELSIUS:.2f} K.", end=" ")
    print(f"The limit is {limit - CELSIUS:.2f} °C; the paper's tube holds at {holds} and runs away at {runs_away}.")

    along = result.tables["profiles"]
    profiles.plot(along["z"], along["temperature"] - CELSIUS, colour, label=f"{model}, mean")
    if model == "2-D":
        profiles.plot(along["z"], along["centre_temperature"] - CELSIUS, f"{colour}--", label="2-D, on the axis")
    inlets = limit - BELOW_LIMIT
    rises = [th.packed_tube(**froment.xylene_tube(model, inlet)).max_mean_temperature - inlet for inlet in inlets]
    diagram.plot(np.append(inlets, limit) - CELSIUS, [*rises, RUNAWAY_RISE], f"{colour}.-", label=model)
    diagram.axvspan(holds, runs_away, color=colour, alpha=0.15, lw=0, label=f"the paper's limit in {model}")

profiles.set(xlabel="distance from the inlet, m", ylabel="temperature, °C", title="Inlet and wall at 357 °C")
diagram.set(xlabel="inlet and wall temperature, °C", ylabel="peak rise of the mean, K", title="Runaway", ylim=(0, None))
profiles.legend()
diagram.legend(loc="upper left")
figure.savefig(OUT / "runaway.png", dpi=130)
print(f"The curves are in {OUT / 'runaway.png'}")
