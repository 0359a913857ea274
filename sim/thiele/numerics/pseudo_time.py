"""Start-up in pseudo-time, with a controlled time step for each group of unknowns.

With one time step for all, a single site that ignites holds every other to nanoseconds. A step of its own for each
group changes the path, as changing its capacity would, and leaves the steady state as it is. Each step is one of the
linearly implicit Euler method, and long ones are Newton's.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from thiele import budget, progress
from thiele.arrays import Flags, Floats, Ints
from thiele.errors import ConvergenceError
from thiele.numerics.newton import Equations, Evaluation

_MOST_STEPS = 5000
# Changes are counted in units of `allowed_change`.
_LARGEST_CHANGE = 2.0  # a group's step is scaled down to this
_NOTICEABLE = 0.03  # a smaller change that turns back is mere convergence
_SETTLED = 0.01
_LONG_CALM = 40  # steps with the balances closed, which would have taken any step to the horizon but for rounding
# Factors on a time step. With more growth, sites overshoot and flip to and fro; with less, start-up takes longer.
_GROWTH, _LEAP, _CUT = 3.0, 100.0, 0.25
_RECOVERY = (
    1.1  # of the growth, in each step after a setback. With more, the step hovers just too long for an ignition.
)
_NEWTON_LIKE = 1.0  # s: a group in trouble gains nothing from a cut until its step is below this
_BELOW_ZERO = 1e-10  # a smaller overshoot is rounding


class GroupedEquations(Equations, Protocol):
    """Their `factor` takes an array: one over the time step of each unknown."""

    @property
    def groups(self) -> Ints:
        """[unknown]: those with the same number share a time step."""

    def allowed_change(self, state: Floats) -> Floats:
        """[unknown]: about the largest change over which the equations are nearly linear."""

    def describe(self, unknown: int) -> str:
        """In words, for a message."""


class _TimeSteps:
    """Each group's step aims at the allowed change.

    Where a disturbance grows faster than the step, as at an ignition, an implicit step goes the wrong way. That
    shows as a change that undoes the one before, or that pushes a value below zero again. Either is a setback.
    """

    def __init__(self, groups: Ints, first_step: float, longest: float) -> None:
        self._groups, self._longest = groups, longest
        self.durations = np.full(groups.max() + 1, first_step)  # s
        self._growth = np.full(len(self.durations), _GROWTH)
        self._last_change: Floats = np.zeros(len(groups))
        self._last_overshot: Flags = np.zeros(len(groups), dtype=bool)

    def largest(self, change: Floats) -> Floats:
        sizes = np.full(len(self.durations), 1e-12)
        np.maximum.at(sizes, self._groups, np.abs(change))
        return sizes

    def _sum(self, values: Floats | Flags) -> Any:
        return np.bincount(self._groups, values, len(self.durations))

    def cut(self) -> None:
        self.durations = _CUT * np.minimum(self.durations, _NEWTON_LIKE)

    def adapt(self, change: Floats, sizes: Floats, overshot: Flags, growth_times: Floats) -> None:
        """`growth_times` are those of the disturbances that the step was too long for, s, and otherwise zero."""
        undone = self._sum(change * self._last_change) < -self._sum(self._last_change**2) / 2
        setback = (undone & (sizes > _NOTICEABLE)) | (self._sum(overshot & self._last_overshot) > 0)
        setback |= self._sum(growth_times) > 0
        self._last_change, self._last_overshot = change, overshot
        self._growth = np.where(setback, 1.0, np.minimum(self._growth * _RECOVERY, _GROWTH))
        most = np.where(self._growth == _GROWTH, _LEAP, self._growth) if sizes.max() < _SETTLED else self._growth
        factors = np.where(setback, _CUT, np.clip(1 / sizes, _CUT, most))
        in_trouble = setback | (sizes > _LARGEST_CHANGE)
        relevant = np.minimum(self.durations, np.maximum(self.largest(growth_times), _NEWTON_LIKE))
        self.durations = np.minimum(np.where(in_trouble, relevant, self.durations) * factors, self._longest)


def march(equations: GroupedEquations, state: Floats, first_step: float, horizon: float) -> Floats:
    """Follow the transient from `state` to the steady state that it leads to.

    Until every step is as long as `horizon`, a lull is taken for a pause between a fast and a slow process.
    """
    groups, steps = equations.groups, _TimeSteps(equations.groups, first_step, _LEAP * horizon)
    current, change, calm = equations.evaluate(state), np.zeros(len(state)), 0
    is_exact = False  # a rough linear solution serves until the steps are long and the residual is slow to fall
    try:
        for number in range(_MOST_STEPS):
            budget.check()
            progress.report(f"pseudo-time step {number + 1}, of at least {steps.durations.min():.1e} s")
            if (step := _linear_step(current, 1 / steps.durations[groups], is_exact)) is None:
                steps.cut()
                continue
            change = step / equations.allowed_change(state)
            sizes = steps.largest(change)
            step /= np.maximum(1, sizes / _LARGEST_CHANGE)[groups]
            moved = equations.advance(state, step)
            overshot = (state + step < -np.abs(state) - _BELOW_ZERO) & (moved >= 0)
            growth_times = np.zeros(len(state))
            if (is_backwards := overshot & (current.residual < 0)).any():  # its own balance is raising it
                growth_times[is_backwards] = equations.capacity(step)[is_backwards] / current.residual[is_backwards]
                moved = equations.advance(state, np.where(is_backwards, 0.0, step))
            ahead = equations.evaluate(moved)
            if not np.isfinite(ahead.imbalance):
                steps.cut()
                continue
            if ahead.imbalance <= 1 and sizes.max() < _SETTLED:
                calm += 1
                if calm > _LONG_CALM or steps.durations.min() >= horizon:
                    return moved
            steps.adapt(change, sizes, overshot, growth_times)
            is_exact = steps.durations.min() > _NEWTON_LIKE and ahead.imbalance > max(1, current.imbalance / 10)
            state, current = moved, ahead
        reason = f"no steady state was reached in {_MOST_STEPS} pseudo-time steps"
    except budget.OutOfTimeError as stop:
        reason = f"{stop} after {number} pseudo-time steps"
    raise ConvergenceError(f"{reason}, with {equations.describe(int(np.abs(change).argmax()))} changing most")


def _linear_step(current: Evaluation, inverse_steps: Floats, is_exact: bool) -> Floats | None:
    factor: Callable[[Any], Any] = current.factor
    try:
        step = factor(inverse_steps)(-current.residual, 1e-3 if is_exact else 0.1)
    except budget.OutOfTimeError:
        raise
    except ConvergenceError:
        return None
    return step if np.isfinite(step).all() else None
