"""The sheets of an .xlsx workbook, with their cells as the user sees them."""

import io
import re
import warnings
import zipfile
from itertools import islice
from typing import Any

from thiele import limits
from thiele.errors import InputError, suggest
from thiele.inputs.readings import note, warn
from thiele.inputs.sheets import (
    NUMBER,
    UNCALCULATED,
    Row,
    Sheet,
    clean,
    is_data,
    is_number,
    require_few_rows,
    with_points,
)

_WIDEST = 200  # columns
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"')
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')  # in a number format, where a % doesn't multiply


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def workbook_sheets(data: bytes, name: str, chosen: str | None) -> dict[str, Sheet]:
    """The one that is `chosen`, or else the visible ones that have numbers, by title."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{name} is an old .xls workbook, or has a password. Save it as plain .xlsx, or as CSV.")
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl's, about styles and extensions
            sheets = _sheets(data, name, chosen)
    except InputError:
        raise
    except Exception:  # whatever its zip and XML layers raise
        raise InputError(f"{name} is not a readable .xlsx workbook. Save it again, or as CSV.") from None
    return {title: Sheet(with_points(rows, name, False), f"sheet {title!r}") for title, rows in sheets.items()}


def _sheets(data: bytes, name: str, chosen: str | None) -> dict[str, list[Row]]:
    import openpyxl  # slow to load

    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(each.file_size for each in archive.infolist()) > limits.TABLE_MEGABYTES * 1e6:
        raise InputError(f"unpacked, {name} is larger than the limit of {limits.TABLE_MEGABYTES} MB. Save it as CSV.")
    parts = [archive.read(each) for each in archive.namelist() if "worksheets/" in each]
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    has_formulas = any(map(_FORMULA.search, parts))
    formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True) if has_formulas else None
    # XlsxWriter stores a zero for every formula, and asks the spreadsheet to calculate them when it opens the file.
    may_store_zeros = has_formulas and b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    sheets = {
        sheet.title: _rows(sheet, formulas and formulas[sheet.title], may_store_zeros, name)
        for sheet in _candidates(book.worksheets, name, chosen)
    }
    if any(map(_HIDDEN_ROW.search, parts)):
        warn(f"{name} has hidden or filtered rows, which are read like the others. Delete any that should not count.")
    sheets = {title: rows for title, rows in sheets.items() if any(map(is_data, rows))}
    if not sheets and not chosen and (hidden := [s.title for s in book.worksheets if s.sheet_state != "visible"]):
        raise InputError(f"{name} has no numbers on a visible sheet. To read a hidden one, give sheet = {hidden[0]!r}.")
    return sheets


def _candidates(sheets: list[Any], name: str, chosen: str | None) -> list[Any]:
    if chosen is None:
        if hidden := [repr(sheet.title) for sheet in sheets if sheet.sheet_state != "visible"]:
            note(f"Hidden sheets of {name} are not read: {', '.join(hidden)}.")
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    named = [sheet for sheet in sheets if clean(sheet.title).lower() == clean(chosen).lower()]
    if not named:
        raise InputError(f"{name} has no sheet {chosen!r}. {suggest(chosen, [sheet.title for sheet in sheets])}")
    return named[:1]


def _cells(sheet: Any, name: str) -> list[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = []
    for row in islice(sheet.iter_rows(), limits.TABLE_ROWS + 2):
        if any(cell.value is not None for cell in row[_WIDEST:]):
            raise InputError(f"{name}, sheet {sheet.title!r} has more than the limit of {_WIDEST} columns.")
        rows.append(row[:_WIDEST])
    require_few_rows(len(rows) - 1, name)
    return rows


def _rows(sheet: Any, with_formulas: Any, may_store_zeros: bool, name: str) -> list[Row]:
    cells = _cells(sheet, name)
    rows = [[clean(cell.value) for cell in row] for row in cells]
    _show_per_cent(cells, rows, f"{name}, sheet {sheet.title!r}")
    typed = _cells(with_formulas, name) if with_formulas else []
    formulas = [(n, k) for n, row in enumerate(typed) for k, cell in enumerate(row) if cell.data_type == "f"]
    all_zero = may_store_zeros and not any(cells[n][k].value for n, k in formulas)
    for n, k in formulas:
        if all_zero or (cells[n][k].value is None and cells[n][k].data_type == "n"):
            rows[n][k] = UNCALCULATED
    return rows


def _show_per_cent(cells: list[tuple[Any, ...]], rows: list[Row], where: str) -> None:
    """A cell that shows 90% holds 0.9. Under a header that says %, it would be divided by a hundred twice."""
    shown: dict[int, list[int]] = {}  # the rows of such cells, by column
    for n, row in enumerate(cells):
        for k, cell in enumerate(row):
            if cell.value is None or "%" not in _LITERALS.sub("", cell.number_format or ""):
                continue
            if type(cell.value) in (int, float):
                shown.setdefault(k, []).append(n)
            elif NUMBER.fullmatch(rows[n][k]):
                warn(f"In {where}, cells with a per-cent format hold numbers as text, which are read as they stand.")
    for k, places in shown.items():
        column = [row[k] for row in rows if k < len(row)]
        if sum(map(is_number, column)) == len(places) or any("%" in cell for cell in column):
            for n in places:
                rows[n][k] = f"{100 * cells[n][k].value:.15g}%"
