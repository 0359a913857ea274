"""The one reader of tables of numbers: their headers, their units and their values."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thiele import limits
from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.inputs.files import read_bytes
from thiele.inputs.sheets import NUMBER, Row, clean, is_data, is_number, read_rows
from thiele.inputs.units import COMMON, is_unit, to_si

_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's error
_PREAMBLE = 2000  # rows within which the numbers must begin
_NO_VALUE = re.compile(r"|-+|n/?an?|-?inf|#.*", re.IGNORECASE)
# Headers are often typed in capitals, and nobody means megametres.
_CASELESS = {unit.lower(): unit for unit in (*COMMON, "day", "days", "hours", "year", "years", "mol/m3")}
_BRACKETED = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\]|(?:[/,]| in )\s*(.*))")


class Column(NamedTuple):
    label: str  # as it was written, without its unit; empty if the table has no header
    unit: str
    cells: list[str]

    @property
    def name(self) -> str:
        return "_".join(self.label.lower().replace("-", " ").split())


class Table(NamedTuple):
    file: str  # empty for columns that were given in a case, where a bare number is in SI
    columns: list[Column]
    lines: list[int]  # of the file, for each row

    @property
    def title(self) -> str:
        return self.file or "the table"

    def find(self, *names: str) -> Column | None:
        """The column with the first of these names that is there. A name may carry its unit, as in x_mm."""
        for name in names:
            found = [column for column in self.columns if column.name == name]
            found = found or [each for column in self.columns if (each := _with_suffix(column, name))]
            if len(found) > 1:
                raise InputError(f"{self.title} has two columns for {name!r}. Remove one.")
            if found:
                return found[0]
        return None

    def numbers(self, column: Column, si_unit: str | None = None) -> Floats:
        """A column's values; in `si_unit`, if that is given."""
        where = f", column {column.label!r}" if column.label else ""
        values = np.array([cell if NUMBER.fullmatch(cell) else "nan" for cell in column.cells], dtype=float)
        for row in np.flatnonzero(~np.isfinite(values)):
            problem = f"{column.cells[row]!r} is not a number" if column.cells[row] else "a cell is empty"
            raise InputError(f"{self.title}, line {self.lines[row]}{where}: {problem}. Correct it, or remove the row.")
        if si_unit and self.file and not column.unit:
            raise InputError(
                f"{self.title}{where} gives no unit. Write it in the header, as in '{column.label or 'name'} "
                f"({si_unit})', or list the headers under `columns` in the case."
            )
        if si_unit is None or column.unit in ("", "-"):
            return values
        unit = _CASELESS.get(column.unit.lower(), column.unit)
        try:
            zero, one = (to_si(f"{number} {unit}", si_unit) for number in (0, 1))
        except InputError as error:
            raise InputError(f"{self.title}{where}: {error.problem}") from None
        return zero + values * (one - zero)


def _with_suffix(column: Column, name: str) -> Column | None:
    head, tail = column.label[: len(name)], column.label[len(name) + 1 :]
    named = (
        column.name.startswith(f"{name}_")
        and column.unit in ("", tail)
        and (tail.lower() in _CASELESS or is_unit(tail))
    )
    return Column(head, tail, column.cells) if named else None


def _column(title: str, unit: str, cells: list[str]) -> Column:
    label = title.lstrip("# ")
    if match := _BRACKETED.fullmatch(label):
        label, unit = match[1], match[2] or match[3] or match[4] or ""
    if all(cell.endswith("%") for cell in cells):
        unit, cells = "%", [cell.rstrip("% ") for cell in cells]
    return Column(label, unit.strip(), cells)


def _header(above: list[Row], width: int, spaced: bool) -> tuple[Row, Row]:
    """The titles and the units, from the rows above the numbers."""
    rows = [row for row in above if sum(map(bool, row)) > 1]
    if spaced:  # where the words can't be matched to the columns, they are no header
        rows = [words for row in rows if len(words := row[row[0] == "#" :]) == width]
    if len(rows) > 1 and sum(map(bool, rows[-2])) >= width - 1:
        units = [cell[1:-1] if re.fullmatch(r"[(\[].*[)\]]", cell) else cell for cell in rows[-1]]
        if all(each in ("", "-") or each != cell or is_unit(each) for each, cell in zip(units, rows[-1], strict=True)):
            return rows[-2], units
    return rows[-1] if rows else [], []


def _first_of_body(rows: list[Row], name: str) -> int:
    """Notes such as "run, 7, bar, 5" may stand above the header."""
    data = [n for n, row in enumerate(rows[:_PREAMBLE]) if is_data(row) and not _COMMENT.match(row[0])]
    if not data:
        raise InputError(f"{name} has no rows of numbers. Give a table with two columns or more.")
    purest = max(data, key=lambda n: sum(map(is_number, rows[n])) / sum(map(bool, rows[n])))
    words = [n for n in range(purest) if sum(map(bool, rows[n])) > 1 and not any(map(is_number, rows[n]))]
    notes = [n for n in data if words and n < words[-1]]
    first = data[len(notes)] if all(_has_words_over_numbers(rows[n], rows[purest]) for n in notes) else data[0]
    # A first row with a faulty cell is no header.
    while first and len(row := rows[first - 1]) == len(rows[first]) and any(map(is_number, row)):
        if not ((words and words[-1] < first - 1) or any(map(_NO_VALUE.fullmatch, row))) or _COMMENT.match(row[0]):
            break
        first -= 1
    return first


def _has_words_over_numbers(row: Row, below: Row) -> bool:
    return any(cell and is_number(number) and not is_number(cell) for cell, number in zip(row, below, strict=False))


def read_table(path: Path, titles: Sequence[str] = ()) -> Table:
    """Text or xlsx. Titles, empty rows and # comments are skipped, and the last row of words is the header.

    `titles` replace the header, or stand in for one.
    """
    rows, spaced = read_rows(read_bytes(path, limits.TABLE_MEGABYTES), path.name)
    filled = [(line, row) for line, row in enumerate(rows, start=1) if any(row)]
    first = _first_of_body([row for _, row in filled], path.name)
    body = [(line, row) for line, row in filled[first:] if not _COMMENT.match(row[0])]
    used = sorted({index for _, row in body for index, cell in enumerate(row) if cell})
    if titles and len(titles) != len(used):
        raise InputError(f"{path.name} has {len(used)} columns, but `columns` lists {len(titles)}. Name each one.")
    header, units = _header([row for _, row in filled[:first]], len(used), spaced)

    def at(row: Row, index: int) -> str:
        return row[index] if index < len(row) else ""

    heads = [(title, "") for title in titles] or [(at(header, index), at(units, index)) for index in used]
    columns = [_column(*head, [at(row, index) for _, row in body]) for head, index in zip(heads, used, strict=True)]
    return Table(path.name, columns, [line for line, _ in body])


def table_of(columns: Mapping[str, Any]) -> Table:
    """From columns under headers such as "time (day)"."""
    lengths = {len(cells) if hasattr(cells, "__len__") else 0 for cells in columns.values()}
    if len(columns) < 2 or len(lengths) > 1 or not min(lengths):
        raise InputError("give two columns or more, as lists of the same length.")
    made = [_column(str(title), "", [clean(cell) for cell in cells]) for title, cells in columns.items()]
    return Table("", made, list(range(1, min(lengths) + 1)))
