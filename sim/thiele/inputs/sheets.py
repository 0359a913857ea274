"""The rows of cells in a text file, however it was saved."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from thiele import limits
from thiele.errors import InputError
from thiele.inputs.typography import NUMERAL, in_e_notation, plain

Row = list[str]
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
UNCALCULATED = "=?"  # stands for a workbook's formula that has no stored value
_NUMERAL = re.compile(NUMERAL, re.ASCII)
_COMMA_NUMBER = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?\s*%?", re.ASCII)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}", re.ASCII)
_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_SAMPLE = 300  # lines that decide the separator


class Sheet(NamedTuple):
    rows: list[Row]  # with decimal points
    form: str  # in words, such as "sheet 'Run 7'" or "commas between cells"
    spaced: bool = False  # whether mere spaces part the cells


def clean(cell: Any) -> str:
    text = plain("" if cell is None else str(cell)).strip().strip("'\x1a")
    return in_e_notation(text) if ("10" in text or "D" in text) and _NUMERAL.fullmatch(text) else text


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.rstrip("% ").replace(",", "."))) or cell == UNCALCULATED


def is_data(row: Row, spaced: bool = False) -> bool:
    """Names, dates and notes may outnumber a row's numbers. But where spaces part cells, so do a title's words."""
    return sum(map(is_number, row)) >= max(2, sum(map(bool, row)) / (2 if spaced else 5))


def text_sheet(text: str, name: str) -> Sheet:
    require_few_rows(text.count("\n") - 1, name)
    lines = text.split("\n")
    sample = [line for line in lines[: 10 * _SAMPLE] if line.strip()][:_SAMPLE]
    # The one that gives the most rows of numbers. In "1,5;2,5" or "1,5 2,5", commas leave cells that are none.
    separator = max(_SEPARATORS, key=lambda each: _score(_split(sample, each), each == " "))
    try:
        rows = list(_split(lines, separator))
    except csv.Error as error:
        raise InputError(f"{name} is not a table: {error}. Check for a quotation mark that is not closed.") from None
    for row in rows:  # an open quotation mark swallows the rows below it
        if any(cell.count("\n") and is_data(cell.split("\n")[-1].split(separator)) for cell in row):
            raise InputError(f"{name} has a quotation mark that is not closed, in the row that begins {row[0][:20]!r}.")
    if separator == ";":
        _refuse_thousands_points(rows, name)
    pointed = with_points(rows, name, decimal_commas=separator == ";")
    form = f"{_SEPARATORS[separator]} between cells" + ", decimal commas" * (pointed is not rows)
    return Sheet(pointed, form, separator == " ")


def require_few_rows(count: int, name: str) -> None:
    if count > limits.TABLE_ROWS:
        raise InputError(f"{name} has more than the limit of {limits.TABLE_ROWS} rows. Thin it out.")


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":  # a unit in brackets belongs to the name before it
        lines = (re.sub(r" ?([(\[][^)\]]*[)\]])", _glued, " ".join(line.split())) for line in lines)
    ended = (f"{line}\n" for line in lines)  # so that a quoted cell keeps its line breaks
    return ([clean(cell) for cell in row] for row in csv.reader(ended, delimiter=separator, skipinitialspace=True))


def _glued(match: re.Match[str]) -> str:
    after_name = match.start() and match.string[match.start() - 1] not in ")]"
    return " " * (not after_name and match[0][0] == " ") + match[1].replace(" ", "\xa0")


def _score(rows: Iterator[Row], spaced: bool) -> int:
    """The rows of numbers that are equally long. Those with no other separator left in them count double."""
    scores: Counter[int] = Counter()
    try:
        for row in (row for row in rows if is_data(row, spaced)):
            scores[len(row)] += 1 if any(re.search(r"\d[ ;|\t]+[-+]?\d|\d,$", cell) for cell in row) else 2
    except csv.Error:
        return 0
    return max(scores.values(), default=0)


def _refuse_thousands_points(rows: list[Row], name: str) -> None:
    """Semicolons come from places where 1.500 is fifteen hundred. It is suspect under a whole number such as 900."""
    points = [(n, k) for n, row in enumerate(rows) for k, cell in enumerate(row) if "." in cell and is_number(cell)]
    if points and all(_THOUSANDS.fullmatch(rows[n][k].replace(".", ",")) for n, k in points):
        n, k = points[0]
        if any(row[k].isdecimal() for row in rows if k < len(row)):
            raise InputError(
                f"{name}, line {n + 1}: the point in {rows[n][k]!r} may be a decimal one or mark thousands. "
                "Save the file without marks for thousands, or with commas between the columns."
            )


def with_points(rows: list[Row], name: str, decimal_commas: bool) -> list[Row]:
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
