"""The measurements that a fit is given."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from thiele.errors import InputError, at_key
from thiele.inputs.files import locate
from thiele.inputs.tables import Table, read_table, table_of

Data = str | PathLike[str] | Mapping[str, Sequence[float]]


def read_data(data: Data, columns: Sequence[str], sheet: str | None, suits: Callable[[Table], object]) -> Table:
    """Of a workbook, the `sheet`, or the first that `suits` the fit."""
    if not isinstance(sheet, str | None):
        raise InputError("must be a sheet's name, in quotes.", "sheet")
    if isinstance(columns, str) or not isinstance(columns, Sequence) or not all(isinstance(c, str) for c in columns):
        raise InputError('must be a list of headers, such as ["time (day)", "activity"].', "columns")
    with at_key("data"):
        if not isinstance(data, str | PathLike | Mapping):
            raise InputError("must be the name of a CSV or xlsx file, or a table of columns.")
        if not isinstance(data, Mapping):
            return read_table(locate(Path(data)), columns, sheet, suits)
        if sheet is not None:
            raise InputError("this is no workbook, and has no sheets. Leave `sheet` out.")
        return table_of(data)


def scatter_kind(errors: str) -> str:
    if (kind := str(errors).strip().lower()) not in ("absolute", "relative"):
        problem = "must be 'absolute' or 'relative': whether the points scatter alike, or in proportion."
        raise InputError(problem, "errors")
    return kind
