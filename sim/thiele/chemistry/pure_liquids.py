"""Pure liquids' properties from the `thermo` package, fitted once so that they are cheap at many temperatures."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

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
_DEGREE, _SAMPLES = 10, 41  # within about 0.3% of the source, from the melting point to `_NEAR_CRITICAL`
_NEAR_CRITICAL = 0.95  # of the critical temperature; beyond it properties change too steeply to fit
_LETSOU_STIEL_FROM = 0.76  # of the critical temperature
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
    low, high = max(min(first, _FREEZING), _COLDEST), _NEAR_CRITICAL * compound.critical.temperature
    if source.method == "LETSOU_STIEL":  # meant for hot liquids, though `thermo` offers it for cold ones too
        first = _LETSOU_STIEL_FROM * compound.critical.temperature
    scaled = np.cos(np.linspace(0, np.pi, _SAMPLES))
    values = np.array([source.T_dependent_property(low + (high - low) * (1 + each) / 2) for each in scaled], float)
    if not (values > 0).all():
        return None
    coefficients = polynomial.polyfit(scaled, np.log(values) if quantity == "viscosity" else values, _DEGREE)
    return Fit(coefficients, (low, high), (max(first, low), min(last, high)), source.method)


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
