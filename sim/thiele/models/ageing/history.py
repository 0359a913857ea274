"""A run on stream, on one mesh and on ever finer ones."""

from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from thiele import progress
from thiele.arrays import Floats
from thiele.chemistry.catalyst import Catalyst
from thiele.errors import ConvergenceError, InputError
from thiele.geometry.shape import Shape
from thiele.models.ageing.inputs import Numerics
from thiele.models.ageing.pellet import Deposition, Pellet
from thiele.models.effectiveness import meshes as meshing
from thiele.numerics.extrapolation import Estimate, extrapolate

_CRUST = 0.1  # of the fresh penetration depth: the closing mouth's layer, which the mesh must resolve too
_TIME_SHARE = 0.02  # of the tolerance, which is left for the error in time; each step is held to a tenth of it


class Run(NamedTuple):
    deposition: Deposition
    state_at: Any  # time -> state
    times: Floats  # of the steps
    ended_by: str

    @property
    def end(self) -> float:
        return float(self.times[-1])


def integrate(deposition: Deposition, tolerance: float, **steps: float) -> Run:
    """By Dormand and Prince's adaptive pair, until the mouth plugs, the reactor is at its limit, or time is up."""
    pellet, operation = deposition.pellet, deposition.pellet.operation
    start = np.zeros((deposition.grid.size + 1) * len(pellet.deposits))
    events: dict[str, Any] = {"plugging": lambda time, state: deposition.mouth(state) - pellet.plugged}
    if operation.target_conversion and (limit := operation.max_temperature):
        events["temperature"] = lambda time, state: limit - deposition.temperature(deposition.loadings(state))
        if events["temperature"](0, start) <= 0:
            raise InputError(
                "even fresh catalyst can't reach it under the max_temperature. Lower it.", "operation.target_conversion"
            )
    for event in events.values():
        event.terminal = True
    # Errors are judged against what each deposit can reach in this run, however little that is.
    fastest = deposition.growth(0.0, start).reshape(-1, len(pellet.deposits)).max(axis=0)
    room = [
        min(pellet.catalyst.pore_volume / each.specific_volume, each.max_loading or np.inf) for each in pellet.deposits
    ]
    reach = np.minimum(fastest * operation.duration, room)
    steps = steps or {"first_step": min(0.02 * (reach / fastest).min(), operation.duration)}
    least = np.tile(0.03 * tolerance * reach, deposition.grid.size + 1)
    span = (0, operation.duration)
    path = solve_ivp(
        deposition.growth,
        span,
        start,
        events=list(events.values()),
        dense_output=True,
        rtol=tolerance,
        atol=least,
        **steps,
    )
    if not path.success:
        raise ConvergenceError(
            f"the steps in time stalled after {path.t[-1] / 86400:.3g} days. Check the rate constants' units."
        )
    ended_by = next((name for name, times in zip(events, path.t_events, strict=True) if len(times)), "duration")
    return Run(deposition, path.sol, path.t, ended_by)


def _measure(run: Run) -> dict[str, float]:
    deposition, pellet = run.deposition, run.deposition.pellet
    loadings = deposition.loadings(run.state_at(run.end))
    means = deposition.mean(loadings)
    measures = {"life": run.end} | {
        f"loading {each.name}": mean for each, mean in zip(pellet.deposits, means, strict=True)
    }
    measures["mouth_diameter"] = pellet.diameter * deposition.mouth(run.state_at(run.end))
    measures["start_temperature"], measures["end_temperature"] = (
        deposition.temperature(each) for each in (0 * loadings, loadings)
    )
    if pellet.reactant:
        fresh, spent = (
            deposition.apparent_constant(each, pellet.operation.temperature) for each in (0 * loadings, loadings)
        )
        measures["end_activity"] = spent / fresh
        measures["fresh_effectiveness"] = (
            fresh / pellet.rate_constants(len(means), 0 * loadings[:1], pellet.operation.temperature)[0]
        )
    return measures


def converged_run(
    shape: Shape, pellet: Pellet, settings: Numerics
) -> tuple[Run, dict[str, Estimate], list[dict[str, Any]], float]:
    """The finest run, the extrapolated measures, each mesh's life, and the worst relative error in life or loading."""
    numerics, tolerance = meshing.Numerics(max_unknowns=settings.max_unknowns), settings.tolerance
    meshes = meshing.Meshes(shape, Catalyst(diffusivity=1), numerics, np.array([_CRUST * pellet.penetration()]))
    level, history, fineness, sizes = max(0, meshes.first_level - 3), [], [], []
    while True:
        grid = meshes.at(level)
        progress.report(f"the run on {grid.size} unknowns")
        run = integrate(Deposition(pellet, grid), _TIME_SHARE * tolerance / 10)
        history.append(_measure(run))
        fineness.append(shape._fineness(level))
        sizes.append({"unknowns": grid.size, "time_steps": len(run.times) - 1, "life": run.end})
        last = not meshes.can_refine(grid, level, 1)
        if len(history) > 2 or (last and len(history) == 2):
            limits = {key: extrapolate(fineness, [each[key] for each in history], 2) for key in history[0]}
            limits = {
                key: Estimate(value, error + _TIME_SHARE * tolerance * abs(value))
                for key, (value, error) in limits.items()
            }
            if all(each["life"] == run.end for each in history) and run.ended_by == "duration":
                limits["life"] = Estimate(run.end, 0.0)
            error = max(each.error / each.value for key, each in limits.items() if key.startswith(("life", "loading")))
            if error <= tolerance or last:
                return run, limits, sizes, error
        level += 1
