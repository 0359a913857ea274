"""A run on stream, on one mesh."""

from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import OdeSolution, solve_ivp

from thiele import budget
from thiele.arrays import Floats
from thiele.errors import ConvergenceError, InputError
from thiele.models.ageing.deposition import Deposition
from thiele.models.ageing.inputs import DAY

_LANDING_STEPS = 3.9  # in which the last step is taken again; just under a whole number, so as to pass the end barely
_FIRST_STEP = 0.02  # of the time in which the fastest deposit would level off, at its first rate
_SMALL_LOADING = 0.03  # of the most that a deposit can reach: under this, its error is judged against this


class Run(NamedTuple):
    deposition: Deposition
    state_at: Any  # time -> state
    times: Floats  # of the steps, s
    ended_by: str  # "plugging", "temperature" or "duration"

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
    steps = steps or {"first_step": min(_FIRST_STEP * (reach / fastest).min(), operation.duration)}
    absolute = np.tile(_SMALL_LOADING * tolerance * reach, deposition.grid.size + 1)

    def growth(time: float, state: Floats) -> Floats:
        try:
            budget.check()
        except budget.OutOfTimeError as stall:
            raise budget.OutOfTimeError(
                f"{stall} after {time / DAY:.3g} days on stream. A deposit that reaches its max_loading very early "
                "makes the steps short: check the rate constants' units."
            ) from None
        return deposition.growth(time, state)

    def march(span: tuple[float, float], state: Floats, **steps: float) -> Run:
        options = {"events": list(events.values()), "dense_output": True, "rtol": tolerance, "atol": absolute}
        path = solve_ivp(growth, span, state, **options, **steps)
        if not path.success:
            raise ConvergenceError(
                f"the steps in time stalled after {path.t[-1] / DAY:.3g} days. Check the rate constants' units."
            )
        ended_by = next((name for name, times in zip(events, path.t_events, strict=True) if len(times)), "duration")
        return Run(deposition, path.sol, path.t, ended_by)

    run = march((0, operation.duration), start, **steps)
    if run.ended_by != "plugging":
        return run
    # The last step ran on past plugging, where the laws have a kink, and that spoils the values within it.
    before, step = run.times[-2], (run.end - run.times[-2]) / _LANDING_STEPS
    landing = march((before, operation.duration), run.state_at(before), first_step=step, max_step=step)
    times = np.concatenate([run.times[:-2], landing.times])
    state_at = OdeSolution(times, run.state_at.interpolants[:-1] + landing.state_at.interpolants)
    return Run(deposition, state_at, times, landing.ended_by)


def measure(run: Run, scale: float = 1.0) -> dict[str, float]:
    """The results at the run's end. A `scale` on the loadings shows how an error in them carries over."""
    deposition, pellet = run.deposition, run.deposition.pellet
    state = scale * run.state_at(run.end)
    loadings = deposition.loadings(state)
    means = deposition.mean(loadings)
    measures = {"life": run.end} | {
        f"loading {each.name}": mean for each, mean in zip(pellet.deposits, means, strict=True)
    }
    measures["mouth_diameter"] = pellet.diameter * deposition.mouth(state)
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
