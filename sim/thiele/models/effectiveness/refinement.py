"""Solve on ever finer meshes until the extrapolated answers meet the tolerance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from thiele import progress
from thiele.errors import ConvergenceError
from thiele.geometry.body import whole_body_cells
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.measures import Measures, measure
from thiele.models.effectiveness.meshes import Meshes, Numerics
from thiele.models.effectiveness.problem import Problem
from thiele.models.effectiveness.states import Found, consumption
from thiele.numerics.extrapolation import Estimate, extrapolate, extrapolate_roughly, extrapolate_warily

Solver = Callable[[Balances, Found | None], Found]

_REGRADINGS = 6
_FEWEST_SHOWN = (80, 900, 3000)  # unknowns, by dimension
_MOST_STORED = 300_000  # cells of the whole body
_FAILURES = 4  # of meshes that may be merely too coarse for a steep front
_MINOR = 0.01  # a reaction slower than this share of the fastest is held to the tolerance of that share


@dataclass(frozen=True, eq=False)
class Answer:
    levels: list[Found]  # that the estimates come from, the finest last
    measures: list[list[Measures]]  # [level][state, then turning point]
    estimates: list[dict[tuple[str, int], Estimate]]  # [state, then turning point]
    error: float  # the largest relative one among those that the tolerance governs
    level: int = 0  # of the finest mesh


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


def _answer(levels: list[Found], measures: list[list[Measures]], estimate: Callable[[list[float]], Estimate]) -> Answer:
    estimates = [
        {key: estimate([level[key] for level in history]) for key in history[-1]}
        for history in zip(*measures, strict=True)
    ]
    # A turning point is located by its activity alone: at the turn, all else is ill-conditioned.
    states = len(levels[-1].states)
    errors = [*map(_relative_error, estimates[:states])]
    errors += [each["activity", 0].error / each["activity", 0].value for each in estimates[states:]]
    return Answer(levels, measures, estimates, max(errors))


def _measured(found: Found) -> list[Measures]:
    return [measure(found.balances, point) for point in [*found.states, *found.turning_points]]


def refine(problem: Problem, meshes: Meshes, numerics: Numerics, solver: Solver, has_front: bool) -> Answer:
    levels: list[Found] = []
    measures: list[list[Measures]] = []
    fineness: list[float] = []
    level, failures, error = meshes.first_level, 0, np.inf
    while True:
        progress.report(
            f"solving on mesh {level - meshes.first_level + 1}" + (f": error {error:.1e} so far" if error < 1 else "")
        )
        try:
            if levels:
                found = solver(Balances(problem, meshes.at(level)), levels[-1])
            else:
                found = _graded_start(problem, meshes, solver, level)
        except ConvergenceError as stall:
            failures, grid = failures + 1, meshes.at(level)
            if failures > _FAILURES or not meshes.can_refine(grid, level, len(problem.bulk)):
                raise ConvergenceError(
                    f"{stall}, on a mesh of {grid.size} unknowns. Check the rates' units and size, or try "
                    f"method = '{_other(numerics.method)}', or another choice of steady_states."
                ) from None
            level += 1
            continue
        if levels and (len(found.states), len(found.turning_points)) != (
            len(levels[-1].states),
            len(levels[-1].turning_points),
        ):
            levels, measures, fineness = [], [], []
        levels, measures = [*levels, found], [*measures, _measured(found)]
        fineness.append(meshes.shape._fineness(level))
        last = not meshes.can_refine(found.balances.grid, level, len(problem.bulk))
        grid = found.balances.grid
        # In a plane or a solid, a front cuts the cells at all places at once, which evens its error out in part.
        rough = has_front and grid.mesh.dimension == 1
        wary = has_front or (meshes.shape._may_be_singular() and grid.order > 2)
        if len(levels) >= 3 + rough or (last and len(levels) > 1):
            method = extrapolate_roughly if rough else extrapolate_warily if wary else extrapolate
            answer = _answer(levels, measures, partial(method, fineness, order=grid.order))
            if (error := answer.error) <= numerics.tolerance or last:
                return replace(answer, level=level)
        elif last:
            return _second_opinion(found, solver(Balances(problem, meshes.at(level, _other(numerics.method))), found))
        level += 1


def for_pictures(answer: Answer, meshes: Meshes, solver: Solver) -> Found:
    """A mesh fine enough to look at, and small enough to store.

    Extrapolation makes good numbers from very few cells, but the fields gain nothing from it.
    """
    symmetry, level = meshes.shape._symmetry(), answer.level
    small = [each for each in answer.levels if whole_body_cells(each.balances.grid.mesh, symmetry) <= _MOST_STORED]
    found = (small or answer.levels[:1])[-1]
    while found is answer.levels[-1] or level > answer.level:
        grid = found.balances.grid
        growth = (meshes.shape._fineness(level + 1) / meshes.shape._fineness(level)) ** grid.mesh.dimension
        enough = grid.size >= _FEWEST_SHOWN[grid.mesh.dimension - 1] or grid.mesh.places is None
        if enough or growth * whole_body_cells(grid.mesh, symmetry) > _MOST_STORED:
            break
        level += 1
        try:
            finer = solver(Balances(found.balances.problem, meshes.at(level)), found)
        except ConvergenceError:
            break
        if len(finer.states) != len(found.states):
            break
        found = finer
    return found


def _other(method: str) -> str:
    return "fv" if method == "fe" else "fe"


def _second_opinion(found: Found, other: Found) -> Answer:
    """A mesh too large to refine is judged by the other method on the same cells."""
    if (len(found.states), len(found.turning_points)) != (len(other.states), len(other.turning_points)):
        raise ConvergenceError("the number of steady states still changes with the mesh. Raise max_unknowns.")
    measures = [_measured(other), _measured(found)]
    return _answer([other, found], measures, lambda pair: Estimate(pair[1], 2 * abs(pair[1] - pair[0])))
