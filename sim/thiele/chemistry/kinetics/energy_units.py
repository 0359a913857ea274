"""Find exponents in which an energy and the gas constant are in different units.

A constant with a unit is turned into J/mol, but a bare number stays as it is. In a right exponent, ±E/(R·T), the
derivative by E and by 1/T is ±1/R in SI, however the formula is written and whatever factors convert its units.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from thiele.chemistry import GAS_CONSTANT
from thiele.chemistry.expressions import Graph, Node
from thiele.inputs.units import parse_unit, split_quantity, to_si

_ENERGY, _ENTROPY = "J/mol", "J/mol/K"
_JOULES = {"cal/mol": 4.184, "kcal/mol": 4184.0, "kJ/mol": 1e3, "J/kmol": 1e-3, "eV": 96485.33212}  # per mol
_WORK = {"L atm/mol": 101.325, "L bar/mol": 100.0, "cm³ atm/mol": 0.101325, "L Torr/mol": 0.133322}
_ROUNDED = 0.01  # how far a paper's gas constant may be from the true one: 1.98 and 2 are both in use
_TYPED = 0.004  # the same for a number anywhere in the formulas, where a plain 2 must not count
_TEMPERATURE = 600.0  # K; any serves
_NUMBER = re.compile(r"(?<![\w.])(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def is_thermal(quantity: str) -> bool:
    """Whether it is an energy per mole, or that per kelvin."""
    return _measures(quantity, _ENERGY) or _measures(quantity, _ENTROPY)


def _measures(quantity: str, unit: str) -> bool:
    return parse_unit(split_quantity(quantity)[1]).measures(parse_unit(unit))


def mismatches(graph: Graph, rates: Sequence[Node], quantities: Mapping[str, str], texts: Iterable[str]) -> list[str]:
    """`quantities` are the thermal constants as typed, each a variable of `graph`. `texts` are all the formulas."""
    if not (exponents := graph.exponents(rates)):
        return []
    units = {name: _ENERGY if _measures(text, _ENERGY) else _ENTROPY for name, text in quantities.items()}
    values = {name: to_si(text, units[name]) for name, text in quantities.items()}
    by_temperature = graph.derivatives(exponents, "T")
    numbers = [float(number) for text in texts for number in _NUMBER.findall(text)]

    def sizes(nodes: Sequence[Node], name: str, changes: Mapping[str, float]) -> Iterator[float]:
        """Of the derivatives by the constant `name` that are not zero."""
        state = dict.fromkeys(graph.variables, 1.0) | values | {"T": _TEMPERATURE} | dict(changes)
        with np.errstate(all="ignore"):
            slopes = graph.program(graph.derivatives(nodes, name))({k: np.float64(v) for k, v in state.items()})
        return (abs(float(slope)) for slope in slopes if slope and np.isfinite(slope))

    mixed: dict[str, list[str]] = {}  # constants, by the unit that their exponents expect
    said = []
    for name, text in quantities.items():
        if units[name] == _ENTROPY and math.isclose(values[name], GAS_CONSTANT, rel_tol=_ROUNDED):
            without_energies = {other: 0.0 for other in quantities if units[other] == _ENERGY}
            unit = _nearest(parse_unit(split_quantity(text)[1]).size, _JOULES)
            if unit and any(sizes(by_temperature, name, without_energies)):
                said.append(
                    f"The constant {name} = {text!r} was turned into {values[name]:.4g} J/mol/K, but it divides a bare "
                    f"number, which stays as it is. If that energy is in {unit}, the rate is far off: give the energy "
                    f"its unit too, or write {name} as a bare number."
                )
            continue
        nodes, scale = (by_temperature, _TEMPERATURE**2) if units[name] == _ENERGY else (exponents, 1.0)
        expected = {_expected_unit(size * scale * GAS_CONSTANT, numbers) for size in sizes(nodes, name, {})}
        for unit in sorted(filter(None, expected)):
            mixed.setdefault(unit, []).append(f"{name} = {text!r} was turned into {values[name]:.6g} {units[name]}")
    return said + [
        f"The constant {', and '.join(turned)}, but the formula treats it as being in {unit}, with a gas constant of "
        f"{GAS_CONSTANT / (_JOULES | _WORK)[unit]:.4g}. So the rate is far off. Divide by the built-in R alone, "
        "which is 8.314 J/mol/K, or write the constant as a bare number in the formula's own unit."
        for unit, turned in mixed.items()
    ]


def _nearest(joules: float, units: Mapping[str, float]) -> str | None:
    return next((unit for unit, size in units.items() if math.isclose(joules, size, rel_tol=_ROUNDED)), None)


def _expected_unit(factor: float, numbers: Sequence[float]) -> str | None:
    """The unit of energy for which an exponent that is `factor` times E/(R·T) was written, unless that is J/mol."""
    if unit := _nearest(factor, _JOULES):
        return unit
    # The exponent may hold a further factor, such as a transfer coefficient. Then a gas constant must be in sight.
    typed = {
        unit: size
        for unit, size in (_JOULES | _WORK).items()
        if any(math.isclose(number * size, GAS_CONSTANT, rel_tol=_TYPED) for number in numbers)
    }
    distances = {None: abs(math.log(factor))} | {unit: abs(math.log(factor / size)) for unit, size in typed.items()}
    return min(distances, key=lambda unit: distances[unit])
