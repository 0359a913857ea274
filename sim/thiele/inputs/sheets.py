"""The rows of cells in a text file or a workbook, however it was saved."""

import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from thiele import limits
from thiele.errors import InputError
from thiele.inputs.files import decode

Row = list[str]
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?\s*%?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}", re.ASCII)
_SEPARATORS = "\t;,| "
_SAMPLE = 300  # lines that decide the separator
_WIDEST = 200  # columns of a workbook
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def clean(cell: Any) -> str:
    text = "" if cell is None else str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("\u200b", "")
    return text.strip().strip("'\x1a")


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.rstrip("% ").replace(",", ".")))


def is_data(row: Row) -> bool:
    return sum(map(is_number, row)) >= max(2, sum(map(bool, row)) / 2)


def read_rows(data: bytes, name: str) -> tuple[list[Row], bool]:
    """The rows, with decimal points; and whether mere spaces part their cells."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{name} is an old .xls workbook, or has a password. Save it as plain .xlsx, or as CSV.")
    if data.startswith(b"PK\x03\x04"):
        return _with_points(_sheet_rows(data, name), name, decimal_commas=False), False
    text = decode(data)
    _require_few_rows(text.count("\n") - 1, name)
    lines = text.split("\n")
    sample = [line for line in lines[: 10 * _SAMPLE] if line.strip()][:_SAMPLE]
    # The one that gives the most rows of numbers. In "1,5;2,5" or "1,5 2,5", commas leave cells that are none.
    separator = max(_SEPARATORS, key=lambda each: _score(_split(sample, each)))
    try:
        rows = list(_split(lines, separator))
    except csv.Error as error:
        raise InputError(f"{name} is not a table: {error}. Check for a quotation mark that is not closed.") from None
    return _with_points(rows, name, decimal_commas=separator == ";"), separator == " "


def _require_few_rows(count: int, name: str) -> None:
    if count > limits.TABLE_ROWS:
        raise InputError(f"{name} has more than the limit of {limits.TABLE_ROWS} rows. Thin it out.")


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":  # a unit in brackets belongs to the name before it
        lines = (re.sub(r" ?([(\[][^)\]]*[)\]])", _glued, " ".join(line.split())) for line in lines)
    return ([clean(cell) for cell in row] for row in csv.reader(lines, delimiter=separator, skipinitialspace=True))


def _glued(match: re.Match[str]) -> str:
    after_name = match.start() and match.string[match.start() - 1] not in ")]"
    return " " * (not after_name and match[0][0] == " ") + match[1].replace(" ", "\xa0")


def _score(rows: Iterator[Row]) -> int:
    """The rows of numbers that are equally long. Those with no other separator left in them count double."""
    scores: Counter[int] = Counter()
    try:
        for row in filter(is_data, rows):
            scores[len(row)] += 1 if any(re.search(r"\d[ ;|\t]+[-+]?\d|\d,$", cell) for cell in row) else 2
    except csv.Error:
        return 0
    return max(scores.values(), default=0)


def _with_points(rows: list[Row], name: str, decimal_commas: bool) -> list[Row]:
    """Commas are decimal unless points stand beside them, or all of them could mark thousands."""
    commas = [cell for row in rows for cell in row if "," in cell and _COMMA_NUMBER.fullmatch(cell) and is_data(row)]
    if not commas or any("." in cell and NUMBER.fullmatch(cell) for row in rows for cell in row):
        return rows
    if not decimal_commas and all(map(_THOUSANDS.fullmatch, commas)):
        line = next(line for line, row in enumerate(rows, start=1) if commas[0] in row)
        raise InputError(
            f"{name}, line {line}: the comma in {commas[0]!r} may be a decimal one or mark thousands. "
            "Save the file with decimal points, or with semicolons between the columns."
        )
    return [[cell.replace(",", ".") if _COMMA_NUMBER.fullmatch(cell) else cell for cell in row] for row in rows]


def _sheet_rows(data: bytes, name: str) -> list[Row]:
    """Of the first sheet that has numbers."""
    import openpyxl

    try:
        if sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist()) > limits.TABLE_MEGABYTES * 1e6:
            raise InputError(
                f"unpacked, {name} is larger than the limit of {limits.TABLE_MEGABYTES} MB. Save it as CSV."
            )
        for sheet in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            cells = islice(sheet.iter_rows(values_only=True), limits.TABLE_ROWS + 2)
            rows = [[clean(cell) for cell in row[:_WIDEST]] for row in cells]
            _require_few_rows(len(rows) - 1, name)
            if any(map(is_data, rows)):
                return rows
    except InputError:
        raise
    except Exception:  # whatever its zip and XML layers raise
        raise InputError(f"{name} is not a readable .xlsx workbook. Save it again, or as CSV.") from None
    return []
