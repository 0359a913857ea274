"""The tokens of a .geo script, and script text that gmsh can split into no others."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from thiele.errors import InputError

_TOKEN = re.compile(
    r"""(?P<skipped>\s+|\x1a|//[^\n]*|/\*.*?\*/)
      | (?P<string>"[^"]*"|'[^']*')
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[Ee][-+]?[0-9]+)?)
      | (?P<word>[A-Za-z_][A-Za-z0-9_]*)
      | (?P<sign>(?!/\*)(?:\.\.\.|::|\|\||&&|\+\+|--|<<|>>|[-+*/=!~<>]=|[-+*/%^=!~<>&|?:;,.\#(){}\[\]]))""",
    re.DOTALL | re.VERBOSE,
)
_LONGEST_STRING = 900  # bytes. Past 1023, gmsh reads the rest of a string as code.
# To skip a branch, a loop or a macro, gmsh searches the raw text for its closing word, even inside strings and names.
_CLOSING = re.compile(r"(E)(?=ndIf|ndFor|lse)|(R)(?=eturn)")
_CLOSING_WORDS = ("EndIf", "EndFor", "Else", "ElseIf", "Return")
_OPENING = re.compile(r"(?<![A-Za-z0-9_])(I(?=f\b)|F(?=or\b))|(/)(?=[/*])")  # which would make it skip too far
MASK = "\x7f"  # breaks such a word in a string, and is taken out of what gmsh returns


class Token(NamedTuple):
    kind: str  # string, number, word or sign
    text: str
    file: str
    line: int

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.file}, line {self.line}: {problem}")


def tokens_of(text: str, file: str) -> Iterator[Token]:
    place, line = 0, 1
    while place < len(text):
        match = _TOKEN.match(text, place)
        token = Token(str(match.lastgroup), match[0], file, line) if match else Token("", text[place], file, line)
        if not match:
            if token.text in "\"'/":
                raise token.fault("a string or a comment opens here, and is never closed.")
            raise token.fault(f"{token.text!r} has no meaning in a .geo script. Remove it.")
        if token.kind == "string" and re.search(r"[\x00-\x08\x0b-\x1f\x7f]", token.text):
            raise token.fault("this string has a control character. Remove it.")
        if token.kind == "string" and len(_masked(token).encode()) > _LONGEST_STRING:
            raise token.fault(f"this string is longer than {_LONGEST_STRING} bytes. Shorten it, or close its quote.")
        if token.kind != "skipped":
            yield token
        place, line = match.end(), line + token.text.count("\n")


def _masked(token: Token) -> str:
    if token.kind == "string":
        return _OPENING.sub(rf"\g<0>{MASK}", _CLOSING.sub(rf"\g<0>{MASK}", token.text))
    return token.text if token.text in _CLOSING_WORDS else _CLOSING.sub(r"\g<0>_", token.text)


def written(tokens: Iterable[Token]) -> tuple[str, list[str]]:
    """The text, with one token a line and no comments, and for each of its lines where that came from.

    A loop or a macro makes gmsh jump to the end of a line, which could otherwise be inside a string.
    """
    lines, origins = [], list[str]()
    for token in tokens:
        lines.append(f"{_masked(token)} \n")
        origins += [f"{token.file}, line {token.line}"] * (1 + token.text.count("\n"))
    return "".join(lines), origins
