"""Find a mechanism, and load it with Cantera."""

import contextlib
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import cantera

from thiele import limits
from thiele.chemistry.mechanisms.chemkin import convert, with_source_lines
from thiele.chemistry.mechanisms.species_file import cantera_message
from thiele.errors import InputError, suggest
from thiele.inputs.files import decode, locate, read_bytes

_FOLDERS = Path(__file__).parent, Path(cantera.__file__).parent / "data"
YAML = (".yaml", ".yml")
_COMPOSITION_KEYS = ("coverages", "X", "Y", "mole-fractions", "mass-fractions")  # of a phase's state


class Loaded(NamedTuple):
    surface: Any  # Cantera's Interface
    gas: Any
    initial: list[float] | None  # the file's coverages, if it states any
    caveats: list[str]
    complaints: list[str]  # Cantera's warnings


def is_built_in(path: Path) -> bool:
    return any(path.is_relative_to(folder) for folder in _FOLDERS)


def find_mechanism(name: str) -> Path:
    """The user's own file, or else one that ships with Thiele or with Cantera."""
    try:
        return locate(Path(name))
    except InputError as error:
        for folder in _FOLDERS:
            for path in folder.rglob("*.yaml"):
                if name.lower() in (path.name.lower(), path.stem.lower()):
                    return path
        raise InputError(f"{error.problem} Built in are rh-no-co, and Cantera's such as ptcombust.yaml.") from None


def load(file: Path, surface: str | None, companions: dict[str, Path]) -> Loaded:
    """`companions` are a Chemkin mechanism's other files, under the names that Cantera's converter uses."""
    with tempfile.TemporaryDirectory() as scratch:
        originals = {} if file.suffix.lower() in YAML else {"input_file": file, **companions}
        source, caveats = convert(originals, Path(scratch)) if originals else (_as_utf8(file, Path(scratch)), [])
        phases = _read_yaml(source, file.name).get("phases")
        tables = [phase for phase in phases if isinstance(phase, dict)] if isinstance(phases, list) else []
        surfaces = {str(phase.get("name")): phase for phase in tables if "surface" in str(phase.get("thermo")).lower()}
        if not surfaces:
            raise InputError(f"{file.name} has no surface phase. With Chemkin files, give surface_file too.", "file")
        if surface not in surfaces and (surface or len(surfaces) > 1):
            problem = f"has no surface {surface!r}" if surface else "has several surfaces"
            raise InputError(f"{file.name} {problem}. {suggest(surface or '', surfaces)}", "surface")
        name = surface or next(iter(surfaces))
        try:
            with warnings.catch_warnings(record=True, action="always") as heard:
                # Older files don't list the phases that a surface borders.
                gases = [each["name"] for each in tables if each.get("thermo") == "ideal-gas"]
                listed = "adjacent-phases" in surfaces[name]
                adjacent = [] if listed else [cantera.Solution(source, each) for each in gases[:1]]
                interface = cantera.Interface(source, name, adjacent)
        except (cantera.CanteraError, KeyError, TypeError, UnicodeDecodeError) as error:
            reason = cantera_message(error).replace(str(source), file.name)
            reason = with_source_lines(reason, originals.values()) if originals else reason
            raise InputError(f"Cantera cannot load {file.name}:\n{reason}", "file") from None
    gases = [phase for phase in interface.adjacent.values() if phase.thermo_model == "ideal-gas"]
    if len(gases) != 1:
        raise InputError(f"the surface {name!r} of {file.name} must border exactly one ideal gas.", "surface")
    state = surfaces[name].get("state")
    is_stated = isinstance(state, dict) and any(key in state for key in _COMPOSITION_KEYS)
    messages = (" ".join(str(each.message).replace(str(source), file.name).split()) for each in heard)
    complaints = [] if is_built_in(file) else list(dict.fromkeys(messages))
    return Loaded(interface, gases[0], interface.coverages.tolist() if is_stated else None, caveats, complaints)


def _as_utf8(file: Path, folder: Path) -> Path:
    """The file itself if it is so already, and otherwise a copy."""
    data = read_bytes(file, limits.MECHANISM_MEGABYTES)
    if (plain := decode(data).encode()) == data.replace(b"\r\n", b"\n"):
        return file
    cantera.add_directory(file.parent)  # for the files that it names
    (folder / file.name).write_bytes(plain)
    return folder / file.name


def _read_yaml(path: Path, name: str, depth: int = 0) -> dict[str, Any]:
    from ruamel.yaml import YAML as Parser
    from ruamel.yaml import YAMLError

    text = decode(read_bytes(path, limits.MECHANISM_MEGABYTES))
    try:
        tree = Parser(typ="base").load(text)
    except (YAMLError, RecursionError) as error:
        raise InputError(f"{name} is not valid YAML: {error}", "file") from None
    if not isinstance(tree, dict):
        raise InputError(f"{name} is not a Cantera mechanism: it has no `phases`.", "file")
    if "extensions" in tree:
        raise InputError(f"{name} asks Cantera to import Python code, so it is refused. Remove `extensions`.", "file")
    for other in set(re.findall(r"([^'\"]+)/[^'\"/]+['\"]", repr(tree.get("phases")))) if depth < 4 else ():
        with contextlib.suppress(OSError):
            if (path.parent / other).is_file() and not is_built_in(path):
                _read_yaml(path.parent / other, other, depth + 1)
    return tree
