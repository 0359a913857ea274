"""The branch of steady states that grows from an idle catalyst as its activity rises."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from thiele import progress
from thiele.errors import ConvergenceError
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.scales import Scales
from thiele.models.effectiveness.states import Found, consumption, ideal_consumption, polish
from thiele.numerics.continuation import Point, follow, locate, relocate, start_branch

_IDLE = 1e-3  # the largest drop, as a share of the scales, at which the branch is entered
_HIGHEST = math.log(1e12)


def _turning(point: Point) -> float:
    return point.parameter_slope


def _nominal(point: Point) -> float:
    return point.parameter


def _stretches(balances: Balances, below: float) -> Iterator[tuple[Point, Point, bool]]:
    """Stretches that don't turn, from a log activity under `below`, and whether each ends at a turning point."""
    filled, start = balances.filled(), below - 1
    for _ in range(6):  # the drop that the feed's rates would cause, were they the same everywhere
        evaluation = balances.at(start - 30).evaluate(filled)
        drop = abs(evaluation.factor(0.0)(evaluation.residual)).max() * math.exp(30)
        if drop < 1.5 * _IDLE:
            break
        start -= math.log(drop / _IDLE)
    first = start_branch(balances.at, polish(balances.at(start), filled), start)
    for before, after in follow(balances.at, first):
        progress.report(
            f"following the branch on {balances.grid.size} unknowns: activity {math.exp(after.parameter):.3g}"
        )
        if _turning(before) * _turning(after) < 0:
            turn = locate(balances.at, before, after, _turning)
            yield from ((before, turn, True), (turn, after, False))
        else:
            yield before, after, False


def _past_every_turn(scales: Scales, balances: Balances, before: Point, after: Point) -> bool:
    """Once diffusion rules, the rate grows as the root of the activity; once a film does, not at all."""
    rise = after.parameter - before.parameter
    if before.parameter < 0 or rise <= 0:
        return False
    problem = balances.problem
    film_can_ignite = math.isfinite(problem.film.min()) and not scales.has_one_state
    growth = math.log(abs(consumption(balances, after) / consumption(balances, before))) / rise
    return scales.has_one_state or growth < (0.1 if film_can_ignite else 0.6) or after.parameter > _HIGHEST


def _relocated(balances: Balances, coarser: Found, points: list[Point], event: Callable[[Point], float]) -> list[Point]:
    return [relocate(balances.at, coarser.carried(point, balances), event) for point in points]


def all_states(scales: Scales, balances: Balances, coarser: Found | None) -> Found:
    """The branch is traced on each mesh until two agree; finer ones only move its points."""
    if coarser and coarser.settled:
        with suppress(ConvergenceError):
            states = _relocated(balances, coarser, coarser.states, _nominal)
            turns = _relocated(balances, coarser, coarser.turning_points, _turning)
            found = Found(balances, states, turns, coarser.branch)
            if _alike(found, coarser):
                return found
    states, turns, branch = [], [], []
    for before, after, turned in _stretches(balances, 0.0):
        if (before.parameter < 0) != (after.parameter < 0):
            states.append(locate(balances.at, before, after, _nominal))
        turns += [after] if turned else []
        activity = math.exp(after.parameter)
        branch.append((activity, consumption(balances, after) / (activity * ideal_consumption(balances))))
        if _past_every_turn(scales, balances, before, after):
            break
    states.sort(key=partial(consumption, balances))
    found = Found(balances, states, turns, branch)
    return Found(balances, states, turns, branch, settled=coarser is not None and _alike(found, coarser))


def _alike(finer: Found, coarser: Found) -> bool:
    """The same points, each still nearest to its own counterpart and on the same side of the real activity."""
    if (len(finer.states), len(finer.turning_points)) != (len(coarser.states), len(coarser.turning_points)):
        return False
    new, old = ([math.log(abs(consumption(each.balances, p))) for p in each.states] for each in (finer, coarser))
    nearest = [min(range(len(old)), key=lambda index: abs(old[index] - rate)) for rate in new]
    shifts = [(a.parameter, b.parameter) for a, b in zip(finer.turning_points, coarser.turning_points, strict=True)]
    return nearest == list(range(len(old))) and all(a * b > 0 and abs(a - b) < 0.2 for a, b in shifts)


def state_with_rate(observed: float, balances: Balances, coarser: Found | None) -> Found:
    """The state, and the activity, at which the key species' consumption per volume is `observed`."""
    wanted = observed * balances.grid.volume.weights.sum()

    def excess(point: Point) -> float:
        return math.log(abs(consumption(balances, point)) / wanted)

    if coarser:
        with suppress(ConvergenceError):
            return Found(balances, _relocated(balances, coarser, coarser.states, excess))
    without_limits = math.log(wanted / ideal_consumption(balances))
    for before, after, _ in _stretches(balances, without_limits):
        if excess(after) >= 0:
            return Found(balances, [locate(balances.at, before, after, excess)])
        if after.parameter > without_limits + _HIGHEST:
            break
    raise ConvergenceError("no activity gives the observed rate: transport alone may not allow so much")
