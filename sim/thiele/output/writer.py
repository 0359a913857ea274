"""The one writer of results."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np

from thiele import progress
from thiele.inputs.atomic import staging, writing_to
from thiele.output.datasets import write_dataset
from thiele.output.locking import SUMMARY, locked
from thiele.output.ownership import REPORT, replaceable
from thiele.output.reader import FORMULA_STARTS
from thiele.output.result import Result, Table


def write(result: Result, folder: Path) -> Path:
    from thiele.output.report import report

    tables = {f"{name}.csv": table for name, table in result.tables.items()}
    files = {"fields": list(result._makers), "tables": list(tables)}
    stored = result.summary | {"files": files, "display": result._display.resolved()}
    with progress.showing_progress(), locked(folder), writing_to(folder):
        earlier = replaceable(folder, [*files["fields"], *tables, REPORT, SUMMARY], result.summary["inputs"])
        # The slow work comes first, so that a kill seldom finds anything half written.
        progress.report("drawing the report")
        datasets = {file: result._dataset(file) for file in files["fields"]}
        page = report(result)
        progress.report("writing the fields")
        with staging(folder, last=SUMMARY, obsolete=earlier) as scratch:
            for file, dataset in datasets.items():
                write_dataset(dataset, scratch / file)
            for file, table in tables.items():
                write_table(table, scratch / file)
            (scratch / REPORT).write_text(page, encoding="utf-8")
            (scratch / SUMMARY).write_text(json.dumps(stored, indent=2, allow_nan=False) + "\n", encoding="utf-8")
    return folder


def as_text(cell: Any) -> Any:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


def _cell(value: Any) -> Any:
    plain = value.item()
    whole = isinstance(plain, float) and plain.is_integer() and abs(plain) < 1e15  # such as a count or a seed
    return "" if plain != plain else int(plain) if whole else plain


def write_table(table: Table, path: Path) -> None:
    columns = [
        iter(column) if isinstance(column, list) else map(_cell, np.asarray(column)) for column in table.values()
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(map(as_text, row) for row in [table, *zip(*columns, strict=True)])
