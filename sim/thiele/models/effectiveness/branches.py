"""The branch of steady states that grows from an idle catalyst as its activity rises."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from thiele import progress
from thiele.budget import OutOfTimeError
from thiele.errors import ConvergenceError
from thiele.geometry.grading import multiplier
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.meshes import Meshes
from thiele.models.effectiveness.problem import Problem
from thiele.models.effectiveness.scales import Scales
from thiele.models.effectiveness.skin import examine_skin, has_one_surface_point, why_unbounded
from thiele.models.effectiveness.states import SteadyStates, by_newton, consumption, ideal_consumption
from thiele.numerics.continuation import Point, follow, locate, relocate, start_branch

_IDLE = 1e-3  # the largest drop, as a share of the scales, at which the branch is entered
_HIGHEST = math.log(1e12)  # activity, at which any search ends
_BEYOND_UNBOUNDED = 100.0  # the activity that a search passes, where the skin of one reaction is no guide to its end
# A front that crosses fewer cells ignites them one by one, and each adds two false turning points.
_CELLS_ACROSS_FRONT = 5
_FINEST_START = 13  # level: 192 cells each time that the depth grows e-fold
_HOT_SPOT = 0.3  # a central hot spot's radius, over the body's radius divided by the root of the rate's rise
_ENTRY_TRIES = 6  # to find that activity; a linear drop needs two
_VANISHING = 30.0  # in ln(activity): so far down, the Jacobian is that of diffusion alone
_FARTHEST_SHIFT = 0.2  # in ln(activity): a turning point that moves more between meshes may be another one
_SAME_TURN = 1e-7  # in ln(activity): two turning points this close are one, found twice


class SearchEnd(NamedTuple):
    """The search ends once the branch rises past both of these."""

    consumption: float  # of the key species, mol/(m² s) of exposed surface
    activity: float


def prepare_search(problem: Problem, scales: Scales, meshes: Meshes) -> SearchEnd:
    """Find where the search may end, and grade the meshes for the thinnest layers on the way there."""
    if scales.has_one_state:
        return SearchEnd(0.0, 1.0)
    grid = meshes.at(meshes.first_level)
    is_guide = len(problem.yields) == 1 and problem.constant_transport and (problem.amounts > 0).sum() == 1
    activity = 1.0 if is_guide else _BEYOND_UNBOUNDED
    skin = examine_skin(problem, grid, activity)
    meshes.penetration = meshes.penetration * min(1.0, skin.depth / meshes.penetration[problem.first_active])
    if has_one_surface_point(grid) and grid.mesh.radial_power:
        meshes.centre = _HOT_SPOT * grid.mesh.points.max() / math.sqrt(min(skin.acceleration, math.exp(_HIGHEST)))
    if grid.mesh.dimension == 1:
        cells = _CELLS_ACROSS_FRONT / skin.peak_width / (grid.order / 2)
        while multiplier(meshes.first_level) < cells and meshes.first_level < _FINEST_START:
            meshes.first_level += 1
    return SearchEnd(skin.last_consumption, activity)


def why_incomplete(scales: Scales, found: SteadyStates) -> str:
    """Why the branch may hold more states than were found; nothing, if it can't."""
    if found.unfinished or scales.has_one_state:
        return found.unfinished
    if reason := why_unbounded(found.balances.problem, found.balances.grid):
        highest = max(activity for activity, _ in found.branch)
        return f"{reason}, no bound on the states is known. The branch was followed to {highest:.3g} times the rates"
    return ""


def _activity_slope(point: Point) -> float:
    """Zero at a turning point."""
    return point.parameter_slope


def _log_activity(point: Point) -> float:
    """Zero at the catalyst's real activity."""
    return point.parameter


def _monotone_arcs(balances: Balances, below: float) -> Iterator[tuple[Point, Point, bool]]:
    """Arcs that don't turn, from a log activity under `below`, and whether each ends at a turning point."""
    bulk, start = balances.bulk_state(), below - 1
    for _ in range(_ENTRY_TRIES):  # the drop that the feed's rates would cause, were they the same everywhere
        evaluation = balances.at(start - _VANISHING).evaluate(bulk)
        drop = abs(evaluation.factor(0.0)(evaluation.residual)).max() * math.exp(_VANISHING)
        if drop < 1.5 * _IDLE:
            break
        start -= math.log(drop / _IDLE)
    first = start_branch(balances.at, by_newton(balances.at(start), bulk), start)
    for before, after in follow(balances.at, first):
        progress.report(
            f"following the branch on {balances.grid.size} unknowns: activity {math.exp(after.parameter):.3g}"
        )
        if _activity_slope(before) * _activity_slope(after) < 0:
            turn = locate(balances.at, before, after, _activity_slope)
            yield from ((before, turn, True), (turn, after, False))
        else:
            yield before, after, False


def _is_beyond_last_turning_point(end: SearchEnd, balances: Balances, point: Point) -> bool:
    if point.parameter < math.log(end.activity) or point.parameter_slope <= 0:
        return False
    return consumption(balances, point) >= end.consumption * balances.grid.surface.weights.sum()


def _relocated(
    balances: Balances, coarser: SteadyStates, points: list[Point], event: Callable[[Point], float]
) -> list[Point]:
    return [relocate(balances.at, coarser.interpolated(point, balances), event) for point in points]


def all_states(end: SearchEnd, balances: Balances, coarser: SteadyStates | None) -> SteadyStates:
    """The branch is traced on each mesh until two agree; finer ones only move its points."""
    if coarser and coarser.is_confirmed:
        with suppress(ConvergenceError):
            states = _relocated(balances, coarser, coarser.states, _log_activity)
            turns = _relocated(balances, coarser, coarser.turning_points, _activity_slope)
            found = replace(coarser, balances=balances, states=states, turning_points=turns)
            if _have_same_points(found, coarser) and all(
                abs(a.parameter - b.parameter) > _SAME_TURN for a, b in pairwise(turns)
            ):
                return found
    found = _traced(end, balances)
    if coarser and found.unfinished and len(found.states) < len(coarser.states):
        raise ConvergenceError(found.unfinished)  # the coarser mesh got further, and its states must not be lost
    return replace(found, is_confirmed=coarser is not None and _have_same_points(found, coarser))


def _traced(end: SearchEnd, balances: Balances) -> SteadyStates:
    states, turns, branch = [], [], []
    activity, unfinished = 0.0, ""
    try:
        for before, after, turned in _monotone_arcs(balances, 0.0):
            if (before.parameter < 0) != (after.parameter < 0):
                states.append(locate(balances.at, before, after, _log_activity))
            turns += [after] if turned else []
            activity = math.exp(after.parameter)
            branch.append((activity, consumption(balances, after) / (activity * ideal_consumption(balances))))
            if not turned and _is_beyond_last_turning_point(end, balances, after):
                break
            if after.parameter > _HIGHEST:
                unfinished = f"the branch could still turn at {activity:.3g} times the rates, where it was left"
                break
    except ConvergenceError as stall:
        unfinished = f"{stall}, at {activity:.3g} times the rates" if branch else str(stall)
        if isinstance(stall, OutOfTimeError) or not states:
            raise type(stall)(unfinished) from None
    states.sort(key=partial(consumption, balances))
    return SteadyStates(balances, states, turns, branch, unfinished=unfinished)


def _have_same_points(finer: SteadyStates, coarser: SteadyStates) -> bool:
    """The same points, each still nearest to its own counterpart and on the same side of the real activity."""
    if (len(finer.states), len(finer.turning_points)) != (len(coarser.states), len(coarser.turning_points)):
        return False
    new, old = ([math.log(abs(consumption(each.balances, p))) for p in each.states] for each in (finer, coarser))
    nearest = [min(range(len(old)), key=lambda index: abs(old[index] - rate)) for rate in new]
    shifts = [(a.parameter, b.parameter) for a, b in zip(finer.turning_points, coarser.turning_points, strict=True)]
    return nearest == list(range(len(old))) and all(a * b > 0 and abs(a - b) < _FARTHEST_SHIFT for a, b in shifts)


def state_with_rate(observed: float, balances: Balances, coarser: SteadyStates | None) -> SteadyStates:
    """The state, and the activity, at which the key species' consumption per volume is `observed`."""
    wanted = observed * balances.grid.volume.weights.sum()

    def excess(point: Point) -> float:
        return math.log(abs(consumption(balances, point)) / wanted)

    if coarser:
        with suppress(ConvergenceError):
            return SteadyStates(balances, _relocated(balances, coarser, coarser.states, excess))
    without_limits = math.log(wanted / ideal_consumption(balances))
    for before, after, _ in _monotone_arcs(balances, without_limits):
        if excess(after) >= 0:
            return SteadyStates(balances, [locate(balances.at, before, after, excess)])
        if after.parameter > without_limits + _HIGHEST:
            break
    raise ConvergenceError("no activity gives the observed rate: transport alone may not allow so much")
