"""What the rates imply before any mesh exists: how deep the reaction reaches, and the Thiele modulus."""

from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.models.effectiveness.problem import Problem

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
# Squared, so that the nodes crowd where the reactant runs out and a fractional power is steep.
_LEFT, _SHARES = ((1 - _NODES) / 2) ** 2, _WEIGHTS * (1 - _NODES) / 2
_THINNEST = 1 / 30  # of the overall depth, for the layer of one fast reaction among slower ones


class Descent(NamedTuple):
    """The way from the feed to exhaustion or equilibrium, with the fields tied by Prater's relation."""

    end: Floats  # the fields there
    mean_rate: float  # the key species' consumption, per unit of active catalyst
    falls: bool  # whether that only ever slows on the way
    abrupt: bool  # whether it ends at an order under one, which can leave a dead core


def descend(problem: Problem, with_heat: bool) -> Descent:
    direction = problem.feed_production / problem.conductances[problem.first_active]
    if problem.heated and not with_heat:
        direction[-1] = 0.0
    # An endothermic reaction has all but stopped before the body has lost half its temperature.
    available = problem.bulk * np.where(np.arange(len(direction)) < len(problem.species), 1.0, 0.5)
    length = (available[direction < 0] / -direction[direction < 0]).min()
    for _ in range(12):
        steps = length * (1 - _LEFT)
        rates = -problem.rates(problem.bulk + steps[:, None] * direction).values @ problem.yields[:, problem.key]
        if (rates[:-1] > 0).all():
            break
        length = steps[np.argmin(rates > 0)]
    rates = np.where(rates > 0, rates, 0.0)
    falls = bool((np.diff(rates, prepend=-problem.feed_production[problem.key]) <= 1e-12 * rates).all())
    abrupt = bool(rates[-1] > rates[-2] * (_LEFT[-1] / _LEFT[-2]) ** 0.9)
    return Descent(problem.bulk + length * direction, float(_SHARES @ rates), falls, abrupt)


class Scales:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._isothermal = descend(problem, with_heat=False)
        self.descent = descend(problem, with_heat=True) if problem.heated else self._isothermal

    def _depth(self, descent: Descent) -> Floats:
        """In each region, the drop in concentration over its slope at the surface of a deep slab."""
        problem = self._problem
        drop = problem.bulk[problem.key] - descent.end[problem.key]
        with np.errstate(divide="ignore"):
            return np.sqrt(problem.conductances[:, problem.key] * drop / (2 * problem.amounts * descent.mean_rate))

    @property
    def penetration(self) -> Floats:
        """m, in each region."""
        problem = self._problem
        overall = self._depth(self.descent)
        if len(problem.yields) == 1:
            return overall
        slopes = np.nan_to_num(problem.feed_slopes) * problem.amounts[problem.first_active]
        fastest = np.abs(np.linalg.eigvals(slopes / problem.conductances[problem.first_active, :, None])).max()
        return overall / np.clip(overall[problem.first_active] * np.sqrt(fastest), 1, 1 / _THINNEST)

    def modulus(self, length: float) -> float:
        """Aris's generalized modulus at the feed's temperature, for the outermost active region."""
        problem = self._problem
        steepness = -problem.feed_production[problem.key] / (2 * self._isothermal.mean_rate)
        return float(length * steepness / self._depth(self._isothermal)[problem.first_active])

    @property
    def has_one_state(self) -> bool:
        """A lone reaction that slows as it proceeds has only one steady state."""
        problem = self._problem
        film_heats = problem.heated and np.isfinite(problem.film[-1]) and problem.feed_production[-1] > 0
        return len(problem.yields) == 1 and self.descent.falls and not film_heats
