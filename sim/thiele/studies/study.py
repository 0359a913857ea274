"""Many runs of one case: sweeps and searches."""

import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from thiele import progress
from thiele.case import model_named, read_case
from thiele.errors import InputError, at_key
from thiele.inputs.files import base_folder, locate, relative_to
from thiele.output.result import Result, Table
from thiele.studies.plan import Plan
from thiele.studies.results import study_result, table_of_runs
from thiele.studies.store import FILE, open_store
from thiele.studies.tables import Settings, plain, with_settings
from thiele.studies.task import Files, fingerprint, gather_files, solve_with_files
from thiele.studies.workers import Task, Workers


def study(
    case: str | PathLike[str] | Mapping[str, Any],
    folder: str | PathLike[str],
    sweep: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Run a case for many inputs, and keep each run in `folder` as it ends. A second call goes on from there.

    `case` is a case file, or its tables as a dictionary, in which input objects may stand. `sweep` replaces its
    [sweep] table. The runs go to `workers` local processes, one a core by default, or to a Dask `scheduler`.
    """
    source = "" if isinstance(case, Mapping) else str(case)
    try:
        with relative_to(locate(Path(source)).parent if source else base_folder()):
            tables = dict(case) if isinstance(case, Mapping) else read_case(Path(source))
            own = tables.pop("sweep", None)
            return _conduct(plain(tables), own if sweep is None else sweep, Path(folder), Workers(workers, scheduler))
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
            return table_of_runs(store, first)

        with workers:
            if plan.options.generations:
                from thiele.studies.search import search

                search(plan, evaluate)
            else:
                evaluate(plan.runs())
        result = study_result(case, plan, table_of_runs(store, 0), tally.reused)
        result.save(folder)
    return result


def _kinds(case: dict[str, Any]) -> set[str]:
    """The inputs that decide which other keys are known."""
    return {*case, "geometry.shape", "geometry.cell", "geometry.cell.shape", "kinetics.type", "geometry.particles"}
