"""Chemkin files, through Cantera's converter, with faults traced to the user's own lines."""

import contextlib
import io
import json
import logging
import math
import re
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path

from cantera import ck2yaml
from ruamel.yaml import YAML

from thiele.chemistry.mechanisms.chemkin_text import PlainChemkin
from thiele.chemistry.mechanisms.documents import read_text
from thiele.errors import InputError

_MOST_LINES = 6  # that one message quotes
_SOLID_DENSITY = 10.0  # g/cm³, if BULK gives none. It enters only the tiny p·v term of a solid's enthalpy.
_converting = threading.Lock()  # the converter's log is global


def convert(plain: PlainChemkin, folder: Path) -> tuple[str, list[str]]:
    """The mechanism as YAML text, and any caveat. The converter's files go into `folder`."""
    copies, target = {role: folder / f"{role}.ck" for role in plain.lines}, folder / "converted.yaml"
    for role, copy in copies.items():
        # The converter reads and writes in the system's own encoding, which on Windows is not UTF-8.
        copy.write_text("".join(f"{line.text}\n" for line in plain.lines[role]), errors="replace")
    name, caveats = plain.lines["surface_file"][0].file, []
    if (strictly := _complaint(copies, target, permissive=False)) is not None:
        if (complaint := _complaint(copies, target, permissive=True)) is not None:
            raise InputError(f"Cantera cannot convert {name} from Chemkin format:\n{_traced(complaint, plain)[:1500]}")
        reason = " ".join(re.sub(r"Run ck2yaml again[^.]*\.", "", _traced(strictly, plain)).split())
        caveats = [f"{name} converts only in Cantera's permissive mode, which passes over this: {reason[:400]}"]
    text = target.read_text(errors="replace")
    return _with_phases_apart(text, plain) if plain.solids or len(plain.sites) > 1 else text, caveats


def _complaint(copies: Mapping[str, Path], target: Path, permissive: bool) -> str | None:
    logger = logging.getLogger("cantera.ck2yaml")
    with _converting, contextlib.redirect_stdout(io.StringIO()) as log:
        usual, logger.handlers = (logger.handlers, logger.propagate), []
        try:
            files = {role: str(each) for role, each in copies.items()}
            ck2yaml.convert(**files, out_name=str(target), permissive=permissive)
        except (Exception, SystemExit) as error:  # the converter raises whatever its parsing ran into
            said = str(error) if isinstance(error, ck2yaml.InputError) else log.getvalue() or str(error)
            folder = re.escape(str(target.parent))
            return re.sub(rf"{folder}.|\*{{5,}}\n|(?s:Please check https.*)", "", said).strip()
        finally:
            logger.handlers, logger.propagate = usual
    return None


def _traced(complaint: str, plain: PlainChemkin) -> str:
    """With the user's files and line numbers in place of the copies'."""

    def place(match: re.Match[str]) -> str:
        lines = plain.lines[match["role"]]
        if not lines:
            return match[0]
        line = lines[min(int(match["line"] or 1), len(lines)) - 1]
        return f"{line.file}{match['between']}{line.number}" if match["line"] else line.file

    return re.sub(
        r"(?P<role>[a-z]+_file)\.ck(?:(?P<between>'? (?:starting on|near) line )(?P<line>\d+))?", place, complaint
    )


def _with_phases_apart(text: str, plain: PlainChemkin) -> str:
    """Undo what it took to pass solids and several kinds of site through the converter as one surface."""
    tree = YAML(typ="safe", pure=True).load(text)
    surface = tree["phases"][-1]
    surface["species"] = [name for name in surface["species"] if name not in plain.solids]
    for name, density in plain.solids.items():
        solid = {"name": f"solid {name}", "thermo": "fixed-stoichiometry", "species": [name]}
        tree["phases"].append(solid | {"density": f"{density or _SOLID_DENSITY} g/cm^3"})
        surface["adjacent-phases"].append(solid["name"])
    for species in tree["species"]:
        # Chemkin's standard state is a full SITE section, and Cantera's the full surface. The last coefficient is s/R.
        for coefficients in species["thermo"]["data"]:
            coefficients[-1] += math.log(plain.shares.get(species["name"], 1.0))
    return json.dumps(tree, ensure_ascii=False, default=str)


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
        for number, line in enumerate(read_text(path).split("\n"), start=1)
        if _bare("".join(line.partition("!")[0].split()[:-3])) in equations or species & set(line.split())
    ]
    return "\n".join([*words, *places[:_MOST_LINES]])
