"""An adiabatic ammonia bed at 300 atm, with Dyson and Simon's (1968) rate and three kinds of fugacity.

The rate law, its fugacity coefficients and its fitted η are from Ind. Eng. Chem. Fundam. 7, 605, at second hand. The
bed is made up. It has a steady pressure, and constant heat capacities from papers/dyson_simon.yaml, so that only the
fugacities differ between the runs.
"""

import math
from pathlib import Path

import matplotlib.pyplot as plt

import thiele as th

OUT, POROSITY = Path("out/ammonia_bed"), 0.4
CONSTANTS = {  # with T in K and P in atm
    "k": f"1.7698e15*exp(-40765/(1.987*T))/(1 - {POROSITY})",  # the paper's is per volume of bed, and ours of pellet
    "K": "10^(-2.691122*log10(T) - 5.519265e-5*T + 1.848863e-7*T^2 + 2001.6/T + 2.6899)",
}
RATE = "k*(K^2*a_N2*a_H2^1.5/a_NH3 - a_NH3/a_H2^1.5)"
THEIRS = {
    "a_N2": "p_N2*(0.93431737 + 3.101804e-4*T + 2.95896e-4*P - 2.707279e-7*T^2 + 4.775207e-7*P^2)",
    "a_NH3": "p_NH3*(0.1438996 + 2.028538e-3*T - 4.487672e-4*P - 1.142945e-6*T^2 + 2.761216e-7*P^2)",
    "a_H2": "p_H2*exp(P*exp(0.541 - 3.8402*T^0.125) - P^2*exp(-15.980 - 0.1263*sqrt(T))"
    " + 300*exp(-5.941 - 0.011901*T)*(exp(-P/300) - 1))",
}
OURS = {f"a_{name}": f"f_{name}" for name in ("N2", "H2", "NH3")}
FITTED_ETA = {  # of 6 to 10 mm particles
    "X": "x_NH3/(x_NH3 + 2*x_N2)",
    "eta": "-4.6757259 + 0.02354872*T + 4.687353*X - 3.463308e-5*T^2 - 11.28031*X^2 + 1.540881e-8*T^3 + 10.46627*X^3",
}
RUNS = {  # the equation of state, and the formulas
    "Dyson-Simon": ("peng-robinson", THEIRS),  # which sets only the density here
    "Peng-Robinson": ("peng-robinson", OURS),
    "ideal gas": ("ideal", OURS),
    "Dyson-Simon, fitted eta": ("peng-robinson", THEIRS | FITTED_ETA),
}


def bed(volume: float, state: str, formulas: dict[str, str]) -> th.Result:
    """Its cross-section is 1 m², so its length in m is its volume in m³."""
    reaction = th.Reaction(equation="0.5 N2 + 1.5 H2 = NH3", rate=f"eta*{RATE}" if "eta" in formulas else RATE)
    kinetics = th.Reactions(
        reactions=[reaction],
        constants=CONSTANTS | formulas,
        rate_unit="kmol/m^3/h",
        pressure_unit="atm",
        species_file=Path(__file__).parent / "papers" / "dyson_simon.yaml",
    )
    gas = "N2: 21 %, H2: 63 %, NH3: 3 %, Ar: 13 %"
    return th.packed_tube(
        th.PackedTube(
            diameter=math.sqrt(4 / math.pi), length=volume, porosity=POROSITY, pellet=th.Sphere(diameter=6e-3)
        ),
        kinetics,
        conditions=th.Conditions(
            temperature="700 K", pressure="300 atm", composition=gas, flow_rate="2000 mol/s", equation_of_state=state
        ),
        wall=th.TubeWall(adiabatic=True),
        transport=th.Transport(pellet="none", film="none", pressure_drop="none"),
        tolerance=1e-5,
    )


figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
print(f"{'outlet: K, and % NH3':24}{'at 0.5 m³':>18}{'at 1 m³':>18}{'at 4 m³':>18}")
for name, run in RUNS.items():
    results = [bed(volume, *run) for volume in (0.5, 1, 4)]
    print(
        f"{name:24}" + "".join(f"{r.outlet_temperature:10.3f}{100 * r.outlet_composition['NH3']:8.4f}" for r in results)
    )
    results[1].save(OUT / name.replace(",", "").replace(" ", "-").lower())
    along = results[-1].tables["profiles"]
    flow = sum(column for key, column in along.items() if key.startswith("molar_flow"))
    left.plot(along["z"], 100 * along["molar_flow_NH3"] / flow, label=name)
    right.plot(along["z"], along["temperature"])

left.set(xlabel="volume of bed, m³", ylabel="NH3, mol %", xlim=(0, 2.5))
right.set(xlabel="volume of bed, m³", ylabel="temperature, K", xlim=(0, 2.5))
left.legend()
figure.savefig(OUT / "fugacities.png", dpi=130)
print(f"The curves are in {OUT / 'fugacities.png'}")
