"""A .geo file is a program. gmsh gets one text, with every include written out, that only describes geometry."""

import contextlib
from pathlib import Path

from thiele import limits
from thiele.errors import InputError
from thiele.geometry.files.formats import CAD_SUFFIXES, Staged, plain_copy
from thiele.geometry.files.script_tokens import Token, tokens_of, written
from thiele.inputs.files import decode, locate, read_bytes

# Variables that stand in for `Mesh 3;` and `RefineMesh;`, so that their cells are counted and never made.
MESHED, REFINED = "thiele_meshed", "thiele_refined"

_MAX_DEPTH = 8
_MOST_FILES = 1000  # includes and imports, counting repeats
_IMPORTS = ("Include", "Merge", "ShapeFromFile")
# These run programs, touch other files or wait. gmsh lets a variable have such a name, so their place counts.
_COMMANDS = {
    "System", "SystemCall", "NonBlockingSystemCall", "OnelabRun", "Include", "Merge", "MergeWithBoundingBox", "Save",
    "Print", "CreateDir", "SetCurrentDir", "Sleep", "Solver", "General", "Mesh", "RefineMesh", "AdaptMesh",
}  # fmt: skip
# These do so anywhere. StringToName could spell a command.
_FUNCTIONS = {
    "ShapeFromFile", "ListFromFile", "FileExists", "GetEnv", "GetValue", "GetStringValue", "Plugin", "SendToServer",
    "ExternalProcess", "NewModel", "StringToName", "S2N",
}  # fmt: skip
_OPERATORS = {"(", "[", "=", ",", "+", "-", "*", "/", "^", "<", ">", "!", "==", "!=", "<=", ">=", "&&", "||", "?"}
_AFTER_VARIABLES = {"=", "+=", "-=", "*=", "/=", "++", "--", "~", ",", ")", "}"}
_OPTION_TABLES = ("General", "Print", "Solver")  # which name files and programs
# Statements that leave the shape as it is: output, the display, and work on a mesh that Thiele makes itself.
_LEFT_OUT = {
    "Save", "Print", "General", "SetOrder", "OptimizeMesh", "RecombineMesh", "PartitionMesh", "Draw", "Sleep",
}  # fmt: skip


def stage_script(path: Path) -> Staged:
    script = _Script(path)
    tokens, left_out = _without_side_effects(script.tokens)
    _require_harmless(tokens)  # last, so that nothing is spliced together afterwards
    text, origins = written(tokens)
    readings = []
    if script.files:
        readings.append(f"{path.name} includes {', '.join(each.name for each in script.files)}.")
    if left_out:
        readings.append(f"Not run in {path.name}, as Thiele meshes the shape itself: {', '.join(left_out)}.")
    return Staged(path.name, {"model.geo": text.encode(), **script.parts}, tuple(origins), tuple(readings))


def files_read(path: Path) -> list[Path]:
    """Every file that a .geo script includes or imports, at any depth.

    Any other file has none, and nor has one that cannot be read: loading it will say what is wrong.
    """
    with contextlib.suppress(InputError):
        if path.suffix.lower() == ".geo":
            return list(_Script(path).files)
    return []


class _Script:
    """A script's tokens with those of its includes in their places, and the CAD files that it imports."""

    def __init__(self, path: Path) -> None:
        self.tokens: list[Token] = []
        self.parts: dict[str, bytes] = {}
        self.files: dict[Path, str] = {}  # with a CAD file's name among the parts
        self._bytes = self._uses = 0
        self._expand(path, 0)

    def _expand(self, path: Path, depth: int) -> None:
        if depth > _MAX_DEPTH:
            raise InputError(f"{path.name} includes itself, or includes nest more than {_MAX_DEPTH} deep.")
        data = read_bytes(path, limits.SCRIPT_MEGABYTES)
        self._bytes += len(data)
        if self._bytes > limits.SCRIPT_MEGABYTES * 1e6 or self._uses > _MOST_FILES:
            raise InputError(
                f"with {path.name}, the script has more than the limit of {limits.SCRIPT_MEGABYTES} MB or "
                f"{_MOST_FILES} includes. Mesh it in gmsh yourself, and give the .msh file."
            )
        own, place = list(tokens_of(decode(data), path.name)), 0
        while place < len(own):
            word, after = own[place], own[place + 1 : place + 4]
            shape = [each.text if each.kind == "sign" else each.kind for each in after]
            if word.text == "ShapeFromFile" and shape == ["(", "string", ")"]:
                self.tokens += [_checked(word), after[0], self._imported(after[1], path), after[2]]
                place += 4
            elif word.text in ("Include", "Merge") and shape[:2] == ["string", ";"]:
                if Path(after[0].text[1:-1]).suffix.lower() in ("", ".geo", ".geo_unrolled") or word.text == "Include":
                    self._expand(self._located(after[0], path), depth + 1)
                else:
                    self.tokens += [_checked(word), self._imported(after[0], path), after[1]]
                place += 3
            else:
                self.tokens.append(word)
                place += 1

    def _located(self, name: Token, script: Path) -> Path:
        try:
            other = locate(script.parent / name.text[1:-1])
        except InputError as error:
            raise name.fault(error.problem) from None
        self._uses += 1
        self.files.setdefault(other, "")
        return other

    def _imported(self, name: Token, script: Path) -> Token:
        other = self._located(name, script)
        if other.suffix.lower() not in CAD_SUFFIXES:
            raise name.fault(f"{other.name} is not a script, nor a STEP, BREP or STL file. Give a mesh as `file`.")
        if not self.files[other]:
            self.files[other] = f"part{len(self.parts)}{other.suffix.lower()}"
            self.parts[self.files[other]] = plain_copy(other)
        return name._replace(text=f'"{self.files[other]}"')


def _checked(word: Token) -> Token:
    """An import of a file that has been checked and copied."""
    return word._replace(kind="import")


def _text(tokens: list[Token], place: int) -> str:
    return tokens[place].text if 0 <= place < len(tokens) else ""


def _is_command(tokens: list[Token], place: int) -> bool:
    """Whether a word could begin a command, and is not a variable or one of the options under Mesh."""
    before, word, after = (_text(tokens, place + step) for step in (-1, 0, 1))
    if word == "Mesh" and (after in (".", ";") or before == "."):
        return False
    if after == "[" and word not in _OPTION_TABLES:
        return False
    return tokens[place].kind == "word" and before not in _OPERATORS and after not in _AFTER_VARIABLES


def _without_side_effects(tokens: list[Token]) -> tuple[list[Token], list[str]]:
    """The tokens to run, and the commands that were taken out."""
    stand_ins = {"Mesh": f"{MESHED} = 1;", "RefineMesh": f"{REFINED} += 1;", "Exit": "Abort;"}
    start = Token("word", "", tokens[0].file if tokens else "", 1)
    kept, left_out, place = _in_place_of(start, f"{MESHED} = 0; {REFINED} = 0;"), [], 0
    while place < len(tokens):
        token = tokens[place]
        if (token.text in _LEFT_OUT or token.text in stand_ins) and _is_command(tokens, place):
            while _text(tokens, place) != ";":
                if (place := place + 1) >= len(tokens):
                    raise token.fault(f"this {token.text} has no closing semicolon.")
            kept += _in_place_of(token, stand_ins.get(token.text, ""))
            left_out += [token.text] * (token.text != "Exit")
        else:
            kept.append(token)
        place += 1
    return kept, list(dict.fromkeys(left_out))


def _in_place_of(token: Token, code: str) -> list[Token]:
    return [each._replace(line=token.line) for each in tokens_of(code, token.file)]


def _require_harmless(tokens: list[Token]) -> None:
    opened: list[str] = []  # the word before each open bracket
    for place, token in enumerate(tokens):
        before, culprit = [_text(tokens, place - 2), _text(tokens, place - 1)], None
        if token.text in ("(", "["):
            opened.append(before[1])
        elif token.text in (")", "]") and opened:
            if opened.pop() == "Printf" and _text(tokens, place + 1).startswith(">"):
                culprit = "Printf(...) >"
        elif token.kind == "word" and (
            token.text in _FUNCTIONS
            or (token.text in _COMMANDS and _is_command(tokens, place))
            or (token.text == "Structured" and before == ["]", "="])  # a field that is read from a file
            or (token.text in ("CommandLine", "FileName") and before[1] == ".")
            or (token.text == "Options" and before[1] == "Delete")  # gmsh would then read on after an error
        ):
            culprit = token.text
        if culprit in _IMPORTS:
            raise token.fault(f"{culprit} must name its file in plain quotes, so that the file can be checked.")
        if culprit:
            raise token.fault(
                f"{culprit!r} could run programs or touch other files, so the script is refused. Remove it, or mesh "
                "the script in gmsh yourself and give the .msh file."
            )
