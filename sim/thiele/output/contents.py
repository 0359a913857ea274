"""What a result holds, as the writer, the report and the viewer take it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from thiele.output.display import Display

Table = dict[str, Any]  # columns by name


class Contents(NamedTuple):
    """Datasets and tables may be slow to make, so they are functions. Those of datasets keep what they made."""

    summary: dict[str, Any]
    display: Display
    datasets: Mapping[str, Callable[[], Any]]  # by file name, the main one first
    tables: Callable[[], dict[str, Table]]
