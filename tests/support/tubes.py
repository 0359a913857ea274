"""Packed tubes that several tests share."""

import thiele as th

TUBE = th.PackedTube(diameter="40 mm", length="1 m", porosity=0.4, pellet=th.Sphere(diameter="4 mm"))
FLUID = th.Fluid(molar_mass="30 g/mol", heat_capacity=1000, viscosity=3e-5)
BARE = th.Transport(pellet="none", film="none", pressure_drop="none")
MASS_FLUX = 1e5 * 0.03 / (8.314462618 * 600)


def feed(**changes):
    usual = {"temperature": 600, "pressure": 1e5, "composition": "A: 1%, N2: balance", "velocity": 1}
    return th.Conditions(**usual | changes)


def inert_tube(wall, **transport):
    """Its reaction has no heat."""
    return th.packed_tube(TUBE, th.PowerLaw(k=1), None, feed(), wall, BARE.replace(**transport), FLUID, tolerance=1e-4)


def within_table(result, key, name, exact):
    return abs(result.summary[key][name] - exact) <= result.summary[f"{key}_error"][name]


def froment(radial):
    """o-Xylene (A) to phthalic anhydride (B) and carbon oxides (C), from Ind. Eng. Chem. 59 (1967) 18."""
    steps = [
        ("A -> B", 19.837, 27000, -1285.348),
        ("B -> C", 20.86, 31400, -3278.264),
        ("A -> C", 18.97, 28600, -4563.612),
    ]
    reactions = [
        th.Reaction(
            equation=step, rate=f"0.208*x_{step[0]}*exp({log} - {energy}/(1.98*T))", heat_of_reaction=1e3 * heat
        )
        for step, log, energy, heat in steps
    ]
    across = {"radial": True, "radial_conductivity": 0.77921, "radial_peclet": 10} if radial else {}
    gas = {"A": 0.00924, "N2": "balance"}
    return {
        "geometry": th.PackedTube(diameter="25 mm", length="3 m", porosity=0.4, pellet=th.Sphere(diameter="3 mm")),
        "kinetics": th.Reactions(rate_unit="kmol/kg/h", reactions=reactions),
        "catalyst": {"density": 2166.667},
        "conditions": th.Conditions(temperature=630.15, pressure="2 bar", composition=gas, flow_rate="0.638681 g/s"),
        "fluid": th.Fluid(molar_mass="29.48 g/mol", heat_capacity=1046.7, viscosity=3.2e-5),
        "wall": th.TubeWall(heat_transfer_coefficient=155.842 if radial else 96.18),
        "transport": th.Transport(pellet="none", film="none", **across),
    }
