"""What the rates imply before any mesh exists: how deep the reaction reaches, and the Thiele modulus."""

from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from thiele.arrays import Flags, Floats
from thiele.models.effectiveness.problem import Problem

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)
# Squared, so that the nodes crowd where the reactant runs out and a fractional power is steep.
_LEFT, _SHARES = ((1 - _NODES) / 2) ** 2, _WEIGHTS * (1 - _NODES) / 2
_THINNEST = 1 / 30  # of the overall depth, for the layer of one fast reaction among slower ones
# Shares of a path at which it is sampled: evenly, and then by ratios, to see an inhibited rate's peak near the end.
_ALONG = 1 - np.concatenate([np.linspace(1, 0.1, 37), np.geomspace(0.1, 1e-9, 55)[1:]])
_FLAT = 1e-9  # a rate whose gains and losses along a path cancel to this share does not rise
_BISECTIONS = 52  # one for each bit of a double
_SHORTENINGS = 12  # of a path that passes equilibrium; each puts its end within a node's spacing of it
_MOST_COOLING = 0.5  # of the temperature: an endothermic reaction has all but stopped before that
_DEAD_CORE_ORDER = 0.9  # under this, a reactant runs out abruptly enough to trouble the solver


class Depletion(NamedTuple):
    """The way from the feed to exhaustion or equilibrium, with the fields tied by Prater's relation."""

    end: Floats  # the fields there
    mean_rate: float  # the key species' consumption, per unit of active catalyst
    last_order: float  # the apparent order with which it ends

    @property
    def may_leave_dead_core(self) -> bool:
        return self.last_order < _DEAD_CORE_ORDER


class Paths(NamedTuple):
    """Straight lines through the fields, each from its start to exhaustion or equilibrium, [path, sample]."""

    potentials: Floats  # the distance along the line, in units of its direction
    fields: Floats  # [path, sample, field]
    rates: Floats  # the key species' consumption, per unit of active catalyst


def _consumption(problem: Problem, fields: Floats) -> Floats:
    return -problem.rates(fields).values @ problem.yields[:, problem.key]


def _until_exhausted(problem: Problem, starts: Floats, direction: Floats) -> Floats:
    available = starts * np.where(np.arange(len(direction)) < len(problem.species), 1.0, _MOST_COOLING)
    return (available[:, direction < 0] / -direction[direction < 0]).min(axis=1, initial=np.inf)


def reach(problem: Problem, starts: Floats, direction: Floats) -> Floats:
    """How many times `direction` takes each of `starts` to exhaustion or equilibrium; infinite if nothing runs out."""
    high = _until_exhausted(problem, starts, direction)
    if np.isinf(high).any():
        return high

    def reacts(lengths: Floats) -> Flags:
        return _consumption(problem, starts + lengths[:, None] * direction) > 0

    if reacts(high * _ALONG[-1]).all():
        return high
    low = np.zeros_like(high)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = np.where(reacts(middle), (middle, high), (low, middle))
    return low


def follow_paths(problem: Problem, starts: Floats, direction: Floats) -> Paths:
    potentials = reach(problem, starts, direction)[:, None] * _ALONG
    fields = starts[:, None] + potentials[:, :, None] * direction
    rates = _consumption(problem, fields.reshape(-1, len(direction))).reshape(potentials.shape)
    return Paths(potentials, fields, np.where(rates > 0, rates, 0.0))


def deplete(problem: Problem, with_heat: bool) -> Depletion:
    direction = problem.feed_production / problem.conductances[problem.first_active]
    if problem.heated and not with_heat:
        direction[-1] = 0.0
    length = _until_exhausted(problem, problem.bulk[None], direction)[0]
    for _ in range(_SHORTENINGS):
        steps = length * (1 - _LEFT)
        rates = _consumption(problem, problem.bulk + steps[:, None] * direction)
        if (rates[:-1] > 0).all():
            break
        length = steps[np.argmin(rates > 0)]
    rates = np.where(rates > 0, rates, 0.0)
    last_order = np.log(rates[-1] / rates[-2]) / np.log(_LEFT[-1] / _LEFT[-2]) if rates[-2:].all() else np.inf
    return Depletion(problem.bulk + length * direction, float(_SHARES @ rates), float(last_order))


class Scales:
    """The reaction's depth of penetration and Thiele modulus, and whether it can have several steady states."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._isothermal = deplete(problem, with_heat=False)
        self.depletion = deplete(problem, with_heat=True) if problem.heated else self._isothermal

    def _depth(self, depletion: Depletion) -> Floats:
        """In each region, the drop in concentration over its slope at the surface of a deep slab."""
        problem = self._problem
        drop = problem.bulk[problem.key] - depletion.end[problem.key]
        with np.errstate(divide="ignore"):
            return np.sqrt(problem.conductances[:, problem.key] * drop / (2 * problem.amounts * depletion.mean_rate))

    @property
    def penetration(self) -> Floats:
        """m, in each region."""
        problem = self._problem
        overall = self._depth(self.depletion)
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

    @cached_property
    def has_one_state(self) -> bool:
        """Whether a lone reaction is slowed by every resistance that it meets, wherever those can take it.

        Each resistance, be it a layer's or the film's, moves the fields in a direction of its own: the yields over
        its conductances. If the rate falls along all of them, then more reaction anywhere means less reaction
        around it, and the maximum principle leaves one state. One direction is not enough: an insulating shell can
        ignite a pellet whose own Prater number is harmless.
        """
        problem = self._problem
        if len(problem.yields) > 1:
            return False
        if problem.network.linear and not problem.heated:
            return True
        yields = problem.feed_production / -problem.feed_production[problem.key]
        inside = np.unique(yields / problem.conductances, axis=0)
        directions = [*inside, yields / problem.film]
        if not problem.constant_transport:  # no fixed proportions hold, so each field counts alone
            directions += list(np.diag(yields))
        directions = [direction for direction in directions if direction.any()]
        for first, then in product(directions, inside):
            starts = problem.bulk[None]
            if len(directions) > 1 and (first < 0).any():
                starts = follow_paths(problem, starts, first).fields[0, ::4]
            fields = follow_paths(problem, starts, then).fields.reshape(-1, len(yields))
            gradients = -problem.yields[0, problem.key] * problem.rates(fields).slopes[:, 0]
            terms = gradients[:, None] * np.array(directions)
            if not (terms.sum(axis=2) <= _FLAT * np.abs(terms).sum(axis=2)).all():
                return False
        return True
