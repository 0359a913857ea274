"""Chemkin files, through Cantera's converter, with faults traced to the user's own lines."""

import contextlib
import io
import logging
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from thiele import limits
from thiele.errors import InputError
from thiele.inputs.files import decode, read_bytes

_MOST_LINES = 6  # that one message quotes


def _text(path: Path) -> str:
    return decode(read_bytes(path, limits.MECHANISM_MEGABYTES))


def convert(files: Mapping[str, Path], folder: Path) -> tuple[Path, list[str]]:
    """The YAML file in `folder`, and any caveat. `files` are under the names that the converter uses."""
    copies, target, name = {}, folder / "converted.yaml", files["input_file"].name
    for role, path in files.items():
        (folder / role).mkdir()
        copies[role] = folder / role / path.name
        copies[role].write_text(_text(path), encoding="utf-8")
    if (strictly := _complaint(copies, target, permissive=False)) is None:
        return target, []
    if (complaint := _complaint(copies, target, permissive=True)) is None:
        reason = " ".join(re.sub(r"Run ck2yaml again[^.]*\.", "", strictly).split())
        return target, [f"{name} converts only in Cantera's permissive mode, which passes over this: {reason[:400]}"]
    explained = with_source_lines(complaint[:1500], files.values())
    raise InputError(f"Cantera cannot convert {name} from Chemkin format:\n{explained}", "file")


def _complaint(copies: Mapping[str, Path], target: Path, permissive: bool) -> str | None:
    from cantera import ck2yaml

    log, logger = io.StringIO(), logging.getLogger("cantera.ck2yaml")
    usual, logger.handlers, logger.propagate = (logger.handlers, logger.propagate), [logging.StreamHandler(log)], False
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            ck2yaml.convert(
                **{role: str(each) for role, each in copies.items()}, out_name=target, permissive=permissive
            )
    except (Exception, SystemExit) as error:  # the converter raises whatever its parsing ran into
        said = log.getvalue() or str(error)
        return re.sub(rf"{re.escape(str(target.parent))}.\w+.|\*{{5,}}\n|(?s:Please check https.*)", "", said).strip()
    finally:
        logger.handlers, logger.propagate = usual
    return None


def _bare(equation: str) -> str:
    return "".join(equation.split()).replace("<=>", "=").upper()


def with_source_lines(complaint: str, files: Iterable[Path]) -> str:
    """Cantera's complaint, with the lines of the reactions or species that it names in place of its YAML's."""
    words = [line for line in complaint.splitlines() if not re.match(r"[|>]|\s*\^|Error on lines? \d", line)]
    equations = {_bare(match[1]) for line in words if (match := re.search(r": (\S.*=.*)", line))}
    species = set(re.findall(r"for species '(.+?)'", complaint))
    places = [
        f"{path.name}, line {number}: {line.strip()[:200]}"
        for path in files
        for number, line in enumerate(_text(path).split("\n"), start=1)
        if _bare("".join(line.partition("!")[0].split()[:-3])) in equations or species & set(line.split())
    ]
    return "\n".join([*words, *places[:_MOST_LINES]])
