"""Many runs of one case: sweeps and searches."""

import json
import math
import tempfile
import time
from array import array
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from thiele import progress
from thiele.case import model_named, read_case
from thiele.errors import ConvergenceError, InputError
from thiele.inputs.files import base_folder, locate, relative_to
from thiele.inputs.spec import at_key
from thiele.output.display import Display, Scatter
from thiele.output.result import Result, Table
from thiele.output.summary import summarize
from thiele.studies import analysis
from thiele.studies.plan import Plan, Settings, in_si, plain, with_settings
from thiele.studies.store import FILE, Store, open_store
from thiele.studies.task import Files, fingerprint, gather_files, solve_with_files
from thiele.studies.workers import Task, Workers

_OWN_COLUMNS = ("run", "status", "message", "seconds")
_HEADLINE_RESULTS = 4


def study(
    case: str | PathLike[str] | Mapping[str, Any],
    out: str | PathLike[str],
    sweep: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Run a case for many inputs, and keep each run in the folder `out` as it ends. A second call goes on from there.

    `case` is a case file, or its tables as a dictionary, in which input objects may stand. `sweep` replaces its
    [sweep] table. The runs go to `workers` local processes, one a core by default, or to a Dask `scheduler`.
    """
    source = "" if isinstance(case, Mapping) else str(case)
    try:
        with relative_to(locate(Path(source)).parent if source else base_folder()):
            tables = dict(case) if isinstance(case, Mapping) else read_case(Path(source))
            own = tables.pop("sweep", None)
            return _conduct(plain(tables), own if sweep is None else sweep, Path(out), Workers(workers, scheduler))
    except InputError as error:
        raise InputError(error.problem, error.key, source if error.key else "") from None


def rerun(folder: str | PathLike[str], run: int) -> Result:
    """One row of a study, solved again with its fields."""
    if not Path(folder, FILE).is_file():
        raise InputError(f"{folder} holds no study. Give the folder that has its results.csv.")
    with open_store(Path(folder)) as store:
        case, files = store.case(run)
    scratch = tempfile.TemporaryDirectory()
    result = solve_with_files(case, files, Path(scratch.name))
    vars(result)["_scratch"] = scratch  # a mesh file may be read again when the fields are asked for
    return result


class _Progress:
    def __init__(self, total: int) -> None:
        self.total, self.reused, self.solved, self._start = total, 0, 0, time.monotonic()

    def show(self) -> None:
        left = (time.monotonic() - self._start) / max(self.solved, 1) * (self.total - self.reused - self.solved)
        wait = f"{left / 60:.0f} min" if left > 120 else f"{left:.0f} s"
        progress.report(
            f"{self.reused + self.solved} of {self.total} runs" + f", about {wait} left" * (self.solved > 0)
        )


def _conduct(case: dict[str, Any], sweep: Any, folder: Path, workers: Workers) -> Result:
    model_named(case.get("model"))
    with at_key("sweep"):
        plan = Plan(sweep, case)
    tally, known_files, planned = _Progress(plan.size), Files(), 0
    with open_store(folder) as store, progress.showing_progress():
        store.begin()
        sent: set[str] = set()  # in flight, so that a design that comes up twice is run once

        def tasks(runs: Iterable[Settings]) -> Iterator[Task]:
            nonlocal planned
            for settings in runs:
                one = with_settings(case, settings)
                key = fingerprint(one, files := gather_files(one, known_files))
                store.add_to_plan(planned, key, settings, one)
                planned += 1
                if key in sent or store.finished(key):
                    tally.reused += 1
                else:
                    sent.add(key)
                    yield key, one, files

        def keep(key: str, row: dict[str, Any]) -> None:
            # A misspelt name would fail every run alike.
            if (
                row["status"] == "bad input"
                and "unknown key" in row["message"]
                and not plan.lists.keys() & _kinds(case)
            ):
                raise InputError(*reversed(row["message"].split(": ", 1)))
            store.keep(key, row)
            sent.discard(key)
            tally.solved += 1
            tally.show()

        def evaluate(runs: Iterable[Settings]) -> Table:
            first = planned
            workers.run(tasks(runs), keep)
            store.keep_files(known_files)
            return _table(store, first)

        with workers:
            if plan.options.generations:
                from thiele.studies.search import search

                search(plan, evaluate)
            else:
                evaluate(plan.runs())
        result = _result(case, plan, _table(store, 0), tally.reused)
        result.save(folder)
    return result


def _kinds(case: dict[str, Any]) -> set[str]:
    """The inputs that decide which other keys are known."""
    return {*case, "geometry.shape", "geometry.cell", "geometry.cell.shape", "kinetics.type", "geometry.particles"}


def _table(store: Store, first: int) -> Table:
    """Columns of numbers are packed, so that a long study's table stays small."""
    columns: dict[str, Any] = {}
    count = 0
    for count, (number, settings, row) in enumerate(store.rows(first), start=1):
        inputs = {
            name: json.dumps(each) if isinstance(each, dict | list) else in_si(each) for name, each in settings.items()
        }
        for name, value in ({"run": number} | inputs | {key: row.get(key) for key in _OWN_COLUMNS[1:]} | row).items():
            column = columns.setdefault(name, array("d"))
            if isinstance(value, str) and isinstance(column, array):
                column = columns[name] = ["" if math.isnan(each) else repr(each) for each in column]
            blank = math.nan if isinstance(column, array) else ""
            column.extend([blank] * (count - 1 - len(column)))
            column.append(blank if value is None else value if isinstance(column, array) else str(value))
    for column in columns.values():
        column.extend([math.nan if isinstance(column, array) else ""] * (count - len(column)))
    table: Table = {name: np.array(each) if isinstance(each, array) else each for name, each in columns.items()}
    return table | {"run": table["run"].astype(int)}


def _result(case: dict[str, Any], plan: Plan, table: Table, reused: int) -> Result:
    options, failed = plan.options, [number for number, status in enumerate(table["status"]) if status != "ok"]
    if len(failed) == len(table["status"]):
        kind = InputError if table["status"][0] == "bad input" else ConvergenceError
        raise kind(f"every run failed. The first says: {table['message'][0]}")
    inputs = [*plan.spans, *plan.lists]
    numeric = [name for name, column in table.items() if np.asarray(column).dtype.kind == "f" and name != "seconds"]
    varied = [
        name for name in numeric if np.nanmax(table[name], initial=-np.inf) > np.nanmin(table[name], initial=np.inf)
    ]
    outputs = [name for name in varied if name not in inputs and "_error" not in name and not name.endswith(".seed")]
    objectives = [*options.minimize, *options.maximize]
    chosen = objectives or outputs[:_HEADLINE_RESULTS]
    found: dict[str, Any] = {"runs": len(table["run"]), "failed": len(failed), "reused": reused}
    headline = f"{found['runs']} runs, of which {len(failed)} failed and {reused} were stored already"
    if objectives:
        table["on_front"] = analysis.pareto_front(table, options).astype(int)
        front = np.flatnonzero(table["on_front"])
        front = front[np.argsort(table[objectives[0]][front], kind="stable")]
        found["front"] = [{name: table[name][number] for name in ("run", *inputs, *objectives)} for number in front]
        headline += f"; {len(front)} on the Pareto front"
    related = [name for name in dict.fromkeys([*inputs, *chosen]) if name in varied]
    found["importance"] = {name: analysis.importance(table, inputs, name) for name in chosen}
    found["correlations"] = {
        a: {b: analysis.correlation(table[a], table[b]) for b in related if b != a} for a in chosen
    }
    said = [f"{len(failed)} runs failed. Run {failed[0]} says: {table['message'][failed[0]]}"] if failed else []
    if objectives and not found["front"]:
        said.append("No run is within the limits.")
    axes = [*(objectives if len(objectives) > 1 else related[:1] + chosen), *varied, "run", "run"]
    scatter = Scatter(
        table="results", x=axes[0], y=axes[1], columns=list(dict.fromkeys(["run", *inputs, *chosen, *outputs]))[:40]
    )
    given = {"case": case, "sweep": plan.options.resolved() | plain(plan.spans) | plan.lists}
    return Result(
        summarize("study", given, found, said),
        Display(headline=headline, scatter=scatter),
        {},
        lambda: {"results": table},
    )
