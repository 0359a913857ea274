"""Solve on ever finer meshes until the extrapolated answers meet the tolerance."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from thiele import progress
from thiele.budget import Budget, OutOfTimeError
from thiele.errors import ConvergenceError
from thiele.geometry.body import whole_body_cells
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.measures import EXTREMES, GEOMETRIC, Measures, measure
from thiele.models.effectiveness.meshes import Meshes, Numerics
from thiele.models.effectiveness.problem import Problem
from thiele.models.effectiveness.scales import Descent
from thiele.models.effectiveness.states import Found, consumption
from thiele.numerics.discretization import Discretization
from thiele.numerics.extrapolation import (
    Estimate,
    extrapolate,
    extrapolate_extreme,
    extrapolate_jolted,
    extrapolate_roughly,
    extrapolate_warily,
)
from thiele.numerics.newton import STEP_TOLERANCE

Solver = Callable[[Balances, Found | None], Found]

_REGRADINGS = 6
_FEWEST_SHOWN = (80, 900, 3000)  # unknowns, by dimension
_MOST_STORED = 300_000  # cells of the whole body
_FAILURES = 4  # of meshes that may be merely too coarse for a steep front
_MINOR = 0.01  # a reaction slower than this share of the fastest is held to the tolerance of that share
# A mesh's allowance of processor time, s. Each is some ten times what a solve that succeeds takes on a laptop.
_LEAST_SECONDS, _SECONDS_PER_UNKNOWN = 60.0, 1.5e-3
_MECHANISM_COST, _BRANCH_COST = 4, 20  # factors on the time per unknown
# Near a dead core's edge a rate of order n vanishes as the power 2n/(1 - n) of the distance. Under the first of these
# orders that is nearly a jump, which leaves finite volumes an error of first order in the cells' size. Under the
# second, it jolts their second-order error by where it cuts the cells. Above, it does no harm.
_SHARP_EDGE_ORDER, _SMOOTH_EDGE_ORDER = 0.2, 0.5


@dataclass(frozen=True, eq=False)
class Answer:
    levels: list[Found]  # that the estimates come from, the finest last
    measures: list[list[Measures]]  # [level][state, then turning point]
    estimates: list[dict[tuple[str, int], Estimate]]  # [state, then turning point]
    error: float  # the largest relative one among those that the tolerance governs
    level: int = 0  # of the finest mesh
    stall: str = ""  # where and why a finer mesh failed, if that ended the refinement


def iteration_error(tolerance: float) -> float:
    """The relative error that Newton's method may leave on every mesh alike, where no extrapolation can see it.

    It is the method's own stopping test, unless the tolerance has no room for that. Then a further iteration, which
    about squares the error, takes it well below a tenth of the tolerance.
    """
    return min(STEP_TOLERANCE, tolerance / 10)


def usual_seconds(problem: Problem, numerics: Numerics, grid: Discretization) -> float:
    follows_branch = numerics.steady_states == "all" or problem.conditions.observed_rate is not None
    cost = (_MECHANISM_COST if problem.network.surface else 1) * (_BRANCH_COST if follows_branch else 1)
    return _LEAST_SECONDS + _SECONDS_PER_UNKNOWN * cost * grid.size * len(problem.bulk)


def _graded_start(problem: Problem, meshes: Meshes, solver: Solver, level: int) -> Found:
    """A film or an ignition can make the reacting layer far thinner than the feed's rates foretell."""
    for _ in range(_REGRADINGS):
        found = solver(Balances(problem, meshes.at(level)), None)
        grid, fastest, region = found.balances.grid, found.states[-1], problem.first_active
        area = grid.surface.weights.sum()
        drop = np.ptp(fastest.state[:, problem.key]) * problem.scale[problem.key]
        depth = problem.conductances[region, problem.key] * drop * area / abs(consumption(found.balances, fastest))
        active_depth = grid.volume.weights @ (problem.amounts[grid.volume.regions] > 0) / area
        if not 0 < depth < 0.2 * min(meshes.penetration[region], active_depth) or grid.mesh.places is None:
            break
        meshes.penetration = meshes.penetration * depth / meshes.penetration[region]
    return found


def _relative_error(estimates: dict[tuple[str, int], Estimate]) -> float:
    rates = [each for (name, _), each in estimates.items() if name == "rates"]
    least = _MINOR * max(abs(each.value) for each in rates)
    governed = [estimates["effectiveness", 0], estimates["activity", 0]]
    return max(
        *(each.error / abs(each.value) for each in governed), *(e.error / max(abs(e.value), least) for e in rates)
    )


def _turning_point_error(estimate: Estimate, on_mesh: float, tolerance: float) -> float:
    """A turning point is located by its activity alone: at the turn, all else is ill-conditioned.

    Two states come or go with the side of the real activity on which it lies, so that side must be sure too.
    """
    doubt = estimate.error + abs(estimate.value - on_mesh)
    side_is_sure = doubt < abs(estimate.value - 1)
    return estimate.error / estimate.value if side_is_sure else max(doubt, 2 * tolerance)


def _answer(
    levels: list[Found], measures: list[list[Measures]], estimate: Callable[[str, list[float]], Estimate], wanted: float
) -> Answer:
    estimates = [
        {key: estimate(key[0], [level[key] for level in history]) for key in history[-1]}
        for history in zip(*measures, strict=True)
    ]
    states = len(levels[-1].states)
    errors = [*map(_relative_error, estimates[:states])]
    turns = zip(estimates[states:], measures[-1][states:], strict=True)
    errors += [_turning_point_error(each["activity", 0], finest["activity", 0], wanted) for each, finest in turns]
    return Answer(levels, measures, estimates, max(errors))


def _measured(found: Found) -> list[Measures]:
    return [measure(found.balances, point) for point in [*found.states, *found.turning_points]]


def _counts(found: Found) -> tuple[int, int]:
    return len(found.states), len(found.turning_points)


class _Sequence:
    """The meshes solved since the number of states last changed, and what they say of the limit."""

    def __init__(self, meshes: Meshes, descent: Descent, tolerance: float) -> None:
        self._meshes, self._descent, self._tolerance = meshes, descent, tolerance
        self.levels: list[Found] = []
        self._numbers: list[int] = []
        self._measures: list[list[Measures]] = []

    def add(self, found: Found, level: int) -> None:
        if self.levels and _counts(found) != _counts(self.levels[-1]):
            self.levels, self._numbers, self._measures = [], [], []
        self.levels = [*self.levels, found]
        self._numbers = [*self._numbers, level]
        self._measures = [*self._measures, _measured(found)]

    @property
    def _grid(self) -> Discretization:
        return self.levels[-1].balances.grid

    @property
    def _is_rough(self) -> bool:
        """In a plane or a solid, a front cuts the cells at all places at once, which evens its error out in part."""
        return self._descent.abrupt and self._grid.mesh.dimension == 1

    @property
    def is_long_enough(self) -> bool:
        return len(self.levels) >= 3 + self._is_rough

    def _method(self, name: str) -> Callable[[list[float], list[float], float], Estimate]:
        """The extrapolation that suits a measure."""
        if self._is_rough:
            return extrapolate_roughly
        if name in EXTREMES:
            return extrapolate_extreme
        if self._grid.order > 2:
            return extrapolate_warily if self._descent.abrupt or self._meshes.shape.may_be_singular() else extrapolate
        if self._descent.last_order < _SHARP_EDGE_ORDER:
            return extrapolate_warily
        return extrapolate_jolted if self._descent.last_order < _SMOOTH_EDGE_ORDER else extrapolate

    def _estimate(self, name: str, values: list[float]) -> Estimate:
        if len(values) == 1:
            return Estimate(values[0], math.inf)
        method = self._method(name)
        value, error = method([self._meshes.shape.fineness(each) for each in self._numbers], values, self._grid.order)
        return Estimate(value, error if name in GEOMETRIC else error + iteration_error(self._tolerance) * abs(value))

    def answer(self) -> Answer:
        return replace(_answer(self.levels, self._measures, self._estimate, self._tolerance), level=self._numbers[-1])


def _where(stall: ConvergenceError, number: int, grid: Discretization) -> str:
    return f"{stall}, on mesh {number}, of {grid.size} unknowns"


def _first_solution(
    problem: Problem, meshes: Meshes, numerics: Numerics, solver: Solver, budget: Budget
) -> tuple[Found, int]:
    """On the coarsest mesh that has one, and that mesh's level. All attempts share one allowance of time."""
    level = meshes.first_level
    with budget.for_mesh(usual_seconds(problem, numerics, meshes.at(level))):
        while True:
            progress.report(f"solving on mesh {level - meshes.first_level + 1}")
            try:
                return _graded_start(problem, meshes, solver, level), level
            except ConvergenceError as stall:
                grid, failures = meshes.at(level), level - meshes.first_level + 1
                if _is_final(stall, failures) or not meshes.can_refine(grid, level, len(problem.bulk)):
                    raise type(stall)(
                        f"{_where(stall, failures, grid)}. Check the rates' units and size, or try "
                        f"method = '{_other(numerics.method)}', or another choice of steady_states."
                    ) from None
            level += 1


def _is_final(stall: ConvergenceError, failures: int) -> bool:
    return isinstance(stall, OutOfTimeError) or failures > _FAILURES


def refine(
    problem: Problem, meshes: Meshes, numerics: Numerics, solver: Solver, descent: Descent, budget: Budget
) -> Answer:
    """If a finer mesh fails, the answer is that of the coarser ones, and says why."""
    sequence = _Sequence(meshes, descent, numerics.tolerance)
    found, level = _first_solution(problem, meshes, numerics, solver, budget)
    sequence.add(found, level)
    grid, failures, stalled = found.balances.grid, 0, ""
    while True:
        so_far = ""
        if sequence.is_long_enough:
            answer = sequence.answer()
            if answer.error <= numerics.tolerance:
                return answer
            so_far = f": error {answer.error:.1e} so far"
        if not meshes.can_refine(grid, level, len(problem.bulk)):
            break
        level += 1
        progress.report(f"solving on mesh {level - meshes.first_level + 1}{so_far}")
        grid = meshes.at(level)
        try:
            with budget.for_mesh(usual_seconds(problem, numerics, grid)):
                found = solver(Balances(problem, grid), found)
        except ConvergenceError as stall:
            failures, stalled = failures + 1, stalled or _where(stall, level - meshes.first_level + 1, grid)
            # On a line, a finer mesh may resolve the front that stopped this one, and costs little to try.
            if _is_final(stall, failures) or (grid.mesh.dimension > 1 and sequence.is_long_enough):
                break
        else:
            sequence.add(found, level)
            stalled = ""
    if len(sequence.levels) == 1 and not stalled:
        grid = meshes.at(level, _other(numerics.method))
        try:
            with budget.for_mesh(usual_seconds(problem, numerics, grid)):
                return _second_opinion(found, solver(Balances(problem, grid), found), numerics.tolerance)
        except ConvergenceError as stall:
            stalled = f"no finer mesh fits, and in a check by the other method {stall}"
    return replace(sequence.answer(), stall=stalled)


def for_pictures(answer: Answer, meshes: Meshes, numerics: Numerics, solver: Solver) -> Found:
    """A mesh fine enough to look at, and small enough to store.

    Extrapolation makes good numbers from very few cells, but the fields gain nothing from it.
    """
    symmetry, level = meshes.shape.symmetry(), answer.level
    small = [each for each in answer.levels if whole_body_cells(each.balances.grid.mesh, symmetry) <= _MOST_STORED]
    found = (small or answer.levels[:1])[-1]
    problem, budget = found.balances.problem, Budget(numerics.max_seconds)
    while not answer.stall and (found is answer.levels[-1] or level > answer.level):
        grid = found.balances.grid
        growth = (meshes.shape.fineness(level + 1) / meshes.shape.fineness(level)) ** grid.mesh.dimension
        enough = grid.size >= _FEWEST_SHOWN[grid.mesh.dimension - 1] or grid.mesh.places is None
        if enough or growth * whole_body_cells(grid.mesh, symmetry) > _MOST_STORED:
            break
        level += 1
        grid = meshes.at(level)
        try:
            with budget.for_mesh(usual_seconds(problem, numerics, grid)):
                finer = solver(Balances(problem, grid), found)
        except ConvergenceError:
            break
        if len(finer.states) != len(found.states):
            break
        found = finer
    return found


def _other(method: str) -> str:
    return "fv" if method == "fe" else "fe"


def _second_opinion(found: Found, other: Found, tolerance: float) -> Answer:
    """A mesh too large to refine is judged by the other method on the same cells."""
    if _counts(found) != _counts(other):
        raise ConvergenceError("the number of steady states or turning points differs (raise max_unknowns)")
    measures = [_measured(other), _measured(found)]
    return _answer([other, found], measures, lambda _, pair: Estimate(pair[1], 2 * abs(pair[1] - pair[0])), tolerance)
