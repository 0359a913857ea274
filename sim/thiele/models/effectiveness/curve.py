"""η over a range of activities, with every point on the same meshes."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np

from thiele import limits, progress
from thiele.arrays import Floats
from thiele.budget import Budget
from thiele.chemistry.catalyst import Catalyst
from thiele.chemistry.conditions import Conditions
from thiele.chemistry.kinetics import Kinetics
from thiele.errors import ConvergenceError, InputError, at_key
from thiele.geometry.shape import Shape
from thiele.inputs.fields import quantities
from thiele.models.effectiveness.allowance import usual_seconds
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.meshes import Meshes, Numerics, NumericsKeywords
from thiele.models.effectiveness.model import checked, solve
from thiele.models.effectiveness.problem import Problem
from thiele.models.effectiveness.scales import Scales
from thiele.models.effectiveness.states import ideal_consumption
from thiele.numerics.copies import side_by_side
from thiele.numerics.extrapolation import Estimate, extrapolate
from thiele.numerics.newton import newton
from thiele.numerics.transfer import transfer
from thiele.output.display import Chart, Display
from thiele.output.result import Result
from thiele.output.summary import cut_short, summarize, unmet

_LEVELS = 5
_MOST_AT_ONCE = 300_000  # unknowns times fields squared


def effectiveness_curve(
    geometry: Shape,
    kinetics: Kinetics,
    catalyst: Catalyst,
    conditions: Conditions | None = None,
    *,
    activities: Sequence[float] | Floats,
    **numerics: Unpack[NumericsKeywords],
) -> Result:
    """`effectiveness` with every rate multiplied by each of `activities` in turn. The results are lists.

    Parameters
    ----------
    geometry, kinetics, catalyst, conditions
        As for `effectiveness`, with no observed rate.
    activities : sequence of float
        Positive factors on every rate. The Thiele modulus goes as their square root.
    tolerance, method, max_unknowns, max_seconds
        As for `effectiveness`. `max_seconds` is for the whole curve.

    Returns
    -------
    Result
        With the lists `activities`, `thiele_modulus`, `effectiveness` and `effectiveness_error`, all without units,
        and `tolerance_met`.

    Examples
    --------
    >>> import thiele as th
    >>> sphere, catalyst = th.Sphere(diameter="2 mm"), th.Catalyst(diffusivity=1e-6)
    >>> curve = th.effectiveness_curve(sphere, th.PowerLaw(k=1), catalyst, activities=[1, 9, 100])
    >>> [round(eta, 2) for eta in curve.effectiveness]
    [0.94, 0.67, 0.27]
    """
    inputs = checked(geometry, kinetics, catalyst, conditions, numerics)
    shape, kinetics, catalyst, conditions, settings = inputs.values()
    with at_key("activities"):
        factors = np.array(quantities(activities, "", 1, limits.CURVE_POINTS))
    if settings.steady_states == "all" or conditions.observed_rate is not None:
        raise InputError("a curve has one state at each activity. For these settings, call effectiveness.")
    problem = Problem(kinetics, catalyst, conditions)
    budget, stalls = Budget(settings.max_seconds), []
    with progress.showing_progress():
        etas, length = _all_at_once(shape, problem, settings, factors, budget)
        for number in sorted(set(range(len(factors))) - set(etas)):
            progress.report(f"point {number + 1} of {len(factors)}")
            one = Problem(kinetics, catalyst, conditions, factors[number])
            where = f"at an activity of {factors[number]:.3g}"
            try:
                answer = solve(shape, one, Scales(one), settings, budget)
            except ConvergenceError as stall:
                raise type(stall)(f"{where}, {stall}") from None
            stalls += [f"{where}, {answer.stall}"] if answer.stall else []
            estimates = answer.states[0]
            etas[number], length = estimates["effectiveness", 0], estimates["length", 0].value
    values, errors = np.array([etas[number] for number in range(len(factors))]).T
    moduli = Scales(problem).modulus(length) * np.sqrt(factors)
    table = {"activity": factors, "thiele_modulus": moduli, "effectiveness": values, "effectiveness_error": errors}
    caveats = problem.network.caveats(problem.temperature, problem.temperature, problem.pressure)
    worst = np.abs(errors / values).max()
    caveats += cut_short(stalls[0], worst, settings.tolerance) if stalls else unmet(worst, settings.tolerance)
    met = worst <= settings.tolerance and not stalls
    found = {"activities": factors} | {key: column for key, column in table.items() if key != "activity"}
    summary = summarize("effectiveness-curve", inputs, found | {"tolerance_met": met}, caveats)
    axes = {
        "x": "thiele_modulus",
        "x_label": "Thiele modulus",
        "y_label": "effectiveness",
        "log_x": True,
        "log_y": True,
    }
    chart = Chart(title="Effectiveness against modulus", table="curve", lines={"effectiveness": ""}, **axes)
    headline = f"effectiveness at {len(factors)} activities, from {values.min():.4g} to {values.max():.4g}"
    return Result(summary, Display(headline=headline, charts=[chart]), {}, lambda: {"curve": table})


def _all_at_once(
    shape: Shape, problem: Problem, numerics: Numerics, factors: Floats, budget: Budget
) -> tuple[dict[int, Estimate], float]:
    """The points that meet the tolerance when copies of a line are solved as one system, and volume/surface.

    On a line, a solve costs less than the calls that set it up.
    """
    scales = Scales(problem)
    meshes = Meshes(shape, problem.catalyst, numerics, scales.penetration / np.sqrt(factors.max()))
    done: dict[int, Estimate] = {}
    if not scales.has_one_state or scales.depletion.may_leave_dead_core:
        return done, np.nan
    fineness, history, coarser, length = [], [], None, np.nan
    start = max(0, meshes.first_level - 1)
    for level in range(start, start + _LEVELS):
        grid = meshes.at(level)
        if grid.mesh.dimension > 1 or grid.size * len(factors) * len(problem.bulk) ** 2 > _MOST_AT_ONCE:
            break
        volume = grid.volume
        balances = Balances(problem, side_by_side(grid, len(factors)), np.repeat(factors, len(volume.weights)))
        state = balances.bulk_state()
        if coarser:
            columns = transfer(np.hstack(np.split(coarser[1], len(factors))), coarser[0], grid)
            state = balances.with_boundary_values(np.vstack(np.hsplit(columns, len(factors))))
        try:
            with budget.for_mesh(usual_seconds(problem, numerics, balances.grid.size)):
                coarser = grid, newton(balances, state)
        except ConvergenceError:
            break
        consumed = -(balances.local_rates(coarser[1]).values @ problem.yields[:, problem.key]).reshape(len(factors), -1)
        history.append(consumed @ volume.weights * len(factors) / (factors * ideal_consumption(balances)))
        fineness.append(shape.fineness(level))
        length = volume.weights @ (problem.amounts[volume.regions] > 0) / grid.surface.weights.sum()
        if len(history) >= 3:
            estimates = [extrapolate(fineness, values, grid.order) for values in np.transpose(history).tolist()]
            done = {n: each for n, each in enumerate(estimates) if each.error <= numerics.tolerance * each.value}
            if len(done) == len(factors):
                break
    return done, length
