"""Cubic equations of state, with van der Waals's mixing rules and no interaction parameters.

    P = c·R·T/(1 − B) − S²/((1 + δ1·B)·(1 + δ2·B)),   c = Σ c_i,   B = Σ c_i·b_i,   S = Σ c_i·√a_i(T)

This is explicit in the concentrations, and so are the fugacities.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.chemistry.critical import Critical


class Form(NamedTuple):
    title: str
    attraction: float  # Ω_a
    covolume: float  # Ω_b
    deltas: tuple[float, float]
    slope: tuple[float, float, float]  # m in √α = 1 + m·(1 − √T_r), by powers of the acentric factor


FORMS = {
    "peng-robinson": Form(
        "Peng-Robinson", 0.4572355289213822, 0.07779607390388846, (1 + 2**0.5, 1 - 2**0.5), (0.37464, 1.54226, -0.26992)
    ),
    "soave-redlich-kwong": Form(
        "Soave-Redlich-Kwong", 0.4274802335403414, 0.08664034996495772, (1.0, 0.0), (0.480, 1.574, -0.176)
    ),
}
_LEAST_COVOLUME = 1e-30  # added to B, so that a vacuum is an ideal gas and not 0/0


class Cubic:
    """A species without critical constants (None) has no volume and no attraction."""

    def __init__(self, form: Form, criticals: Sequence[Critical | None]) -> None:
        self.form = form
        rows = [self._constants(each) if each else (0.0, 0.0, 0.0) for each in criticals]
        # b_i in m³/mol, and √a_i = |intercept_i − gradient_i·√T|
        self.covolumes, self.intercepts, self.gradients = np.array(rows).T

    def _constants(self, critical: Critical) -> tuple[float, float, float]:
        energy = GAS_CONSTANT * critical.temperature
        root = energy * math.sqrt(self.form.attraction / critical.pressure)
        slope = sum(factor * critical.acentric_factor**power for power, factor in enumerate(self.form.slope))
        covolume = self.form.covolume * energy / critical.pressure
        return covolume, root * (1 + slope), root * slope / math.sqrt(critical.temperature)

    def compressibility(self, temperature: Floats, pressure: Floats, mole_fractions: Floats) -> Floats:
        """Z [point] of the gas, which is the cubic's largest root. Mole fractions are [point, species]."""
        roots = np.abs(self.intercepts - self.gradients * np.sqrt(temperature)[:, None])
        energy = GAS_CONSTANT * temperature
        a = (mole_fractions * roots).sum(axis=1) ** 2 * pressure / energy**2
        b = mole_fractions @ self.covolumes * pressure / energy
        u, w = sum(self.form.deltas), math.prod(self.form.deltas)
        return _largest_root((u - 1) * b - 1, a + (w - u) * b**2 - u * b, -b * (a + w * b * (1 + b)))

    def at_pressure(self, temperature: Floats, pressure: Floats, mole_fractions: Floats) -> "CubicState":
        total = pressure / (GAS_CONSTANT * temperature * self.compressibility(temperature, pressure, mole_fractions))
        return CubicState(self, list(total * mole_fractions.T), temperature)

    def residual_enthalpies(self, temperature: float, pressure: float, mole_fractions: Floats) -> Floats:
        """Partial molar, −R·T²·∂ln φ/∂T at constant pressure, in J/mol, [species]."""
        step = 1e-4 * temperature
        state = self.at_pressure(
            temperature + np.array([-step, step]), np.full(2, pressure), np.tile(mole_fractions, (2, 1))
        )
        colder, warmer = np.log(state.fugacity_coefficients).T
        return -GAS_CONSTANT * temperature**2 * (warmer - colder) / (2 * step)


def _largest_root(second: Floats, first: Floats, zeroth: Floats) -> Floats:
    """Of z³ + second·z² + first·z + zeroth, by Cardano's formula or, with three real roots, by Viète's."""
    p = first / 3 - second**2 / 9
    q = second * first / 6 - second**3 / 27 - zeroth / 2
    discriminant = q**2 + p**3
    larger = np.cbrt(q + np.copysign(np.sqrt(np.abs(discriminant)), q))
    with np.errstate(all="ignore"):  # in the branch that is not taken
        of_three = 2 * np.sqrt(-p) * np.cos(np.arccos(np.clip(q / (-p) ** 1.5, -1, 1)) / 3)
        return np.where(discriminant > 0, larger - p / larger, of_three) - second / 3


class CubicState:
    """At each species' concentration in mol/m³ and a temperature: numbers, arrays, or symbols of a formula."""

    def __init__(self, cubic: Cubic, concentrations: Sequence[Any], temperature: Any) -> None:
        self._deltas, self._covolumes = cubic.form.deltas, cubic.covolumes.tolist()
        root_of_temperature = temperature**0.5
        pairs = zip(cubic.intercepts.tolist(), cubic.gradients.tolist(), strict=True)
        self._roots = [abs(intercept - gradient * root_of_temperature) for intercept, gradient in pairs]
        self._energy, self._total = GAS_CONSTANT * temperature, sum(concentrations)
        self._b = sum(c * b for c, b in zip(concentrations, self._covolumes, strict=True)) + _LEAST_COVOLUME
        self._s = sum(c * root for c, root in zip(concentrations, self._roots, strict=True))
        self._denominator = (1 + self._deltas[0] * self._b) * (1 + self._deltas[1] * self._b)
        self.pressure = self._total * self._energy / (1 - self._b) - self._s * self._s / self._denominator  # Pa
        self.compressibility = self.pressure / (self._total * self._energy)

    @cached_property
    def fugacity_factors(self) -> list[Any]:
        """f_i/(c_i·R·T), from the residual Helmholtz energy per volume, −c·R·T·ln(1 − B) − S²·g(B)."""
        (first, second), b, s = self._deltas, self._b, self._s
        g = np.log1p((first - second) * b / (1 + second * b)) / ((first - second) * b)
        g_slope = (1 / self._denominator - g) / b
        by_covolume = self._total / (1 - b) - s * s * g_slope / self._energy
        by_root = 2 * s * g / self._energy
        pairs = zip(self._covolumes, self._roots, strict=True)
        return [np.exp(covolume * by_covolume - root * by_root) / (1 - b) for covolume, root in pairs]

    @property
    def fugacity_coefficients(self) -> list[Any]:
        return [factor / self.compressibility for factor in self.fugacity_factors]
