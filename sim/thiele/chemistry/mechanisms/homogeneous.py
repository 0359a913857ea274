"""Gas-phase reactions, by Cantera."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thiele.arrays import Floats

_NUDGE = 1e-4  # K


class GasReactions:
    """Production is in mol/(m³ s), [point, species]."""

    def __init__(self, gas: Any, names: Sequence[str]) -> None:
        self._gas, self._indices = gas, np.array([gas.species_index(name) for name in names])

    def _visit(self, concentrations: Floats, temperature: Floats) -> Iterator[Any]:
        gas = self._gas
        masses = np.zeros((len(temperature), gas.n_species))
        masses[:, self._indices] = concentrations * gas.molecular_weights[self._indices] / 1e3
        for row, density, degrees in zip(masses, masses.sum(axis=1), temperature, strict=True):
            gas.set_unnormalized_mass_fractions(row / density)  # which leaves a slightly negative one as it is
            gas.TD = degrees, density
            yield gas

    def production(self, concentrations: Floats, temperature: Floats) -> Floats:
        return (
            1e3
            * np.array([gas.net_production_rates for gas in self._visit(concentrations, temperature)])[:, self._indices]
        )

    def slopes(self, concentrations: Floats, temperature: Floats) -> Floats:
        """[point, species, species]; one more column, the last, is by temperature."""
        own = np.ix_(self._indices, self._indices)
        by_amounts = np.array([gas.net_production_rates_ddCi[own] for gas in self._visit(concentrations, temperature)])
        warmer, cooler = (self.production(concentrations, temperature + sign * _NUDGE) for sign in (1, -1))
        return np.concatenate([by_amounts, (warmer - cooler)[:, :, None] / (2 * _NUDGE)], axis=2)
