"""A compound's ideal-gas thermodynamics and transport data, as a species of Cantera's."""

from typing import Any

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import ATMOSPHERE, GAS_CONSTANT
from thiele.chemistry.compounds import Compound
from thiele.chemistry.critical import Critical

_COLDEST, _MIDDLE, _HOTTEST = 200.0, 700.0, 1500.0  # K, of NASA's two polynomials
_STANDARD_TEMPERATURE, _STANDARD_PRESSURE = 298.15, 1e5  # K and Pa


def _heat_capacity(compound: Compound) -> Any:
    """`thermo` prefers fits that may end at 550 K, beyond which it is several per cent off. TRC's reach 1500 K."""
    source = compound.data.HeatCapacityGas
    if "TRCIG" in source.all_methods and source.T_limits[source.method][1] < source.T_limits["TRCIG"][1]:
        source.method = "TRCIG"
    return source


def _heat_capacity_fit(compound: Compound, end: float) -> Floats:
    """Five coefficients of cp/R between `end` and the middle, where it is exact so that the two halves meet."""
    temperatures = np.linspace(_MIDDLE, end, 30)
    values = np.array([_heat_capacity(compound).T_dependent_property(each) for each in temperatures], float)
    weights = np.where(temperatures == _MIDDLE, 1e5, 1.0) / values
    return np.polyfit(temperatures, values / GAS_CONSTANT, 4, w=weights)[::-1]


def _integrals(fit: Floats, temperature: float) -> Floats:
    """H/R and S/R, but for their constants."""
    powers = np.arange(1, 6)
    terms = temperature**powers / powers
    return np.array([fit @ terms, fit[0] * np.log(temperature) + fit[1:] @ terms[:-1]])


def _polynomials(compound: Compound) -> Any:
    import cantera  # slow to import

    low, high = (_heat_capacity_fit(compound, end) for end in (_COLDEST, _HOTTEST))
    # Transport needs neither of these. `lacks` keeps a missing one from being used.
    standard = np.array([compound.data.Hfgm or 0.0, compound.data.S0gm or 0.0]) / GAS_CONSTANT
    standard[1] -= np.log(ATMOSPHERE / _STANDARD_PRESSURE)  # Cantera mixes only species of one reference pressure
    low_constants = standard - _integrals(low, _STANDARD_TEMPERATURE)
    high_constants = low_constants + _integrals(low, _MIDDLE) - _integrals(high, _MIDDLE)
    coefficients = [_MIDDLE, *high, *high_constants, *low, *low_constants]
    return cantera.NasaPoly2(_COLDEST, _HOTTEST, ATMOSPHERE, coefficients)


def estimated_transport(critical: Critical, atom_count: float) -> Any:
    """Lennard-Jones parameters by Tee, Gotoh and Stewart (1966), with no dipole."""
    import cantera  # slow to import

    size = (critical.temperature * ATMOSPHERE / critical.pressure) ** (1 / 3)
    diameter = (2.3551 - 0.087 * critical.acentric_factor) * size  # Å
    well_depth = (0.7915 + 0.1693 * critical.acentric_factor) * critical.temperature  # K
    transport = cantera.GasTransportData()
    transport.set_customary_units({1: "atom", 2: "linear"}.get(int(atom_count), "nonlinear"), diameter, well_depth)
    return transport


def record_of(name: str, compound: Compound) -> Any:
    """Without transport data; None if not even its heat capacity is known."""
    import cantera  # slow to import

    if compound.data.HeatCapacityGas.T_dependent_property(_MIDDLE) is None:
        return None
    record = cantera.Species(name, compound.atoms)
    record.thermo = _polynomials(compound)
    return record


def copy_of(record: Any, name: str, transport: Any = None) -> Any:
    import cantera  # slow to import

    copy = cantera.Species(name, record.composition)
    copy.thermo = record.thermo
    if transport := transport or record.transport:
        copy.transport = transport
    return copy


def lacks(compound: Compound, needs_entropy: bool) -> bool:
    return compound.data.Hfgm is None or (needs_entropy and compound.data.S0gm is None)


def thermodynamic_sources(compound: Compound) -> str:
    """By the names that `chemicals` and `thermo` have for their tables and methods."""
    from chemicals import Hfg_methods, S0g_methods  # slow to load

    sources = {
        "heat of formation": Hfg_methods(compound.cas),
        "entropy": S0g_methods(compound.cas),
        "heat capacity": [_heat_capacity(compound).method],
    }
    return ", ".join(f"{quantity} by {methods[0]}" for quantity, methods in sources.items() if methods)
