"""A surface's kinds of site: what its steps conserve, and which species are empty sites."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry.mechanisms.steps import Direction, directions, site_yields

ROUNDING = 1e-9  # a combination of stoichiometric coefficients that is smaller than this is zero


def invariants(yields: Floats, preference: Sequence[int]) -> tuple[Floats, list[int]]:
    """Rows [pool, species] that span the sums of coverages which no step changes, and a leading species for each.

    A leader has 1 in its own row and 0 in the others. Leaders are taken as early in `preference` as can be.
    """
    from scipy.linalg import null_space  # slow to load

    rows = null_space(yields).T if len(yields) else np.eye(yields.shape[1])
    leaders: list[int] = []
    for species in preference:
        done = len(leaders)
        if done < len(rows) and np.abs(rows[done:, species]).max() > ROUNDING:
            best = done + int(np.abs(rows[done:, species]).argmax())
            rows[[done, best]] = rows[[best, done]]
            pivot = rows[done] / rows[done, species]
            rows -= np.outer(rows[:, species], pivot)
            rows[done] = pivot
            leaders.append(species)
    whole = np.round(rows)
    return np.where(np.abs(rows - whole) < ROUNDING, whole + 0.0, rows), leaders


class Sites:
    """Each pool of sites that the steps conserve has one empty site: the barest of its species."""

    def __init__(self, interface: Any, gas: Any) -> None:
        species, steps = interface.species(), directions(interface)
        self.names: list[str] = interface.species_names
        self.barest_first = _barest_first(species, gas, steps)
        yields = site_yields(steps, species)
        rows, leaders = invariants(yields, self.barest_first)
        # A row of mixed signs ties adsorbates that form together, and a species that no step changes is a spectator.
        pools = [(row, leader) for row, leader in zip(rows, leaders, strict=True) if (row >= 0).all()]
        needed = {name for step in steps for name in step.needs}
        self._pools = [(row, leader) for row, leader in pools if yields[:, leader].any()] or [
            (row, leader) for row, leader in pools if self.names[leader] in needed
        ]
        self.empty = [self.names[leader] for _, leader in self._pools] or [self.names[self.barest_first[0]]]

    def clean(self) -> Floats:
        """The coverages of a surface with nothing on it, and with as many sites of one kind as of another."""
        return np.array([(name in self.empty) / len(self.empty) for name in self.names])

    def vacated(self, coverages: Floats, leaving: Collection[str]) -> Floats:
        """The coverages once the species `leaving` have given their sites back."""
        after = coverages.copy()
        for species in map(self.names.index, leaving):
            shares = np.zeros(len(after))
            for row, leader in self._pools:
                shares[leader] = row[species]
            after[species] = 0.0
            after += coverages[species] * (shares / shares.sum() if shares.any() else self.clean())
        return after


def _barest_first(species: Sequence[Any], gas: Any, steps: Sequence[Direction]) -> list[int]:
    """By atoms per site of the elements that come from the gas, and then by how many adsorptions take the species."""
    gases = {name for step in steps for name in step.change} & set(gas.species_names)
    volatile = {symbol for name in gases for symbol in gas.species(name).composition}
    adsorptions = [step for step in steps if any(step.change.get(name, 0) < 0 for name in gases)]

    def load(number: int) -> tuple[float, int, float]:
        each = species[number]
        atoms = sum(count for symbol, count in each.composition.items() if symbol in volatile)
        taken = sum(step.change.get(each.name, 0) < 0 for step in adsorptions)
        return atoms / each.size, -taken, sum(each.composition.values()) / each.size

    return sorted(range(len(species)), key=load)
