"""Seeded random packed tubes, near runaway and near equilibrium too."""

import numpy as np

import thiele as th


def _log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _chemistry(rng, rate):
    """Kinetics whose first-order constant in the feed is about `rate`, 1/s; and the feed's temperature and gas."""
    kind, temperature = rng.integers(6), float(rng.uniform(500, 750))
    arrhenius = f"exp({rng.uniform(8, 24):.3f}*(1 - {temperature!r}/T))"
    share = _log_uniform(rng, 2e-3, 0.02)

    def reactions(*steps):
        return th.Reactions(reactions=[th.Reaction(equation=a, rate=b, heat_of_reaction=c) for a, b, c in steps])

    if kind == 0:  # a power law, which may leave dead cores
        order = float(rng.choice([0, 0.5, 1, 1.5, 2]))
        fed = share * 2e5 / (8.314 * temperature)
        arguments = {"reference_temperature": temperature, "activation_energy": rng.uniform(3e4, 1.2e5)}
        heat = rng.uniform(-4e5, 1e5)
        law = th.PowerLaw(k=rate * fed ** (1 - order), order=order, reactant="CO", heat_of_reaction=heat, **arguments)
        return law, temperature, 2e5, {"CO": share, "N2": "balance"}
    if kind == 1:  # a partial oxidation that can run away
        first = "2 CH3OH + O2 -> 2 CH2O + 2 H2O", f"{rate / 2}*{arrhenius}*c_CH3OH", None
        second = "2 CH2O + O2 -> 2 CO + 2 H2O", f"{rate / 15}*{arrhenius}^1.2*c_CH2O", None
        return reactions(first, second), temperature, 2e5, {"CH3OH": 2 * share, "O2": 0.15, "N2": "balance"}
    if kind == 2:  # inhibited by its reactant
        step = "2 CO + O2 -> 2 CO2", f"{rate * 8}*{arrhenius}*c_CO*x_O2/0.05/(1 + {3 / share}*x_CO)^2", None
        return reactions(step), temperature, 2e5, {"CO": share, "O2": 0.05, "N2": "balance"}
    if kind == 3:  # the shift, which reaches equilibrium
        step = "CO + H2O = CO2 + H2", f"{10 * rate}*{arrhenius}*(c_CO*x_H2O - c_CO2*x_H2/K_eq)", None
        return reactions(step), temperature, 2e6, {"CO": 0.1, "H2O": 0.4, "H2": 0.3, "CO2": 0.05, "N2": 0.15}
    if kind == 4:
        gas = {"CH4": 1, "H2O": rng.uniform(2.5, 4), "H2": 0.12, "N2": 0.1}
        return th.XuFroment(), temperature + 200, _log_uniform(rng, 5e5, 3e6), gas
    gas = {"CO2": 1, "H2": 4, "N2": _log_uniform(rng, 5, 50)}
    return th.Koschany(), 480 + (temperature - 500) / 2.5, _log_uniform(rng, 3e5, 1e6), gas


def _wall(rng, temperature, length, heat_flow):
    kind, outside = rng.integers(7), temperature + rng.uniform(-10, 25)
    if kind == 0:
        return th.TubeWall(adiabatic=True)
    if kind == 1:
        return th.TubeWall(heat_flux=rng.uniform(-20, 100) * heat_flow)
    if kind == 2:
        return th.TubeWall(temperature=[(0, temperature), (0.4 * length, outside + 30), (length, outside)])
    if kind == 3:
        direction = str(rng.choice(["co-current", "counter-current"]))
        return th.TubeWall(
            temperature=outside, coolant={"flow_rate": 0.02, "heat_capacity": 1500, "direction": direction}
        )
    return th.TubeWall(temperature=outside)


def random_tube(seed):
    """The keywords of `packed_tube`."""
    rng = np.random.default_rng(seed)
    size, length, velocity = _log_uniform(rng, 2e-3, 6e-3), _log_uniform(rng, 0.3, 3), _log_uniform(rng, 0.2, 1.2)
    diameter = size * _log_uniform(rng, 5, 15)
    kinetics, temperature, pressure, gas = _chemistry(rng, velocity / length * _log_uniform(rng, 0.2, 6))
    catalyst = {"pore_diameter": _log_uniform(rng, 8e-9, 3e-7), "porosity": 0.5, "density": 1500}
    catalyst |= {"conductivity": _log_uniform(rng, 0.2, 1)} if rng.random() < 0.5 else {}
    catalyst |= {"active_depth": size / 10} if rng.random() < 0.15 else {}
    transport = {"radial": rng.random() < 0.25, "axial": rng.random() < 0.15}
    transport |= {"pellet": "none", "film": str(rng.choice(["none", "gunn"]))} if rng.random() < 0.35 else {}
    zones = []
    if rng.random() < 0.25:
        change = [{}, {"inlet_temperature": temperature}, {"quench": {"share": 0.3, "temperature": temperature - 100}}]
        zones = [th.Zone(length=length / 3, dilution=0.5), th.Zone(length=2 * length / 3, **change[rng.integers(3)])]
    heat_flow = pressure / (8.314 * temperature) * 30 * velocity * diameter / (4 * length)  # W/m² for 1 K
    return {
        "geometry": th.PackedTube(diameter=diameter, length=length, pellet=th.Sphere(diameter=size)),
        "kinetics": kinetics,
        "catalyst": th.Catalyst(**catalyst),
        "conditions": th.Conditions(temperature=temperature, pressure=pressure, composition=gas, velocity=velocity),
        "wall": _wall(rng, temperature, length, heat_flow),
        "transport": th.Transport(**transport),
        "zones": zones,
    }


def misses(result, tighter):
    """The results that differ from a tighter run's by more than the two estimates, with the factor."""
    found = {}
    for key in ("conversion", "yields", "max_temperature", "outlet_temperature", "pressure_drop", "wall_heat"):
        ours, theirs = ([each.summary[key], each.summary.get(f"{key}_error")] for each in (result, tighter))
        for name in ours[0] if isinstance(ours[0], dict) else [None]:
            (value, error), (exact, slack) = (
                [part[name] if name else part for part in each] for each in (ours, theirs)
            )
            if abs(value - exact) > error + slack:
                found[key, name] = abs(value - exact) / (error + slack)
    return found
