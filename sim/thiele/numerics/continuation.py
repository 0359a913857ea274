"""Follow a branch of solutions through its turning points, by pseudo-arclength continuation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from thiele.arrays import Floats
from thiele.errors import ConvergenceError
from thiele.numerics.linear import direct
from thiele.numerics.newton import Equations, Evaluation, newton

Family = Callable[[float], Equations]

_PARAMETER_WEIGHT = 0.01  # a parameter is a logarithm that spans about ten, where the state spans about one
_LONGEST, _SHORTEST = 0.12, 1e-8  # steps along the branch; a longer one can jump to another branch
_KINK = 2e-3  # a bend that is still sharp in so short a step is a corner, such as a dead core's birth
_SMOOTH, _STRAIGHT = 0.95, 0.99  # cosines of the angle between tangents
_CORNER = 0.1  # the least cosine at a corner; under it, the step may have turned back
_GROWTH = 1.6  # of the step, where the branch is straight
_MAX_STEPS = 1500


@dataclass(frozen=True, eq=False)
class Point:
    """A solution, and the direction of the branch there."""

    state: Floats
    parameter: float
    state_slope: Floats
    parameter_slope: float

    def along(self, state: Floats, parameter: float) -> float:
        """The tangent's inner product with a change."""
        return (
            float(np.vdot(self.state_slope, state)) / state.size + _PARAMETER_WEIGHT * self.parameter_slope * parameter
        )


class _Bordered:
    """The equations, with the parameter as a last unknown and the distance along the tangent as its equation."""

    def __init__(self, family: Family, start: Point, distance: float) -> None:
        self.family, self.start, self.distance = family, start, distance

    def split(self, joined: Floats) -> tuple[Floats, float]:
        return joined[:-1].reshape(self.start.state.shape), float(joined[-1])

    def evaluate(self, joined: Floats) -> Evaluation:
        state, parameter = self.split(joined)
        inner = self.family(parameter).evaluate(state)
        overshoot = self.start.along(state - self.start.state, parameter - self.start.parameter) - self.distance

        def factor(rate: float) -> Callable[..., Floats]:
            assert inner.by_parameter is not None
            solve = inner.factor(0.0)
            self.drift = drift = solve(-inner.by_parameter)

            def bordered(right: Floats) -> Floats:
                balances, last = self.split(right)
                fixed = solve(balances)
                change = (last - self.start.along(fixed, 0.0)) / self.start.along(drift, 1.0)
                return np.append(fixed + change * drift, change)

            return direct(bordered)

        return Evaluation(np.append(inner.residual, overshoot), inner.imbalance, factor)

    def advance(self, joined: Floats, step: Floats) -> Floats:
        (state, parameter), (change, shift) = self.split(joined), self.split(step / max(1.0, abs(step[-1]) / 2))
        return np.append(self.family(parameter).advance(state, change), parameter + shift)

    def capacity(self, change: Floats) -> Floats:
        raise NotImplementedError("a branch is not followed in time")


def _oriented(state: Floats, parameter: float, drift: Floats, earlier: Point | None) -> Point:
    point = Point(state, parameter, drift, 1.0)
    length = np.sqrt(point.along(drift, 1.0)) * (-1 if earlier and earlier.along(drift, 1.0) < 0 else 1)
    return replace(point, state_slope=drift / length, parameter_slope=1 / length)


def start_branch(family: Family, state: Floats, parameter: float) -> Point:
    """At a solution, facing towards a rising parameter."""
    evaluation = family(parameter).evaluate(state)
    assert evaluation.by_parameter is not None
    return _oriented(state, parameter, evaluation.factor(0.0)(-evaluation.by_parameter), None)


def step_along(family: Family, start: Point, distance: float, iterations: int = 12) -> Point:
    """The point of the branch at a distance along the tangent. `start` itself may lie a little off it."""
    equations = _Bordered(family, start, distance)
    tangent = np.append(start.state_slope, start.parameter_slope)
    guess = equations.advance(np.append(start.state, start.parameter), distance * tangent)
    state, parameter = equations.split(newton(equations, guess, iterations))
    return _oriented(state, parameter, equations.drift, start)


def _may_turn_twice(before: Point, after: Point) -> bool:
    """Whether the cubic through a stretch's ends has a pair of turning points that the ends' slopes don't show."""
    length = before.along(after.state - before.state, after.parameter - before.parameter)
    first, last, mean = before.parameter_slope, after.parameter_slope, (after.parameter - before.parameter) / length
    share = np.linspace(0, 1, 11)
    slopes = first + (last - first) * share + 6 * (mean - (first + last) / 2) * share * (1 - share)
    return first * last > 0 and bool((slopes * first < 0).any())


def follow(family: Family, point: Point) -> Iterator[tuple[Point, Point]]:
    """Successive stretches of the branch, short enough to be nearly straight."""
    distance = _LONGEST / 2
    for _ in range(_MAX_STEPS):
        try:
            ahead = step_along(family, point, distance)
            chord = Point(ahead.state, 0.0, ahead.state - point.state, ahead.parameter - point.parameter)
            length = np.sqrt(chord.along(chord.state_slope, chord.parameter_slope))
            cosine = min(point.along(ahead.state_slope, ahead.parameter_slope), distance / length)
        except ConvergenceError:
            cosine = -1.0
        if cosine < (_SMOOTH if distance > _KINK else _CORNER) or (distance > _KINK and _may_turn_twice(point, ahead)):
            distance /= 2
            if distance < _SHORTEST:
                raise ConvergenceError("the branch of steady states could not be followed round a corner")
            continue
        yield point, ahead
        point = ahead
        # A body that a film holds at many times the feed's temperature moves in steps to match.
        longest = _LONGEST * max(1.0, float(np.sqrt(np.mean(point.state**2))))
        distance = min(longest, distance * (_GROWTH if cosine > _STRAIGHT or distance <= _KINK else 1.0))
    raise ConvergenceError(f"the branch of steady states did not end in {_MAX_STEPS} steps")


def locate(family: Family, before: Point, after: Point, event: Callable[[Point], float]) -> Point:
    """Where `event`, whose sign differs at the two ends of a stretch, is zero."""
    length = before.along(after.state - before.state, after.parameter - before.parameter)
    points = {0.0: before, length: after}

    def at(distance: float) -> Point:
        if distance not in points:
            nearest = min(points, key=lambda known: abs(known - distance))
            start = replace(before, state=points[nearest].state, parameter=points[nearest].parameter)
            points[distance] = step_along(family, start, distance - nearest, 40)
        return points[distance]

    return at(brentq(lambda distance: event(at(distance)), 0.0, length, xtol=1e-9 * abs(length) + 1e-14))


def relocate(family: Family, guess: Point, event: Callable[[Point], float]) -> Point:
    """The zero of `event` nearest to a point that came from another mesh."""
    here = step_along(family, guess, 0.0, 40)
    distance = 1e-3
    for _ in range(25):
        there = step_along(family, here, distance, 25)
        near, far = event(here), event(there)
        if near * far <= 0:
            return locate(family, here, there, event)
        # Aim a little past the secant's zero, so as to bracket it.
        reach = min(4 * abs(distance), _LONGEST / 4)
        here, distance = there, float(np.clip(1.2 * distance * far / (near - far or 1e-300), -reach, reach))
    raise ConvergenceError("a steady state or turning point was lost on a finer mesh")
