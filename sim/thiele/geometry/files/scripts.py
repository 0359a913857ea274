"""A .geo file is a program. Only one that does nothing but describe geometry is passed to gmsh."""

import re
from pathlib import Path

from thiele import limits
from thiele.errors import InputError
from thiele.geometry.files.formats import CAD_SUFFIXES, stage
from thiele.inputs.files import decode, locate, read_bytes

_MAX_DEPTH = 8
_STRING_OR_COMMENT = re.compile(r""""[^"]*"|'[^']*'|//[^\n]*|/\*.*?\*/""", re.DOTALL)
_IMPORT = re.compile(r"""\b(Include|Merge|ShapeFromFile)\s*(\(?)\s*"([^"\n]*)"(?=\s*[;)])""")
# Commands that run programs, touch other files, wait, or end the process; and option tables that name programs.
_REFUSED = re.compile(
    r"(?<![A-Za-z_])(\w*System\w*|Onelab\w*|Include|Merge\w*|ShapeFromFile|Save|Print|\w*File|CreateDir|SetCurrentDir"
    r"|Exit|Abort|Sleep|GetValue|GetStringValue|Plugin|Solver|External\w*|Structured|Evaluate|NewModel)\b"
    r"|\)\s*>|\b(?:Field\s*\[[^;=]*\]\s*\.\s*(?:CommandLine|FileName)|General\s*\.\s*\w*(?:File|Editor)\w*)"
)
_HARMLESS = re.compile(r"""\b(?:Save|Print)\s*"[^"\n]*"\s*;|\bExit\s*;""")


def stage_script(path: Path, folder: Path) -> Path:
    """A checked copy in `folder`, with its included scripts written out and its CAD files beside it."""
    staged = folder / "model.geo"
    staged.write_text(_expanded(path, folder, 0) + "\n", encoding="utf-8")
    return staged


def _expanded(path: Path, folder: Path, depth: int) -> str:
    if depth > _MAX_DEPTH:
        raise InputError(f"{path.name} includes itself, or includes nest more than {_MAX_DEPTH} deep.")
    text = _STRING_OR_COMMENT.sub(_without_comment, decode(read_bytes(path, limits.SCRIPT_MEGABYTES)))
    text = _HARMLESS.sub("", text)
    # gmsh may tell strings from code otherwise than we do, so strings are searched too.
    if refused := _REFUSED.search(to_check := _IMPORT.sub(" ", text)):
        line = to_check.count("\n", 0, refused.start()) + 1
        raise InputError(
            f"{path.name}, line {line}: {refused[0]!r} could run programs or touch other files, so the script "
            "is refused. Remove it, or mesh the script in gmsh yourself and give the .msh file."
        )

    def imported(match: re.Match[str]) -> str:
        other = locate(path.parent / match[3])
        if other.suffix.lower() in CAD_SUFFIXES and match[1] != "Include":
            return f'{match[1]} {match[2]}"{stage(other, folder).name}"'
        if match[1] == "ShapeFromFile" or match[2]:
            raise InputError(f"{path.name} imports {other.name}, which is not a STEP, BREP or STL file.")
        return f"\0{_expanded(other, folder, depth + 1)}\0"

    # The semicolon of an Include goes with it: gmsh has no empty statement.
    return re.sub(r"\0\s*;|\0", " ", _IMPORT.sub(imported, text))


def _without_comment(match: re.Match[str]) -> str:
    return match[0] if match[0][0] in "\"'" else " " + "\n" * match[0].count("\n")
