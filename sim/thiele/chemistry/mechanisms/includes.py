"""The files that a Cantera YAML file includes, as in `species: [{other.yaml/species: all}]`.

Any of them could make Cantera import Python. So they are found and checked here, and Cantera gets checked copies
by their full paths: it never searches for a file, nor opens one of the user's.
"""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cantera
from ruamel.yaml.nodes import Node, ScalarNode, SequenceNode

from thiele.chemistry.mechanisms.documents import Document, is_yaml, items, read_text, text_of
from thiele.errors import InputError
from thiele.inputs.files import locate

BUILT_IN_FOLDERS = Path(__file__).resolve().parent, Path(cantera.__file__).resolve().parent / "data"
# What Cantera's C++ and Cython layers raise on a bad file
CANTERA_ERRORS = (RuntimeError, LookupError, TypeError, ValueError, ArithmeticError)
_INCLUDING_KEYS = ("elements", "species", "reactions", "adjacent-phases")
_MOST_FILES = 100


class Reference(NamedTuple):
    key: str  # one of _INCLUDING_KEYS
    node: Node  # whose text is "file/section", or "section" alone
    names: list[str] | None  # of what is taken from the section; None for all

    @property
    def file(self) -> str:
        return text_of(self.node).rpartition("/")[0]

    @property
    def section(self) -> str:
        return text_of(self.node).rpartition("/")[2]

    def takes(self, name: str) -> bool:
        return self.names is None or name in self.names


def is_built_in(path: Path) -> bool:
    return any(path.is_relative_to(folder) for folder in BUILT_IN_FOLDERS)


def files_read(path: Path) -> list[Path]:
    """Every file that a mechanism or species file includes, at any depth, less those that ship with Cantera.

    A file that cannot be read includes none: loading it will say what is wrong.
    """
    with contextlib.suppress(InputError):
        if is_yaml(path, text := read_text(path)):
            return Sources(path, text).included
    return []


class Sources:
    """A YAML file and all that it includes, checked."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path.resolve()
        self.main = Document(text, path.name)
        self._documents = {self._path: self.main}
        self._found: dict[tuple[Path, str], Path | None] = {}  # by the including file, and the name that it gives
        self._copies: dict[Path, Path] = {}
        self._folder = Path()
        waiting = [self._path]
        for source in waiting:
            for reference in references(self._documents[source]):
                if not reference.file:
                    continue
                if (source, reference.file) not in self._found:
                    self._found[source, reference.file] = _find(reference.file, source.parent)
                other = self._found[source, reference.file]
                # Cantera's own data are trusted, and slow to parse. Only a phase of theirs could include more.
                if other is None or other in waiting or (is_built_in(other) and reference.key != "adjacent-phases"):
                    continue
                if len(waiting) > _MOST_FILES:
                    raise InputError(f"{path.name} includes more than {_MOST_FILES} files. Join some of them.")
                self._documents[other] = Document(read_text(other), other.name)
                waiting.append(other)

    @property
    def included(self) -> list[Path]:
        return [path for path in self._documents if path != self._path and not is_built_in(path)]

    def readings(self) -> list[str]:
        """Which of the user's files were included, for the report."""
        names = [path.name if path.parent == self._path.parent else str(path) for path in self.included]
        return [f"{self.main.name} includes {', '.join(names)}."] if names else []

    def stage(self, folder: Path) -> str:
        """Write copies of the included files into `folder`, and return the main file's text, which refers to them."""
        self._folder = folder
        targets = dict.fromkeys(path for path in self._found.values() if path in self._documents)
        self._copies = {path: folder / f"included-{number}.yaml" for number, path in enumerate(targets) if path}
        for path, copy in self._copies.items():
            copy.write_bytes(self._written(path).encode())
        return self._written(self._path)

    def target(self, reference: Reference, source: Path | None = None) -> str:
        """The path at which Cantera is to read an included file, once staged."""
        key = source or self._path, reference.file
        if (found := self._found[key]) is None:  # no fault unless a phase in use needs it
            return (self._folder / f"missing-{list(self._found).index(key)}.yaml").as_posix()
        return self._copies.get(found, found).as_posix()

    def _written(self, path: Path) -> str:
        document = self._documents[path]
        texts = {
            id(each.node): f"{self.target(each, path)}/{each.section}" for each in references(document) if each.file
        }
        return document.written(lambda node: texts.get(id(node)))

    def explained(self, complaint: object) -> str:
        """Cantera's complaint without its banner, and with the user's own file names and lines."""
        said = str(complaint)
        if missing := re.search(r"missing-(\d+)\.yaml.{0,20}not found", said, re.DOTALL):
            source, name = list(self._found)[int(missing[1])]
            return f"{source.name} includes {name}, which is neither beside it nor one of Cantera's. Put it there."
        documents = {"input string": self.main} | {
            copy.as_posix(): self._documents[path] for path, copy in self._copies.items()
        }
        lines = []
        for line in said.splitlines():
            if not line.strip() or " thrown by " in line or re.match(r"\*{4}|[|>]|\s*\^|\.\.\.$", line):
                continue
            lines.append(line)
            for label, document in documents.items():
                lines[-1] = lines[-1].replace(label, document.name)
            if place := re.match(r"Error on lines? (\d+)(?: and (\d+))? of (.*):", line):
                own = documents[place[3]].text.split("\n") if place[3] in documents else []
                numbers = [int(each) for each in place.groups()[:2] if each and 0 < int(each) <= len(own)]
                lines += [f"> {number} > {own[number - 1].strip()[:200]}" for number in numbers]
        return "\n".join(lines)


def references(document: Document) -> Iterator[Reference]:
    """Every section that a phase names. A phase may stand in any section, so the whole file is searched."""
    waiting = list(document.entries(document.root).values())
    seen = set()
    while waiting:
        if id(node := waiting.pop(0)) in seen or isinstance(node, ScalarNode):
            continue
        seen.add(id(node))
        entries = document.entries(node)
        waiting += node.value if isinstance(node, SequenceNode) else entries.values()
        for key in _INCLUDING_KEYS:
            for item in items(entries.get(key)):
                if key == "reactions" and isinstance(item, ScalarNode):
                    yield Reference(key, item, None)
                for source, taken in document.pairs(item).values():
                    names = None if text_of(taken) == "all" else [text_of(each) for each in items(taken)]
                    yield Reference(key, source, names)


def _find(name: str, folder: Path) -> Path | None:
    """Beside the file that includes it, or else where Cantera would look: the working folder, then its data."""
    for place in (folder, *map(Path, cantera.get_data_directories())):
        with contextlib.suppress(InputError, RuntimeError):
            return locate(place.absolute() / Path(name).expanduser())
    return None
