"""Which files in a folder a new result may replace: those that the earlier result there lists, and no others."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from thiele.errors import InputError
from thiele.inputs.files import locate
from thiele.output.locking import SUMMARY
from thiele.output.stored import own_files, read_summary

REPORT = "report.html"


def replaceable(folder: Path, names: Collection[str], inputs: Any) -> set[str]:
    """The earlier result's files, less those that `inputs` reads. An error if anything else has one of `names`."""
    try:
        earlier = {SUMMARY, REPORT, *own_files(read_summary(folder))}
    except InputError:
        earlier = set()
    present = [name for name in sorted({*names, *earlier}) if os.path.lexists(folder / name)]
    read = _read_by(inputs, folder, present)
    if needed := [name for name in names if name in read]:
        raise InputError(
            f"the results would replace {folder / needed[0]}, which the case reads. Choose another folder."
        )
    if foreign := [name for name in present if name not in earlier]:
        raise InputError(
            f"the results would replace {', '.join(foreign)} in {folder.absolute()}, which no readable earlier "
            "result there lists. Choose another folder, or move what is in the way."
        )
    return earlier - read


def _read_by(inputs: Any, folder: Path, names: list[str]) -> set[str]:
    spelt = {name.lower(): name for name in names}  # a file system may ignore case
    read = set()
    for text in _texts(inputs):
        if name := spelt.get(PureWindowsPath(text).name.lower()):  # which knows both kinds of slash
            with suppress(InputError, OSError):
                if locate(Path(text)).samefile(folder / name):
                    read.add(name)
    return read


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(each)
