"""A saved result, opened again."""

from os import PathLike
from pathlib import Path

from thiele.output.result import Result
from thiele.output.stored import read_contents


def load(folder: str | PathLike[str]) -> Result:
    """A result that was saved in `folder`."""
    return Result(*read_contents(Path(folder)))
