"""The service life of a pellet of any shape."""

import datetime
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from pydantic import Field
from scipy.optimize import minimize_scalar

from thiele import progress
from thiele.errors import InputError
from thiele.geometry.body import whole_body
from thiele.geometry.shape import Shape
from thiele.geometry.shapes import SHAPES
from thiele.inputs.spec import Length, Spec, Tolerance, at_key, choose, require, require_list
from thiele.models.ageing.history import Run, converged_run
from thiele.models.ageing.inputs import AgeingCatalyst, Operation, Precursor, Reactant
from thiele.models.ageing.pellet import Pellet
from thiele.numerics.extrapolation import Estimate
from thiele.output.datasets import TimeSeries, unstructured
from thiele.output.display import Chart, Display, View, plus_minus
from thiele.output.result import Result, Table
from thiele.output.summary import summarize

_DAY = 86400.0
_ENDINGS = {
    "plugging": "the pores plug",
    "temperature": "the reactor meets its limit",
    "duration": "the run ends as planned",
}
_UNITS = {
    "life": "s",
    "mouth_diameter": "m",
    "best_pore_diameter": "m",
    "start_temperature": "K",
    "end_temperature": "K",
}
_TRIALS = 7


class Numerics(Spec):
    tolerance: Tolerance = Field(1e-3, description="the relative error wanted in the life and the loadings")
    snapshots: int = Field(9, ge=2, le=200, description="the number of times in the VTK series")
    pore_diameters: tuple[Length, Length] | None = Field(None, description="a range in which to find the longest life")


def service_life(
    geometry: Shape,
    catalyst: AgeingCatalyst,
    deposits: Sequence[Precursor],
    operation: Operation,
    reaction: Reactant | None = None,
    **numerics: Any,
) -> Result:
    """Deposition in time in a pellet that sees the feed, until its pores plug or the reactor meets its limit.

    `reaction` is the one that the catalyst is for. The keywords are those of a case file's [numerics]: `tolerance`
    (1e-3), `snapshots` (9), and `pore_diameters`, a range in which to find the size that gives the longest life.
    """
    with at_key("geometry"):
        geometry = choose(geometry, "shape", SHAPES, Shape)
    catalyst, deposits = require(catalyst, AgeingCatalyst, "catalyst"), require_list(deposits, Precursor, "deposits")
    operation, settings = require(operation, Operation, "operation"), require(numerics, Numerics, "numerics")
    reaction = None if reaction is None else require(reaction, Reactant, "reaction")
    inputs = {
        "geometry": geometry,
        "catalyst": catalyst,
        "deposits": deposits,
        "operation": operation,
        "reaction": reaction,
    }
    best: dict[str, Estimate] = {}
    trials: Table = {}
    said: list[str] = []
    with progress.showing_progress():
        if settings.pore_diameters:
            diameter, trials, said = _longest_life(geometry, Pellet(catalyst, deposits, reaction, operation), settings)
            best, catalyst = {"best_pore_diameter": diameter}, catalyst.replace(pore_diameter=diameter.value)
        pellet = Pellet(catalyst, deposits, reaction, operation)
        run, limits, convergence, error = converged_run(geometry, pellet, settings.tolerance)

    loadings = {each.name: limits.pop(f"loading {each.name}") for each in deposits}
    life = limits["life"]
    found: dict[str, Any] = {**limits, "ended_by": run.ended_by, "loading": loadings} | best
    headline = f"{_ENDINGS[run.ended_by]} after {plus_minus(*life.times(1 / _DAY))} days"
    if operation.start_date and life.value / _DAY < (datetime.date.max - operation.start_date).days:
        found["end_date"] = (operation.start_date + datetime.timedelta(days=life.value // _DAY)).isoformat()
        headline += f", on {found['end_date']}"
    if best:
        headline += f", with the best pore diameter of {plus_minus(*best['best_pore_diameter'].times(1e9))} nm"
    final, volumes = run.state_at(run.end), run.deposition.volumes
    gaps = volumes @ run.deposition.loadings(final) / volumes.sum() / final[-len(deposits) :] - 1
    found |= {
        "tolerance_met": error <= settings.tolerance,
        "balances": {"mass": np.abs(gaps).max()},
        "convergence": convergence,
    }
    if error > settings.tolerance:
        said.append(
            f"The tolerance was not met: the estimated relative error is {error:.1e} on the finest mesh that fits."
        )

    times = np.linspace(0, run.end, settings.snapshots)
    series = {f"fields_{number:03}.vtu": time for number, time in enumerate(times)}
    datasets: dict[str, Any] = {
        file: partial(_dataset, geometry, run, time) for file, time in ({"fields.vtu": run.end} | series).items()
    }
    views = [View(field="pore_diameter", label="pore diameter at the end, m")]
    views += [View(field=f"loading_{each.name}", label=f"loading of {each.name} at the end") for each in deposits[:3]]
    display = Display(headline=headline, units=_UNITS, views=views, charts=_charts(pellet, bool(trials)))
    summary = summarize("service-life", inputs | {"numerics": settings}, found, said)
    datasets["fields.pvd"] = partial(TimeSeries, series)
    return Result(
        summary, display, datasets, lambda: {"history": _history(run)} | ({"pore_sizes": trials} if trials else {})
    )


def _longest_life(shape: Shape, pellet: Pellet, numerics: Numerics) -> tuple[Estimate, Table, list[str]]:
    """At a fixed pore volume, wider pores hold out longer but have less area."""
    lives: dict[float, float] = {}
    low, high = sorted(numerics.pore_diameters or ())
    if low <= pellet.plugged * pellet.diameter or low == high:
        raise InputError(
            "give two sizes, both above the plugged_diameter and the molecules'.", "numerics.pore_diameters"
        )

    def life(diameter: float) -> float:
        trial = Pellet(
            pellet.catalyst.replace(pore_diameter=diameter), pellet.deposits, pellet.reaction, pellet.operation
        )
        try:
            lives[diameter] = converged_run(shape, trial, numerics.tolerance)[1]["life"].value
        except InputError as error:
            if error.key != "operation.target_conversion":
                raise
            lives[diameter] = 0.0
        return lives[diameter]

    sizes = np.geomspace(low, high, _TRIALS).tolist()
    peak = int(np.argmax([life(size) for size in sizes]))
    bounds, width = np.log([sizes[max(peak - 1, 0)], sizes[min(peak + 1, _TRIALS - 1)]]), np.sqrt(numerics.tolerance)
    minimize_scalar(lambda log: -life(float(np.exp(log))), bounds=bounds, options={"xatol": width / 2})
    best, said = max(lives, key=lambda size: lives[size]), []
    if best in (low, high):
        said.append("The longest life lies at an end of the pore_diameters. Widen the range.")
    if lives[best] >= pellet.operation.duration * (1 - 1e-9):
        said.append("Several pore sizes may last the whole duration. Lengthen it to tell them apart.")
    # Near its peak the life is flat, so an error in it moves the peak by about that error's root.
    return (
        Estimate(best, 2 * width * best),
        {"pore_diameter": sorted(lives), "life": [lives[each] for each in sorted(lives)]},
        said,
    )


def _dataset(shape: Shape, run: Run, time: float) -> Any:
    deposition, pellet, grid = run.deposition, run.deposition.pellet, run.deposition.grid
    loadings = deposition.loadings(run.state_at(time))
    fields = {"pore_diameter": pellet.diameter * pellet.openness(loadings)}
    fields |= {f"loading_{each.name}": column for each, column in zip(pellet.deposits, loadings.T, strict=True)}
    if pellet.reaction:
        fields["relative_concentration"] = deposition.concentration(
            len(pellet.deposits), loadings, deposition.temperature(loadings)
        )[0]
    body, origin = whole_body(grid.mesh, shape._symmetry())
    return unstructured(
        body, dict(zip(fields, grid.at_points(np.column_stack(list(fields.values())))[origin].T, strict=True))
    )


def _history(run: Run) -> Table:
    deposition, pellet, operation = run.deposition, run.deposition.pellet, run.deposition.pellet.operation
    rows = []
    for time in np.union1d(run.times, np.linspace(0, run.end, 41)):
        loadings = deposition.loadings(run.state_at(time))
        row = {"time": time, "days": time / _DAY, "temperature": deposition.temperature(loadings)}
        row["mouth_diameter"] = pellet.diameter * deposition.mouth(run.state_at(time))
        means = deposition.volumes @ loadings / deposition.volumes.sum()
        row |= {f"loading_{each.name}": mean for each, mean in zip(pellet.deposits, means, strict=True)}
        if pellet.reaction:
            row["activity"] = deposition.apparent_constant(loadings, operation.temperature)
            if operation.space_velocity:
                constant = deposition.apparent_constant(loadings, row["temperature"])
                row["conversion"] = -np.expm1(-constant * (1 - operation.bed_porosity) / operation.space_velocity)
        rows.append(row)
    table = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    return table | ({"activity": table["activity"] / table["activity"][0]} if pellet.reaction else {})


def _charts(pellet: Pellet, searched: bool) -> list[Chart]:
    over_time = partial(Chart, table="history", x="days", x_label="days on stream")
    lines = {f"loading_{each.name}": each.name for each in pellet.deposits}
    charts = [over_time(title="Mean loadings", lines=lines, y_label="mass over the fresh catalyst's")]
    if pellet.reaction:
        charts.append(
            over_time(title="Activity at the start temperature", lines={"activity": ""}, y_label="relative activity")
        )
    if pellet.operation.target_conversion:
        charts.append(
            over_time(
                title="The temperature that holds the conversion", lines={"temperature": ""}, y_label="temperature, K"
            )
        )
    if searched:
        axes = {"x": "pore_diameter", "x_label": "pore diameter, m", "y_label": "life, s"}
        charts.append(
            Chart(title="Life against pore size", table="pore_sizes", lines={"life": ""}, markers=True, **axes)
        )
    return charts
