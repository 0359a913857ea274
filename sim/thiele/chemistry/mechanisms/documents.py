"""YAML files: parsed here, and written again so plainly that Cantera's parser can find nothing else in them."""

import json
import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode, SequenceNode

from thiele import limits
from thiele.errors import InputError
from thiele.inputs.files import decode, read_bytes

_WORD = re.compile(r"[-+]?[\w.][\w.+-]*", re.ASCII)  # such as a number, which quotes would turn into text
_DEEPEST = 50  # nesting; Cantera's own files reach 7
_MOST_REPEATED = 1_000_000  # characters that aliases may add


def read_text(path: Path) -> str:
    data = read_bytes(path, limits.MECHANISM_MEGABYTES)
    try:
        return decode(data)
    except InputError as error:
        raise InputError(f"{path.name}: {error.problem}") from None


def is_yaml(path: Path, text: str) -> bool:
    return path.suffix.lower() in (".yaml", ".yml") or bool(re.search(r"^(phases|species):", text, re.MULTILINE))


class Document:
    """One file. Its entries are YAML nodes, which know their lines."""

    def __init__(self, text: str, name: str) -> None:
        self.text, self.name = text, name
        self.root = _composed(text.replace("\xa0", " "), name)  # pasted text has no-break spaces
        if "extensions" in self.entries(self.root):
            raise InputError(f"{name} asks Cantera to import Python code, so it is refused. Remove `extensions`.")

    def entries(self, node: Node | None, depth: int = 0) -> dict[str, Node]:
        """A mapping's values by key, with those that `<<` merges in. Any other node has none."""
        return {name: value for name, (_, value) in self.pairs(node, depth).items()}

    def pairs(self, node: Node | None, depth: int = 0) -> dict[str, tuple[Node, Node]]:
        """Like `entries`, with the node of each key."""
        if not isinstance(node, MappingNode):
            return {}
        self.require_shallow(node, depth)
        own: dict[str, tuple[Node, Node]] = {}
        for key, value in node.value:
            if not isinstance(key, ScalarNode) or "\0" in key.value:
                raise self.fault(key, "a key must be plain text. Check the brackets and colons.")
            if key.value in own:
                raise self.fault(key, f"{key.value!r} is given twice. Remove one.")
            own[key.value] = key, value
        if "<<" in own:
            for other in items(own.pop("<<")[1]):
                own |= {name: pair for name, pair in self.pairs(other, depth + 10).items() if name not in own}
        # Cantera keeps its own records under such keys, among them where it looks for files.
        return {name: pair for name, pair in own.items() if not name.startswith("__")}

    def require_shallow(self, node: Node, depth: int) -> None:
        if depth > _DEEPEST:
            raise self.fault(node, "this is nested too deeply, or contains itself. Write it out.")

    def fault(self, node: Node, problem: str) -> InputError:
        return InputError(f"{self.name}, line {node.start_mark.line + 1}: {problem}")

    def written(self, respell: Callable[[Node], str | None] = lambda node: None) -> str:
        """In flow style, with every entry on its own line number. `respell` may give new text for a scalar."""
        parts: list[str] = []
        line, room = 0, 2 * len(self.text) + _MOST_REPEATED

        def write(node: Node, depth: int, is_key: bool = False) -> None:
            nonlocal line, room
            self.require_shallow(node, depth)
            if (room := room - (len(node.value) + 1 if isinstance(node, ScalarNode) else 1)) < 0:
                raise self.fault(node, "the file's aliases repeat too much. Write them out.")
            parts.append("\n " * (node.start_mark.line - line))
            line = max(line, node.start_mark.line)
            if isinstance(node, ScalarNode):
                text = respell(node)
                is_bare = text is None and not is_key and not node.style
                if is_bare and (node.value in ("", "~") or _WORD.fullmatch(node.value)):
                    parts.append(node.value or "null")
                else:
                    parts.append(json.dumps(text or node.value, ensure_ascii=False))
            elif isinstance(node, SequenceNode):
                parts.append("[")
                for number, item in enumerate(node.value):
                    parts.append(", " * bool(number))
                    write(item, depth + 1)
                parts.append("]")
            else:
                parts.append("{")
                for number, (key, value) in enumerate(self.pairs(node).values()):
                    parts.append(", " * bool(number))
                    write(key, depth + 1, is_key=True)
                    parts.append(": ")
                    write(value, depth + 1)
                parts.append("}")

        write(self.root, 0)
        return "".join(parts).encode(errors="replace").decode() + "\n"


def items(node: Node | None) -> list[Node]:
    """A list's items. Cantera takes a lone entry for a list of one."""
    return [] if node is None else list(node.value) if isinstance(node, SequenceNode) else [node]


def text_of(node: Node | None) -> str:
    return str(node.value) if isinstance(node, ScalarNode) else ""


@lru_cache(maxsize=8)
def _composed(text: str, name: str) -> Node:
    try:
        root = YAML(typ="base", pure=True).compose(text)
    except (YAMLError, RecursionError, ValueError, AssertionError, OverflowError) as error:
        reason = str(error).replace('"<unicode string>"', name)
        raise InputError(f"{name} is not valid YAML: {reason}") from None
    if not isinstance(root, MappingNode):
        raise InputError(f"{name} is not a Cantera file: it has no `phases` or `species`.")
    return root
