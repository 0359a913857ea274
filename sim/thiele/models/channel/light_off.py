"""Conversion against temperature, up and then down."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thiele import limits, progress
from thiele.chemistry.catalyst import Catalyst
from thiele.chemistry.conditions import Conditions
from thiele.chemistry.kinetics import Kinetics
from thiele.errors import ConvergenceError, at_key
from thiele.geometry.ducts import Duct
from thiele.inputs.fields import quantities
from thiele.models.channel.inputs import Wall
from thiele.models.channel.measures import measure
from thiele.models.channel.model import checked
from thiele.models.channel.problem import Problem
from thiele.models.channel.results import caveats, estimated, is_fine_enough, leading, with_section_error, worst_error
from thiele.models.channel.solve import Solution, equations_at, fits, steady
from thiele.numerics.extrapolation import Estimate
from thiele.output.display import Chart, Display
from thiele.output.result import Result
from thiele.output.summary import summarize

_MAX_LEVELS = 5  # beside a jump, the error doesn't fall with the mesh


def light_off(
    geometry: Duct,
    kinetics: Kinetics,
    catalyst: Catalyst | None = None,
    conditions: Conditions | None = None,
    wall: Wall | None = None,
    *,
    temperatures: Sequence[float | str],
    **numerics: Any,
) -> Result:
    """`channel` at rising inlet temperatures and then at falling ones, each state evolving from the one before.

    The feed's mass flow stays what `conditions` gives. A wall with no temperature of its own follows the inlet's.
    """
    inputs = checked(geometry, kinetics, catalyst, conditions, wall, numerics)
    duct, kinetics, catalyst, conditions, wall, settings = inputs.values()
    with at_key("temperatures"):
        rising = sorted(quantities(temperatures, "K", 2, limits.LIGHT_OFF_POINTS))
    given = Problem(duct, kinetics, catalyst, conditions, wall)
    flows = [
        given.conditions.replace(temperature=each, velocity=given.velocity * each / given.temperature, flow_rate=None)
        for each in rising
    ]
    problems = [Problem(duct, kinetics, catalyst, each, wall) for each in flows]
    visits = [*problems, *problems[-2::-1]]
    histories: list[list[Any]] = [[] for _ in visits]
    known: list[Solution] = []
    with progress.showing_progress():
        for level in range(_MAX_LEVELS):
            coarser, known = known, []
            for number, problem in enumerate(visits):
                progress.report(f"{problem.temperature:.0f} K on mesh {level + 1}")
                equations = equations_at(problem, settings, level)
                try:
                    start = coarser[number] if coarser else known[-1] if known else None
                    known.append(steady(equations, start, follow=not coarser))
                except ConvergenceError as stall:
                    raise ConvergenceError(f"{stall}, at {problem.temperature:g} K. Try other temperatures.") from None
                histories[number].append(
                    measure(equations, equations.snapshot(known[-1].vector), duct.length)["conversion"]
                )
            if level:
                points = [estimated(history, settings, high=1) for history in histories]
                fine = level > 1 and all(is_fine_enough(given, each, settings) for each in points)
                if fine or not fits(equations, settings, level):
                    break
    points = [with_section_error(given, each) for each in points]
    error = max(worst_error(given, each) for each in points)

    names = [problems[0].gas.names[k] for k in problems[0].reported]
    # [temperature, species, (value, error)]
    up, down = np.array(points[: len(rising)]), np.array(points[len(rising) - 1 :][::-1])
    found: dict[str, Any] = {"temperatures": rising}
    table = {"temperature": np.array(rising)}
    for way, values in (("up", up), ("down", down)):
        found[f"conversion_{way}"] = dict(zip(names, values[:, :, 0].T, strict=True))
        found[f"conversion_{way}_error"] = dict(zip(names, values[:, :, 1].T, strict=True))
        table |= {f"conversion_{way}_{name}": column for name, column in found[f"conversion_{way}"].items()}
    gaps = np.abs(up - down)[:, :, 0] - (up + down)[:, :, 1]
    apart = [each for each, gap in zip(rising, gaps, strict=True) if (gap > settings.tolerance).any()]
    found |= {"hysteresis": apart, "tolerance_met": error <= settings.tolerance, "findings": problems[0].network.loaded}
    shown = leading(problems[0], {name: Estimate(up[:, k, 0].max(), 0) for k, name in enumerate(names)})[:3]
    lines = {
        f"conversion_{way}_{name}": f"{name}, {words}"
        for name in shown
        for way, words in (("up", "heating"), ("down", "cooling"))
    }
    axes = {"x": "temperature", "x_label": "inlet temperature, K", "y_label": "conversion"}
    chart = Chart(title="Conversion against temperature", table="light_off", lines=lines, markers=True, **axes)
    verdict = f"hysteresis from {apart[0]:g} to {apart[-1]:g} K" if apart else "no hysteresis at these temperatures"
    display = Display(headline=f"conversion from {rising[0]:g} to {rising[-1]:g} K; {verdict}", charts=[chart])
    said = caveats(problems[0], settings, error, [each.outside for each in problems])
    return Result(summarize("light-off", inputs, found, said), display, {}, lambda: {"light_off": table})
