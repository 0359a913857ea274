"""From a tube's meshes to its estimates, with the pellets' shape and the runaway limit."""

import math
from typing import Any

import numpy as np

from thiele.budget import Budget
from thiele.errors import ConvergenceError
from thiele.models.tube.balances import TEMPERATURE
from thiele.models.tube.fields import piece_at
from thiele.models.tube.measures import Key, measure
from thiele.models.tube.pieces import Piece
from thiele.models.tube.problem import Problem
from thiele.models.tube.refinement import TubeRefinement, governed_error, resolution_at
from thiele.models.tube.runaway import SEARCHED, NoRunawayError, Runaway
from thiele.models.tube.shape_check import ShapeCheck, is_approximate
from thiele.models.tube.solve import solve
from thiele.numerics.extrapolation import Estimate

_ROUGH = 1e-3  # the tolerance of the solution in whose fluid the true pellets are solved
_EXTREMES = "max_temperature", "max_mean_temperature", "min_temperature"
_SHARES = "conversion", "outlet_composition"  # which can't pass one


def checked_shapes(problem: Problem, budget: Budget) -> ShapeCheck:
    if not any(is_approximate(problem, section) for section in problem.sections):
        return ShapeCheck(problem, [])
    rough = TubeRefinement(problem, _ROUGH, budget, {})
    return ShapeCheck(problem, rough.run(1 + rough.retries).finest.pieces)


def with_shape_errors(meshes: TubeRefinement, check: ShapeCheck) -> dict[Key, Estimate]:
    """What the doubt about the stand-ins changes is added to each estimate."""
    problem, estimates = meshes.problem, dict(meshes.estimates)
    if problem.transport.radial and meshes.has_run_away and not meshes.is_accurate():
        # The rings don't resolve a burning front, and their changes don't bound the error of its temperatures.
        estimates |= {(key, ""): Estimate(estimates[key, ""].value, math.inf) for key in _EXTREMES}
    if not check.comparisons:
        return estimates
    resolution = resolution_at(problem, meshes.tolerance, meshes.levels[0])
    try:
        with meshes.budget.for_mesh(meshes.seconds(0)):
            faster = measure(problem, solve(problem, resolution, check.gains(1.0), meshes.finest))
    except ConvergenceError:  # as when that little more makes the tube run away
        faster = dict.fromkeys(estimates, math.inf)
    stream = problem.stream
    names = [stream.names[index] for index in stream.species]
    by_selectivity = dict(zip(names, np.broadcast_to(check.selectivity_errors, len(names)), strict=True))
    weights = {"selectivity": 1.0, "yields": abs(estimates["conversion", stream.names[stream.key]].value)}
    for (key, name), (value, error) in estimates.items():
        error += abs(faster[key, name] - meshes.history[0][key, name])
        estimates[key, name] = Estimate(value, error + weights.get(key, 0.0) * by_selectivity.get(name, 0.0))
    return estimates


def accuracy_caveats(meshes: TubeRefinement, estimates: dict[Key, Estimate]) -> list[str]:
    said = meshes.caveats("Loosen it.")
    if meshes.is_accurate() and (total := governed_error(estimates)) > meshes.tolerance:
        said.append(f"The meshes meet the tolerance, but the pellets' 1-D stand-in raises the error to {total:.1e}.")
    if not math.isfinite(estimates["max_temperature", ""].error):
        said.append("The hot spot's temperature has no error estimate, and may be far off.")
    if meshes.has_run_away:
        said.append("The tube has run away, and its rates are unlikely to hold there. runaway_rise finds the limit.")
    return said


def _flat_top(pieces: list[Piece], position: float, error: float) -> float:
    """How far from the hot spot the temperature is still within `error` of it, m."""
    places = np.linspace(0, 1, 33)
    z = np.concatenate([piece.start + piece.length * places for piece in pieces])
    hottest = np.concatenate([piece.at(places)[:, :, TEMPERATURE].max(axis=1) for piece in pieces])
    spacing = piece_at(pieces, position).length * places[1]
    return max(0.0, float(np.abs(z[hottest >= hottest.max() - error] - position).max()) - spacing)


def as_summary(estimates: dict[Key, Estimate], pieces: list[Piece]) -> dict[str, Any]:
    found: dict[str, Any] = {"conversion": {}, "yields": {}, "selectivity": {}}
    for (key, name), (value, error) in estimates.items():
        if key in _SHARES:
            value = min(value, 1.0) if key == "conversion" else min(max(value, 0.0), 1.0)
        if not name:
            found[key] = Estimate(value, error)
        elif math.isfinite(value):
            found.setdefault(key, {})[name] = Estimate(value, error)
    position, error = found["hot_spot_position"]
    position = min(max(position, 0.0), pieces[-1].balances.section.end)
    found["hot_spot_position"] = Estimate(
        position, max(error, _flat_top(pieces, position, found["max_temperature"].error))
    )
    return found


def runaway_limit(meshes: TubeRefinement, check: ShapeCheck, rise: float) -> tuple[dict[str, Any], list[str], bool]:
    """The summary's keys, any caveats, and whether the tolerance is met."""
    problem, missing = meshes.problem, {"runaway_temperature": None}
    search = Runaway(problem, rise, meshes.tolerance, meshes.budget, check.gains())
    try:
        value, error = search.run().estimates["runaway_temperature"]
        if check.comparisons:
            search.gains = check.gains(1.0)
            with meshes.budget.for_mesh(search.seconds(0)):
                error += abs(search.solve(search.levels[0], value) - search.history[0]["runaway_temperature"])
    except NoRunawayError:
        said = f"No inlet temperature within {SEARCHED:g} K of this one is the limit for a rise of {rise:g} K."
        return missing, [said], True
    except ConvergenceError as failure:
        return missing, [f"The runaway limit was not found: {failure}"], False
    found = {
        "runaway_temperature": Estimate(value, error),
        "runaway_margin": Estimate(value - problem.temperature, error),
    }
    return found, [f"For the runaway limit: {each}" for each in search.caveats("Loosen it.")], search.is_accurate()
