"""The measurements that a fit is given."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from thiele.errors import InputError
from thiele.inputs.files import locate
from thiele.inputs.tables import Table, read_table, table_of

Data = str | PathLike[str] | Mapping[str, Sequence[float]]


def read_data(data: Data) -> Table:
    if not isinstance(data, str | PathLike | Mapping):
        raise InputError("must be the name of a CSV or xlsx file, or a table of columns.")
    return table_of(data) if isinstance(data, Mapping) else read_table(locate(Path(data)))


def is_relative(errors: str) -> bool:
    if str(errors).lower() not in ("absolute", "relative"):
        raise InputError(
            "must be 'absolute' or 'relative': whether the points scatter alike, or in proportion.", "errors"
        )
    return errors.lower() == "relative"
