"""Tables of numbers as people and spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.inputs.files import decode, read_bytes
from thiele.inputs.units import to_si

MAX_MEGABYTES = 100
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's error
_BRACKETED = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\]|[/,]\s*(.*))")


class Column(NamedTuple):
    name: str  # in lower case, without its unit; empty if the table has no header
    unit: str
    cells: list[str]
    label: str = ""  # the name as it was written


class Table(NamedTuple):
    file: str
    columns: list[Column]
    lines: list[int]  # of the file, for each row

    def find(self, *names: str) -> Column | None:
        """The column with one of these names, which may also carry its unit after an underscore."""
        for name in names:
            found = [column for column in self.columns if column.name == name]
            found = found or [
                column._replace(name=name, unit=tail) for column in self.columns if (tail := _suffix(column, name))
            ]
            if len(found) > 1:
                raise InputError(f"{self.file} has two columns for {name!r}. Remove one.")
            if found:
                return found[0]
        return None

    def numbers(self, column: Column, si_unit: str | None = None, default_unit: str = "") -> Floats:
        """A column's values; in `si_unit`, if that is given."""
        for line, cell in zip(self.lines, column.cells, strict=True):
            if not _NUMBER.fullmatch(cell) or not np.isfinite(float(cell)):
                where = f"{self.file}, line {line}" + (f", column {column.name!r}" if column.name else "")
                raise InputError(f"{where}: {cell!r} is not a number. Correct it, or remove the row.")
        values = np.array(column.cells, dtype=float)
        unit = column.unit or default_unit
        if si_unit is None or not unit or unit == "-":
            return values
        try:
            zero, one = (to_si(f"{number} {unit}", si_unit) for number in (0, 1))
        except InputError as error:
            raise InputError(f"{self.file}, column {column.name!r}: {error.problem}") from None
        return zero + values * (one - zero)


def _suffix(column: Column, name: str) -> str:
    head, _, tail = column.name.replace(" ", "_").rpartition("_")
    return tail if head == name and column.unit in ("", tail) else ""


def _clean(cell: Any) -> str:
    text = "" if cell is None else unicodedata.normalize("NFKC", str(cell))
    return text.replace("−", "-").replace("\u200b", "").strip().strip("'\x1a")


def _sheet_rows(data: bytes, name: str) -> list[list[str]]:
    import openpyxl

    try:
        sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets[0]
        return [[_clean(cell) for cell in row] for row in sheet.iter_rows(values_only=True, max_col=200, max_row=10**6)]
    except Exception:  # whatever its zip and XML layers raise
        raise InputError(f"{name} is not a readable .xlsx workbook. Save it again, or as CSV.") from None


def _text_rows(text: str) -> list[list[str]]:
    """Split by whichever separator gives the most rows of several numbers."""
    lines, candidates = text.split("\n"), []
    for separator in "\t;,| ":
        try:
            source = lines if separator != " " else (" ".join(line.split()) for line in lines)
            rows = [
                [_clean(cell) for cell in row] for row in csv.reader(source, delimiter=separator, skipinitialspace=True)
            ]
        except csv.Error:
            continue
        commas = [re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", cell) for row in rows for cell in row]
        if any(commas) and not any(_NUMBER.fullmatch(cell) and "." in cell for row in rows for cell in row):
            rows = [
                [swapped if _NUMBER.fullmatch(swapped := cell.replace(",", ".")) else cell for cell in row]
                for row in rows
            ]
        candidates.append(rows)
    return max(candidates, key=lambda rows: sum(map(_is_data, rows)), default=[])


def _is_data(row: list[str]) -> bool:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in row) >= max(2, sum(map(bool, row)) / 2)


def read_table(path: Path) -> Table:
    """CSV or xlsx. Titles, empty rows and # comments are skipped, and the last row of words is the header."""
    data = read_bytes(path, MAX_MEGABYTES)
    rows = _sheet_rows(data, path.name) if data.startswith(b"PK") else _text_rows(decode(data))
    numbered = [(line, row) for line, row in enumerate(rows, start=1) if any(row)]
    first = next((index for index, (_, row) in enumerate(numbered) if _is_data(row)), None)
    if first is None:
        raise InputError(f"{path.name} has no rows of numbers. Give a table with two columns or more.")
    body = [(line, row) for line, row in numbered[first:] if not _COMMENT.match(row[0])]
    width = max(max(index for index, cell in enumerate(row) if cell) for _, row in body) + 1
    above = [row for _, row in numbered[:first] if sum(map(bool, row)) > 1][-2:]
    header = [cell for cell in above[-1] if cell != "#"] if above else []
    units = []
    if len(above) == 2 and all(re.fullmatch(r"[(\[].*[)\]]|[cmμu]?m|-|", cell) for cell in header):
        header, units = above[0], [cell.strip("()[]") for cell in header]
    columns = []
    for index in range(width):
        cells = [row[index] if index < len(row) else "" for _, row in body]
        title, unit = ("".join(row[index : index + 1]) for row in (header, units))
        columns += [_column(title, unit, cells)] if any(cells) else []
    return Table(path.name, columns, [line for line, _ in body])


def _column(title: str, unit: str, cells: list[str]) -> Column:
    name = title.lstrip("# ")
    if match := _BRACKETED.fullmatch(name):
        name, unit = match[1], match[2] or match[3] or match[4] or ""
    return Column(name.lower(), unit.strip(), cells, name)


def table_of(columns: Mapping[str, Any]) -> Table:
    """From columns under headers such as "time (day)"."""
    lengths = {len(cells) if hasattr(cells, "__len__") else 0 for cells in columns.values()}
    if len(columns) < 2 or len(lengths) > 1 or not min(lengths):
        raise InputError("give two columns or more, as lists of the same length.")
    made = [_column(str(title), "", [_clean(cell) for cell in cells]) for title, cells in columns.items()]
    return Table("the table", made, list(range(1, min(lengths) + 1)))
