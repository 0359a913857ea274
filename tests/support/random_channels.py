"""Seeded random channels, of the kinds that users bring."""

import numpy as np

import thiele as th

_GAS = "H2, O2, H2O, CO, CO2, N2O, N2"
_ADSORBATES = {
    "M(S)": "", "O(S)": ", O: 1", "H(S)": ", H: 1", "OH(S)": ", O: 1, H: 1", "CO(S)": ", C: 1, O: 1", "OB(S)": ", O: 1",
}  # fmt: skip
_SITES = 2.5e-9  # mol/cm²


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def small_mechanism(random, path):
    """Oxidation of H2 or CO, or decomposition of N2O, with random constants. Returns the fuel."""

    def sticks(equation, low, high):
        return f"- {{equation: {equation}, sticking-coefficient: {{A: {log_uniform(random, low, high)}, b: 0, Ea: 0}}}}"

    def step(equation, order, low, high, repels=None):
        factor, energy = log_uniform(random, 1e11, 1e15) / _SITES ** (order - 1), random.uniform(low, high)
        terms = ""
        if repels and random.random() < 0.5:
            terms = f", coverage-dependencies: {{{repels}: {{a: 0, m: 0, E: {-random.uniform(0, 0.3) * energy}}}}}"
        return f"- {{equation: {equation}, rate-constant: {{A: {factor:e}, b: 0, Ea: {energy}}}{terms}}}"

    fuel = str(random.choice(["H2", "CO", "N2O"]))
    steps = [sticks("O2 + 2 M(S) => 2 O(S)", 1e-3, 0.1)]
    if fuel == "N2O" or random.random() < 0.7:
        steps.append(step("2 O(S) => O2 + 2 M(S)", 2, 130, 230, "O(S)"))
    if fuel == "N2O":
        steps.append(sticks("N2O + M(S) => N2 + O(S)", 1e-6, 1e-2))
    elif fuel == "CO":
        steps += [
            sticks("CO + M(S) => CO(S)", 0.05, 0.9),
            step("CO(S) => CO + M(S)", 1, 100, 160, "CO(S)"),
            step("CO(S) + O(S) => CO2 + 2 M(S)", 2, 50, 120),
        ]
    else:
        steps += [
            sticks("H2 + 2 M(S) => 2 H(S)", 0.005, 0.3),
            step("2 H(S) => H2 + 2 M(S)", 2, 50, 100, "H(S)"),
            step("H(S) + O(S) => OH(S) + M(S)", 2, 10, 80),
            step("H(S) + OH(S) => H2O + 2 M(S)", 2, 10, 60),
        ]
    if random.random() < 0.4:  # a fast equilibrium between two kinds of oxygen, as mechanism generators write them
        steps.append(step("O(S) <=> OB(S)", 1, 0, 20))
    names = [name for name in random.permutation(list(_ADSORBATES)) if any(f" {name}" in each for each in steps)]
    species = [
        f"- {{name: {name}, composition: {{Pt: 1{_ADSORBATES[name]}}}, thermo: {{model: constant-cp}}}}"
        for name in names
    ]
    path.write_text(
        "units: {length: cm, quantity: mol, activation-energy: kJ/mol}\nphases:\n"
        "- {name: gas, thermo: ideal-gas, transport: mixture-averaged,\n"
        f"   species: [{{gri30.yaml/species: [{_GAS}]}}]}}\n"
        f"- {{name: metal, thermo: ideal-surface, adjacent-phases: [gas], kinetics: surface, site-density: {_SITES},\n"
        f"   species: [{', '.join(names)}], state: {{T: 700, P: 1 atm, coverages: {{M(S): 1}}}}}}\n"
        "species:\n" + "\n".join(species) + "\nreactions:\n" + "\n".join(steps) + "\n"
    )
    return fuel


def random_cell(random):
    kind = random.choice([th.SquareCell, th.HexagonalCell, th.TriangularCell])
    sheet = {"cell_density": f"{random.choice([300, 400, 600, 900])} cpsi", "wall": random.uniform(6e-5, 1.5e-4)}
    sheet["coat_thickness"] = log_uniform(random, 1e-5, 5e-5)
    coat = str(random.choice(["round", "even", "fillet"]))
    return kind(**sheet, coat=coat, **({"fillet_radius": random.uniform(5e-5, 2e-4)} if coat == "fillet" else {}))


def _chemistry(random, folder):
    """A mechanism, and a feed from lean to rich."""
    name = str(random.choice(["rh-no-co", "ptcombust.yaml", "methane_pox_on_pt.yaml", "small"]))
    richness = log_uniform(random, 0.2, 2.5) if random.random() < 0.9 else 1.0
    if name == "rh-no-co":
        feed = {"CO": log_uniform(random, 5e-4, 2e-2)}
        feed["NO"] = feed["CO"] / richness * random.uniform(0.05, 0.8)
        feed["O2"] = (feed["CO"] / richness - feed["NO"]) / 2
        return th.Mechanism(file=name), feed | {"N2": "balance"}
    if name == "small":
        name = folder / "small.yaml"
        fuel, diluent = small_mechanism(random, name), "N2"
    else:
        fuel, diluent = str(random.choice(["CH4", "CH4", "H2", "CO"])), "AR"
    share = log_uniform(random, 2e-3, 4e-2)
    oxygen = {"CH4": 2.0, "H2": 0.5, "CO": 0.5, "N2O": 0.5}[fuel] * share / richness
    return th.Mechanism(file=name), {fuel: share, "O2": oxygen, diluent: "balance"}


def random_channel(seed, folder):
    """The arguments of `thiele.channel`."""
    random = np.random.default_rng(seed)
    kinetics, composition = _chemistry(random, folder)
    length, width = log_uniform(random, 3e-3, 0.1), log_uniform(random, 4e-4, 2e-3)
    lengths = {"length": length, "inert_length": length * random.choice([0, 0, 0.2])}
    shape, is_coated = random.integers(3), random.random() < 0.4
    wall = {"adiabatic": bool(random.random() < 0.5), "area_ratio": log_uniform(random, 0.3, 30)}
    if shape == 2:
        geometry = th.Monolith(cell=random_cell(random), **lengths)
    else:
        geometry = th.Tube(diameter=width, **lengths) if shape else th.Plates(gap=width, **lengths)
        wall |= {"washcoat_thickness": log_uniform(random, 1e-5, 1e-4)} if is_coated else {}
    pores = th.Catalyst(pore_diameter=log_uniform(random, 5e-9, 5e-8), porosity=0.45)
    catalyst = pores if random.random() < 0.5 else th.Catalyst(diffusivity=log_uniform(random, 3e-7, 5e-6))
    conditions = th.Conditions(
        temperature=random.uniform(500, 1200), velocity=log_uniform(random, 0.3, 10), composition=composition
    )
    return geometry, kinetics, catalyst if is_coated else None, conditions, th.Wall(**wall)
