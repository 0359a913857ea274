"""Species' standard-state thermodynamics, at many temperatures at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT


def _as_polynomials(model: Any) -> Floats | None:
    """The temperature at which NASA's two polynomials meet, and the seven coefficients of each."""
    if type(model).__name__ == "NasaPoly2":
        return np.array(model.coeffs)
    if type(model).__name__ != "ConstantCp":
        return None
    reference = model.coeffs[0]
    enthalpy, entropy, capacity = model.coeffs[1:] / (1e3 * GAS_CONSTANT)
    seven = [capacity, 0, 0, 0, 0, enthalpy - capacity * reference, entropy - capacity * np.log(reference)]
    return np.array([reference, *seven, *seven])


class Thermo:
    """Temperatures are [point], and results [point, species]."""

    def __init__(self, models: Sequence[Any]) -> None:
        """`models` are the `thermo` of Cantera's species."""
        self._models = models
        # Nearly all data can be put as NASA's two polynomials. Cantera is asked for the rest, a point at a time.
        polynomials = [_as_polynomials(model) for model in self._models]
        self._others = [index for index, each in enumerate(polynomials) if each is None]
        fits = np.array([np.zeros(15) if each is None else each for each in polynomials])
        self._middle, self._high, self._low = fits[:, 0], fits[:, 1:8].T, fits[:, 8:].T

    def _evaluate(self, temperature: Floats, terms: Floats, name: str) -> Floats:
        values = GAS_CONSTANT * np.where(temperature[:, None] > self._middle, terms @ self._high, terms @ self._low)
        for index in self._others:
            values[:, index] = [getattr(self._models[index], name)(each) / 1e3 for each in temperature]
        return values

    def heat_capacities(self, temperature: Floats) -> Floats:
        """J/(mol K)."""
        return self._evaluate(temperature, np.vander(temperature, 7, True) * [1, 1, 1, 1, 1, 0, 0], "cp")

    def enthalpies(self, temperature: Floats) -> Floats:
        """J/mol."""
        terms = np.vander(temperature, 6, True)[:, [1, 2, 3, 4, 5, 0, 0]] * [1, 1 / 2, 1 / 3, 1 / 4, 1 / 5, 1, 0]
        return self._evaluate(temperature, terms, "h")

    def entropies(self, temperature: Floats) -> Floats:
        """J/(mol K), at each species' reference pressure."""
        terms = np.vander(temperature, 5, True)[:, [0, 1, 2, 3, 4, 0, 0]] * [0, 1, 1 / 2, 1 / 3, 1 / 4, 0, 1]
        terms[:, 0] = np.log(temperature)
        return self._evaluate(temperature, terms, "s")
