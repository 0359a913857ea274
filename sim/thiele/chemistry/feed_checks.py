"""Whether a feed is the kind of fluid that it is taken for."""

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry.critical import Critical
from thiele.chemistry.cubic import FORMS, Cubic
from thiele.chemistry.gas import Gas
from thiele.chemistry.network import Network
from thiele.inputs.readings import note, warn

LIQUID_DENSITY = 400.0  # kg/m³. Liquid propane has 490, and air at 300 bar has 320.
_DENSE = 500.0  # mol/m³. Less than this makes no liquid, even of a fat.
_NOTICEABLE = 0.03  # of Z or of a fugacity coefficient
_LOW_PRESSURE = 2e5  # Pa. Below it only a vapour near its dew point is that far from ideal.
_WORTH_A_SEARCH = 3e5  # Pa. A species with less partial pressure is not looked up in `chemicals` for a mere check.
_SATURATED = 1.05  # Σ p_i/p_sat,i: a little over 1, since the vapour pressures are estimates


def mass_density(gas: Gas, concentrations: Floats) -> float:
    """kg/m³, of the species that are known. Zero for a thin fluid, whose species are not looked up."""
    if concentrations.sum() < _DENSE:
        return 0.0
    known = [index for index, name in enumerate(gas.names) if concentrations[index] and gas.catalogue.atoms(name)]
    masses = Gas([gas.names[index] for index in known], catalogue=gas.catalogue).molar_masses
    return float(concentrations[known] @ masses)


def _criticals(gas: Gas, partial_pressures: Floats) -> list[Critical | None]:
    return [
        gas.catalogue.critical(name) if pressure > _WORTH_A_SEARCH else gas.catalogue.plain_critical(name)
        for name, pressure in zip(gas.names, partial_pressures, strict=True)
    ]


def check_gas(
    gas: Gas, temperature: float, pressure: float, mole_fractions: Floats, network: Network | None = None
) -> None:
    """Says how far from ideal it is, and whether it would condense."""
    is_ideal = gas.state == "ideal"
    criticals = _criticals(gas, pressure * mole_fractions) if is_ideal else list(map(gas.catalogue.critical, gas.names))
    saturations = [
        pressure * share / each.vapour_pressure(temperature) if each and share else 0.0
        for each, share in zip(criticals, mole_fractions, strict=True)
    ]
    if condenses := sum(saturations) > _SATURATED:
        warn(
            f"At {temperature:.0f} K and {pressure / 1e5:.3g} bar the feed is below its dew point, so "
            f"{gas.names[int(np.argmax(saturations))]} would condense, which is left out. "
            "If the feed is all liquid, set conditions.phase = 'liquid'."
        )
    if is_ideal and (condenses or pressure < _LOW_PRESSURE):
        return
    cubic = Cubic(FORMS["peng-robinson" if is_ideal else gas.state], criticals)
    state = cubic.at_pressure(np.array([temperature]), np.array([pressure]), mole_fractions[None])
    reacting = [index for index in (network.reacting if network else []) if criticals[index]]
    coefficients = {gas.names[index]: float(state.fugacity_coefficients[index][0]) for index in reacting}
    compressibility = float(state.compressibility[0])
    said = f"the {cubic.form.title} equation gives the feed Z = {compressibility:.3f}"
    if coefficients:
        said += " and fugacity coefficients of " + ", ".join(f"{phi:.3f} for {n}" for n, phi in coefficients.items())
    are_fugacities_off = any(abs(phi - 1) > _NOTICEABLE for phi in coefficients.values())
    if not is_ideal:
        note(f"At {pressure / 1e5:.3g} bar {said}.")
        _note_residual_enthalpy(
            cubic.residual_enthalpies(temperature, pressure, mole_fractions), mole_fractions, network
        )
        if are_fugacities_off and network and network.has_ideal_equilibrium:
            warn(
                "The rates use no fugacities, so they stop at the ideal gas's equilibrium, and not at the true one. "
                "In a formula with K_eq, write f_ in place of p_."
            )
    elif are_fugacities_off or abs(compressibility - 1) > _NOTICEABLE:
        warn(
            f"The gas is taken as ideal, but at {pressure / 1e5:.3g} bar {said}. In a pellet, a packed tube or a bed, "
            "set conditions.equation_of_state = 'peng-robinson', and write fugacities, f_, in a rate that has K_eq."
        )


def _note_residual_enthalpy(residuals: Floats, mole_fractions: Floats, network: Network | None) -> None:
    said = (
        "Enthalpies, viscosity and conductivity are those at low pressure. That leaves out a residual enthalpy of "
        f"{mole_fractions @ residuals:.0f} J/mol in the feed"
    )
    if network and (network.stoichiometry > 0).any():
        said += f", and {max(network.stoichiometry @ residuals, key=abs) / 1e3:.3g} kJ/mol in a heat of reaction"
    note(f"{said}.")


def check_liquid(gas: Gas, temperature: float, pressure: float, concentrations: Floats) -> list[str]:
    """Warnings for a liquid whose species' data are in use."""
    said = []
    if mass_density(gas, concentrations) < LIQUID_DENSITY:
        said.append(
            "The feed's concentrations are too low to be a whole liquid, and its properties are those of the species "
            "that are named. Add the solvent's concentration."
        )
    shares = concentrations / concentrations.sum()
    criticals = {index: gas.catalogue.critical(gas.names[index]) for index in np.flatnonzero(shares)}
    partial = [shares[index] * each.vapour_pressure(temperature) for index, each in criticals.items() if each]
    if (bubble := sum(each for each in partial if each < np.inf)) > _SATURATED * pressure:
        said.append(
            f"At {temperature:.0f} K a liquid like the feed boils below about {bubble / 1e5:.3g} bar, and the pressure "
            f"is {pressure / 1e5:.3g} bar. It is taken as a liquid all the same."
        )
    return said
