"""Pure liquids' properties from the `thermo` package, fitted once so that they are cheap at many temperatures."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from thiele.arrays import Floats
from thiele.chemistry.compounds import Compound

PROPERTIES = {  # `thermo`'s names for them. All are in SI, and per mole where that applies.
    "density": "VolumeLiquid",
    "viscosity": "ViscosityLiquid",
    "conductivity": "ThermalConductivityLiquid",
    "heat capacity": "HeatCapacityLiquid",
}
_DEGREE, _SAMPLES = 10, 41  # within 0.3% of the source for 95% of the industrial liquids
_WORST_FIT = 0.04  # relative; a fit that misses by more is tried on a narrower span, and then given up
_NEAR_CRITICAL = 0.95  # of the critical temperature; beyond it properties change too steeply to fit
_LETSOU_STIEL_FROM = 0.76  # of the critical temperature
_SINGULAR_END = 30.0  # K. The VDI's formula for the viscosity can dive towards the end of its stated range.
_SECANT = 30.0  # K
_FREEZING = 273.15  # K. Fits reach down to it even for a solid, which may be dissolved.
_COLDEST = 180.0  # K. The steep rise of the viscosity below it would spoil the fit where it is used.


class Fit(NamedTuple):
    """A polynomial in a temperature that is scaled to run from −1 to 1 over the `span`."""

    coefficients: Floats
    span: tuple[float, float]  # K
    valid: tuple[float, float]  # K: the part of the span that the source covers
    method: str


def constant_fit(value: float) -> Fit:
    return Fit(np.array([value, *[0.0] * _DEGREE]), (0.0, 1.0), (0.0, np.inf), "")


@cache
def fit_of(compound: Compound, quantity: str) -> Fit | None:
    """Of the saturated liquid; of the molar volume for the density, and of the logarithm for the viscosity."""
    source = getattr(compound.data, PROPERTIES[quantity])
    if not (source.method and compound.critical):
        return None
    first, last = source.T_limits[source.method]
    wide = max(min(first, _FREEZING), _COLDEST), _NEAR_CRITICAL * compound.critical.temperature
    # For a source that jumps, or that ends at a critical point of its own.
    narrow = max(first, wide[0], compound.data.Tm or 0.0), min(_NEAR_CRITICAL * last, wide[1])
    if source.method == "LETSOU_STIEL":  # meant for hot liquids, though `thermo` offers it for cold ones too
        first = _LETSOU_STIEL_FROM * compound.critical.temperature
    if source.method == "VDI_PPDS" and quantity == "viscosity":
        last -= _SINGULAR_END
    scaled = np.cos(np.linspace(0, np.pi, _SAMPLES))
    for low, high in (wide, narrow):
        temperatures = low + (high - low) * (1 + scaled) / 2
        values = np.array([source.T_dependent_property(each) for each in temperatures], float)
        if low >= high or not (values > 0).all():
            continue
        if quantity == "viscosity":
            values, scale = _log_viscosities(source, temperatures, values, last), np.ones(_SAMPLES)
        else:
            scale = values
        coefficients = polynomial.polyfit(scaled, values, _DEGREE)
        if (np.abs(polynomial.polyval(scaled, coefficients) - values) < _WORST_FIT * scale).all():
            return Fit(coefficients, (low, high), (max(first, low), min(last, high)), source.method)
    return None


def _log_viscosities(source: Any, temperatures: Floats, values: Floats, last: float) -> Floats:
    """Above `last`, by Andrade's law through two points. `thermo` uses the slope at the very end, which can be wild."""
    if last >= temperatures.max():
        return np.log(values)
    before, at_end = np.log([source.T_dependent_property(last - _SECANT), source.T_dependent_property(last)])
    steps = (1 / temperatures - 1 / last) / (1 / last - 1 / (last - _SECANT))
    return np.where(temperatures > last, at_end + (at_end - before) * steps, np.log(values))


class Curves:
    """One property of several liquids, [point, species]. Beyond its span, each keeps its last value."""

    def __init__(self, fits: Sequence[Fit]) -> None:
        low, high = np.array([fit.span for fit in fits]).T
        self._middle, self._half = (high + low) / 2, (high - low) / 2
        self._coefficients = np.array([fit.coefficients for fit in fits]).T  # [power, species]
        self._integrated = polynomial.polyint(self._coefficients) * self._half

    def _scaled(self, temperature: Floats) -> Floats:
        return np.minimum(np.maximum((temperature[:, None] - self._middle) / self._half, -1.0), 1.0)

    def __call__(self, temperature: Floats) -> Floats:
        return _horner(self._coefficients, self._scaled(temperature))

    def integrals(self, temperature: Floats) -> Floats:
        """Over the temperature, from the middle of each span."""
        scaled = self._scaled(temperature)
        beyond = temperature[:, None] - self._middle - scaled * self._half
        return _horner(self._integrated, scaled) + beyond * _horner(self._coefficients, scaled)


def _horner(coefficients: Floats, scaled: Floats) -> Floats:
    values = coefficients[-1] * scaled
    for row in coefficients[-2:0:-1]:
        values += row
        values *= scaled
    return values + coefficients[0]
