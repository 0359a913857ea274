"""A run on stream on ever finer meshes, and its results' errors in space and in time."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from thiele import progress
from thiele.arrays import Floats
from thiele.budget import Budget
from thiele.chemistry.catalyst import Catalyst
from thiele.errors import ConvergenceError
from thiele.geometry.shape import Shape
from thiele.models.ageing.history import Run, integrate, measure
from thiele.models.ageing.inputs import Numerics
from thiele.models.ageing.pellet import Deposition, Pellet
from thiele.models.effectiveness import meshes as meshing
from thiele.numerics.discretization import Discretization
from thiele.numerics.extrapolation import Estimate, extrapolate, extrapolate_warily
from thiele.output.summary import cut_short, unmet

# Bounds on the depth that a mesh is graded to, over the fresh penetration depth.
_THICKEST_CRUST = 0.1  # a mouth that narrows only a little still steepens the profiles
_THINNEST_CRUST = 1e-3  # or the tolerance, if less: missing a thinner one costs the loadings less than that
_TIME_SHARE = 0.02  # of the tolerance, which is left for the error in time; each step is held to a tenth of it
_LEAST_SECONDS, _SECONDS_PER_UNKNOWN = 60.0, 0.1  # for each mesh


class Refined(NamedTuple):
    run: Run  # on the finest mesh
    limits: dict[str, Estimate]
    convergence: list[dict[str, Any]]
    caveats: list[str]  # none if the tolerance is met

    @property
    def error(self) -> float:
        return _worst_error(self.limits)


def converged_run(shape: Shape, pellet: Pellet, settings: Numerics, budget: Budget) -> Refined:
    """If a mesh fails after a coarser one succeeded, the result is from those before it."""
    tolerance, numerics = settings.tolerance, meshing.Numerics(max_unknowns=settings.max_unknowns)
    fresh = pellet.penetrations().min()
    meshes = meshing.Meshes(shape, Catalyst(diffusivity=1), numerics, np.array([_THICKEST_CRUST * fresh]))
    level = max(0, meshes.first_level - 3)
    history: list[dict[str, float]] = []
    fineness, rows = [], []

    def run_on(grid: Discretization) -> Run:
        with _working_on(grid, budget):
            return integrate(Deposition(pellet, grid), _TIME_SHARE * tolerance / 10)

    run = run_on(meshes.at(level))
    thinnest = min(tolerance, _THINNEST_CRUST) * fresh
    crust = max(_crusts(run).min(), thinnest)
    if crust < _THICKEST_CRUST * fresh / 2:
        meshes.penetration = np.array([crust])
        run = run_on(meshes.at(level))
    while True:
        grid = run.deposition.grid
        history.append(measure(run))
        fineness.append(shape.fineness(level))
        rows.append({"unknowns": grid.size, "time_steps": len(run.times) - 1, "life": run.end})
        limits = _limits(fineness, history, tolerance, run)
        if _shuts_reactant_out(run, thinnest):  # then the activity may be nothing at all
            activity = history[-1]["end_activity"]
            limits["end_activity"] = Estimate(activity, np.max([limits["end_activity"].error, activity, tolerance]))
        error, is_last = _worst_error(limits), not meshes.can_refine(grid, level, 1)
        if (len(history) > 2 and error <= tolerance) or (len(history) > 1 and is_last):
            return Refined(run, limits, rows, unmet(error, tolerance))
        level += 1
        try:
            run = run_on(meshes.at(level))
        except ConvergenceError as stall:
            return Refined(run, limits, rows, cut_short(str(stall), error, tolerance))


@contextmanager
def _working_on(grid: Discretization, budget: Budget) -> Iterator[None]:
    progress.report(f"the run on {grid.size} unknowns")
    try:
        with budget.for_mesh(_LEAST_SECONDS + _SECONDS_PER_UNKNOWN * grid.size):
            yield
    except ConvergenceError as stall:
        raise ConvergenceError(f"on a mesh of {grid.size} unknowns, {stall}") from None


def _crusts(run: Run) -> Floats:
    """The depths that the mesh must resolve: each molecule's penetration in pores as narrow as the mouth becomes, m.

    Hindrance makes them a small part of the fresh ones, and nothing if the mouth closes to a molecule's own size.
    A mesh that misses them has an error of low order, which hides under that of second order until the two cancel.
    """
    return run.deposition.pellet.penetrations(run.deposition.mouth(run.state_at(run.end)))


def _shuts_reactant_out(run: Run, thinnest: float) -> bool:
    """Whether the mouth closes to the reactant's own size, or so nearly that its crust is too thin for the meshes."""
    pellet = run.deposition.pellet
    if pellet.reactant is None:
        return False
    plugs_at_its_size = pellet.reactant.molecule_diameter / pellet.diameter == pellet.plugged
    return (plugs_at_its_size and run.ended_by == "plugging") or bool(_crusts(run)[-1] < thinnest)


def _limits(fineness: list[float], history: list[dict[str, float]], tolerance: float, run: Run) -> dict[str, Estimate]:
    """Extrapolated to an infinitely fine mesh. From one mesh alone they are its own, and their errors are NaN."""
    limits, in_time = {}, _TIME_SHARE * tolerance
    shifted = measure(run, 1 - in_time)  # near plugging, the mouth and the activity magnify an error in the loadings
    for key in history[0]:
        values = [each[key] for each in history]
        # Through a plugging mouth the activity converges at less than second order, even on graded meshes.
        limit = extrapolate_warily if key == "end_activity" and run.ended_by == "plugging" else extrapolate
        value, error = limit(fineness, values, 2) if len(values) > 1 else (values[0], math.nan)
        limits[key] = Estimate(value, error + max(in_time * abs(value), abs(shifted[key] - values[-1])))
    if run.ended_by == "duration" and len(history) > 1 and all(each["life"] == run.end for each in history):
        limits["life"] = Estimate(run.end, 0.0)
    return limits


def _worst_error(limits: dict[str, Estimate]) -> float:
    """Relative, in the life and the loadings."""
    return max(error / abs(value) for key, (value, error) in limits.items() if key.startswith(("life", "loading")))
