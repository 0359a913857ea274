"""The one writer of results."""

import csv
import json
from pathlib import Path
from typing import Any

import numpy as np

from thiele import progress
from thiele.errors import InputError
from thiele.inputs.atomic import staging
from thiele.output.reader import FORMULA_STARTS, SUMMARY, own_files, read_summary
from thiele.output.result import Result, Table


def write(result: Result, folder: Path) -> Path:
    from thiele.output.report import report

    try:
        earlier = own_files(read_summary(folder))
    except InputError:
        earlier = []
    with progress.showing_progress(), staging(folder, last=SUMMARY) as scratch:
        progress.report("writing the fields")
        for file in result._makers:
            result._dataset(file).save(scratch / file)
        for name, table in result.tables.items():
            write_table(table, scratch / f"{name}.csv")
        progress.report("drawing the report")
        (scratch / "report.html").write_text(report(result), encoding="utf-8")
        files = {"fields": list(result._makers), "tables": [f"{name}.csv" for name in result.tables]}
        stored = result.summary | {"files": files, "display": result._display.resolved()}
        (scratch / SUMMARY).write_text(json.dumps(stored, indent=2, allow_nan=False) + "\n", encoding="utf-8")
    for stale in set(earlier) - set(own_files(stored)):
        (folder / stale).unlink(missing_ok=True)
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
