"""What could make Aikawa and others' NO conversion at an equivalence ratio of 0.9 a third of ours?"""

import tempfile
from pathlib import Path

import thiele as th
from thiele.chemistry.mechanisms.loading import find_mechanism
from thiele.models.channel.inputs import Numerics
from thiele.models.channel.measures import measure
from thiele.models.channel.problem import Problem
from thiele.models.channel.solve import equations_at
from thiele.numerics.newton import implicit_step

PLATES, RHODIUM = th.Plates(gap="1 mm", length="4 mm"), th.Mechanism(file="rh-no-co")
EXHAUST = th.Exhaust(fuel="CH4", equivalence_ratio=0.9)
INFLOW = th.Conditions(temperature=750, velocity=1, inlet="fixed", exhaust=EXHAUST)


def show(name: str, kinetics: th.Mechanism = RHODIUM, inflow: th.Conditions = INFLOW, **numerics: str) -> None:
    print(f"{name:50}{th.channel(PLATES, kinetics, conditions=inflow, **numerics).conversion['NO']:.3f}")


show("as the paper describes it")
show("first-order upwinding", convection="upwind")
show("an inlet that conserves flux", inflow=INFLOW.replace(inlet="flux"))
feed = EXHAUST.composition()
print(f"The feed has {feed['CO'] / feed['NO']:.2f} CO for each NO.")
show("a third of the CO in the feed", inflow=INFLOW.replace(exhaust=None, composition=feed | {"CO": feed["CO"] / 3}))
with tempfile.TemporaryDirectory() as folder:
    text = find_mechanism("rh-no-co").read_text()
    changes = {
        "O2 sticking ten times more": text.replace("A: 0.01,", "A: 0.1,"),
        "N2 and O2 desorbing at second order": text.replace("5.0e+12", "1.2044e+17")
        .replace("1.0e+11", "2.4089e+15")
        .replace("orders:", "# orders:"),
    }
    for number, (name, changed) in enumerate(changes.items()):
        Path(folder, f"{number}.yaml").write_text(changed)
        show(name, th.Mechanism(file=Path(folder, f"{number}.yaml")))

# The paper marched in steps of 1 µs, and doesn't say for how long. Here the channel starts full of the feed.
problem = Problem(PLATES, RHODIUM, None, INFLOW, th.Wall())
equations = equations_at(problem, Numerics(), 2)
vector, now, step = equations.start(), 0.0, 1e-9
for end in (5e-4, 1e-3, 1.5e-3, 2e-3, 5e-3, 1e-2):
    while now < end * (1 - 1e-9):
        duration = min(step, end - now)
        vector, now, step = (
            implicit_step(equations, vector, duration, 1e-4, 20)[0],
            now + duration,
            min(1.3 * step, 5e-5),
        )
    conversions = measure(equations, vector, 1e-3)["conversion"]
    names = [problem.gas.names[k] for k in problem.reported]
    print(f"{f'stopped after {end * 1e3:g} ms':50}{conversions[names.index('NO')]:.3f}")
show("with gas reactions", RHODIUM.replace(gas_reactions=True))
