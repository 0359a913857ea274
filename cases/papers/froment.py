"""Froment's tubes, as arguments of `thiele.packed_tube`: o-xylene oxidation (1967), and a steam reformer."""

from typing import Any

import thiele as th

# Ind. Eng. Chem. 59(2), 18, at second hand. It tries whole degrees: the last inlet that holds and the first that
# runs away, in °C.
RUNAWAY = {"1-D": (363, 365), "2-D": (357, 360)}


def xylene_tube(model: str, temperature: float = 630.15) -> dict[str, Any]:
    """o-Xylene (A) to phthalic anhydride (B) and carbon oxides (C), in "1-D" or "2-D". Inlet and wall are in K."""
    steps = (
        ("A -> B", "0.208 * x_A * exp(19.837 - 27000/(1.98*T))", "-1285.348 kJ/mol"),
        ("B -> C", "0.208 * x_B * exp(20.86 - 31400/(1.98*T))", "-3278.264 kJ/mol"),
        ("A -> C", "0.208 * x_A * exp(18.97 - 28600/(1.98*T))", "-4563.612 kJ/mol"),
    )
    reactions = [{"equation": equation, "rate": rate, "heat_of_reaction": heat} for equation, rate, heat in steps]
    across = {"radial": True, "radial_conductivity": "0.77921 W/m/K", "radial_peclet": 10} if model == "2-D" else {}
    coefficient = {"1-D": "96.18 W/m^2/K", "2-D": "155.842 W/m^2/K"}[model]  # overall, and at the wall itself
    return {
        "geometry": th.PackedTube(diameter="25 mm", length="3 m", porosity=0.4, pellet=th.Sphere(diameter="3 mm")),
        "kinetics": th.Reactions(reactions=reactions, rate_unit="kmol/kg/h"),
        "catalyst": {"density": "2166.667 kg/m^3"},  # 1300 kg/m³ of bed
        "conditions": th.Conditions(
            temperature=temperature, pressure="2 bar", composition="A: 0.00924, N2: balance", flow_rate="0.638681 g/s"
        ),
        "fluid": th.Fluid(molar_mass="29.48 g/mol", heat_capacity="1046.7 J/kg/K", viscosity="3.2e-5 Pa*s"),
        "wall": th.TubeWall(temperature=temperature, heat_transfer_coefficient=coefficient),
        "transport": th.Transport(pellet="none", film="none", **across),
    }


def reformer_tube(pellet: th.Sphere | th.Ring | th.MultiHoleCylinder, porosity: float | None = None) -> dict[str, Any]:
    """An industrial tube with Xu and Froment's (1989) kinetics. The wall and its coefficient are illustrative."""
    steam = {"CH4": 1, "H2O": 3.358, "H2": 0.122, "CO2": 0.056, "N2": 0.164}
    return {
        "geometry": th.PackedTube(diameter="101.6 mm", length="11.12 m", porosity=porosity, pellet=pellet),
        "kinetics": th.XuFroment(),
        # The large molecular factor leaves Knudsen diffusion alone.
        "catalyst": th.Catalyst(density=2355.2, pore_diameter="16 nm", knudsen_factor=0.1491525, molecular_factor=1e6),
        "conditions": th.Conditions(
            temperature="793.15 K", pressure="29 bar", composition=steam, flow_rate="6.74711 mol/s", key_species="CH4"
        ),
        "fluid": th.Fluid(viscosity="3.5e-5 Pa*s"),
        "wall": th.TubeWall(temperature="1100 K", heat_transfer_coefficient="500 W/m^2/K"),
        "transport": th.Transport(film="none"),
    }
