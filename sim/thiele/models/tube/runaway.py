"""The runaway limit: the common inlet and wall temperature at which the mean peaks a given rise above it."""

from collections.abc import Hashable
from copy import copy
from functools import cache

from scipy.optimize import brentq

from thiele.budget import Budget
from thiele.errors import ConvergenceError, InputError
from thiele.models.tube.balances import KELVINS
from thiele.models.tube.measures import extreme
from thiele.models.tube.problem import Problem
from thiele.models.tube.refinement import limit_of, resolution_at
from thiele.models.tube.solve import Gains, solve
from thiele.models.tube.wall import has_temperature
from thiele.numerics.extrapolation import Estimate
from thiele.numerics.refinement import Refinement

SEARCHED = 300.0  # K, either way from the inlet's temperature
_ROOT_SHARE = 0.02  # of the tolerance
_OVERSHOOT = 1.3  # of the rise: the march needn't follow the runaway further


class NoRunawayError(Exception):
    """The rise is not met within the range that is searched."""


def require_common_temperature(problem: Problem) -> None:
    if not has_temperature(problem.wall) or isinstance(problem.wall.temperature, tuple):
        cure = "Give the wall one temperature or a coolant, or leave this out."
        raise InputError(
            f"it is found by moving the inlet's and the wall's temperature together. {cure}", "runaway_rise"
        )


class Runaway(Refinement[float]):
    """The mass flow stays as it is. Any zone's inlet temperature and any quench do too."""

    def __init__(self, problem: Problem, rise: float, tolerance: float, budget: Budget, gains: Gains) -> None:
        super().__init__(tolerance, budget)
        self._problem, self._rise, self.gains = problem, rise, gains
        self.fewest_meshes = 3 if problem.transport.pellet == "resolved" else 2
        self._accuracy = _ROOT_SHARE * KELVINS * tolerance

    def solve(self, level: int, coarser: float | None) -> float:
        resolution, inlet = resolution_at(self._problem, self.tolerance, level), self._problem.temperature

        @cache
        def excess(temperature: float) -> float:
            """It is nearly straight in the temperature, where the peak itself is not."""
            problem = copy(self._problem)
            problem.temperature = problem.wall_temperature = temperature
            pieces = solve(problem, resolution, self.gains, hottest=temperature + _OVERSHOOT * self._rise).pieces
            rise = min(extreme(pieces, 1, of_mean=True).temperature - temperature, _OVERSHOOT * self._rise)
            return 1 - (self._rise / max(rise, 1e-3 * self._rise)) ** 2

        near = coarser or inlet
        width = (10 * self._accuracy if coarser else 4.0) * (-1 if excess(near) > 0 else 1)
        while excess(near) * excess(near + width) > 0:
            near, width = near + width, width * (4 if abs(width) < 2 else 1.5)
            if abs(near - inlet) > SEARCHED or near + width < 100:
                raise ConvergenceError("the limit was lost") if coarser else NoRunawayError
        return brentq(excess, near, near + width, xtol=self._accuracy)

    def measure(self, solution: float) -> dict[str, float]:
        return {"runaway_temperature": solution}

    def can_refine(self, level: int) -> bool:
        return level < 5

    def seconds(self, level: int) -> float:
        return 600.0

    def limit(self, key: Hashable, fineness: list[float], values: list[float]) -> Estimate:
        value, error = limit_of(self._problem, fineness, values)
        return Estimate(value, error + 2 * self._accuracy)

    def worst_error(self) -> float:
        return self.estimates["runaway_temperature"].error / KELVINS
