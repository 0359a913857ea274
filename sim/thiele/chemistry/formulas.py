"""Formulas that users type. Only numbers, known names, arithmetic and a few functions get through."""

import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, NoReturn

from thiele import limits
from thiele.chemistry.expressions import Graph, Node
from thiele.errors import InputError, suggest
from thiele.inputs.typography import plain_name, with_carets

FUNCTIONS = {"exp": 1, "ln": 1, "log": 1, "log10": 1, "sqrt": 1, "tanh": 1, "abs": 1, "min": 2, "max": 2}
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{NAME})|(?P<sign>\*\*|\S)")
_TYPOGRAPHIC = {"**": "^", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*"}
_CONTEXT = 60  # characters shown on each side of a fault


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def marked(problem: str, text: str, start: int, end: int) -> InputError:
    """An error that quotes `text` with a mark under the place at fault."""
    left = max(0, start - _CONTEXT)
    line = re.sub(r"\s", " ", text[left : start + _CONTEXT])
    return InputError(f"{problem}\n    {line}\n    {' ' * (start - left)}{'^' * min(max(1, end - start), _CONTEXT)}")


def plain_formula(text: str) -> str:
    """p_H₂² as p_H2^2."""
    return with_carets(plain_name(text))


def names_in(text: str) -> set[str]:
    return set(re.findall(rf"(?<![\w.]){NAME}", plain_formula(text)))


def parse_formula(text: str, graph: Graph, names: Mapping[str, Callable[[], Node]]) -> Node:
    """`names` makes each name's node when the formula first asks for it."""
    if len(text) > limits.FORMULA_CHARACTERS:
        raise InputError(
            f"the formula is longer than {limits.FORMULA_CHARACTERS} characters. Move parts of it into constants."
        )
    text = plain_formula(text)
    if flattened := re.search(r"[×·⋅]\s*10[-−–][0-9]+", text):
        raise marked("this may be a power of ten or a difference. Write it like 1.5e-3.", text, *flattened.span())
    parser = _Parser(text, graph, names)
    node = parser.sum()
    if parser.next.kind != "end":
        parser.refuse_next()
    return node


class _Parser:
    def __init__(self, text: str, graph: Graph, names: Mapping[str, Callable[[], Node]]) -> None:
        self.text, self.graph, self.names, self.depth = text, graph, names, 0
        found = [_Token(str(m.lastgroup), _TYPOGRAPHIC.get(m[0], m[0]), *m.span()) for m in _TOKEN.finditer(text)]
        self.tokens = [_Token("end", "", len(text), len(text)), *reversed(found)]

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

    def refuse(self, problem: str, token: _Token) -> NoReturn:
        raise marked(problem, self.text, token.start, token.end)

    def refuse_next(self) -> NoReturn:
        token = self.next
        if token.kind == "end":
            self.refuse("the formula ends too early. Complete it, and close every bracket.", token)
        if token.kind != "sign" or token.text == "(":
            self.refuse("an operator is missing here. Write products with *.", token)
        self.refuse(f"{token.text!r} can't stand here. A formula has numbers, names, + - * / ^ and brackets.", token)

    def take(self, *texts: str) -> str:
        return self.tokens.pop().text if self.next.text in texts else ""

    def sum(self) -> Node:
        node = self.product()
        while sign := self.take("+", "-"):
            node = self.graph.apply(sign, node, self.product())
        return node

    def product(self) -> Node:
        node = self.power()
        while sign := self.take("*", "/"):
            node = self.graph.apply(sign, node, self.power())
        return node

    def power(self) -> Node:
        self.depth += 1
        if self.depth > limits.FORMULA_NESTING:
            self.refuse(
                f"the formula nests more than {limits.FORMULA_NESTING} deep. Move parts of it into constants.",
                self.next,
            )
        if sign := self.take("+", "-"):
            node = self.graph.apply(sign, self.graph.zero, self.power())
        else:
            node = self.atom()
            if self.take("^"):
                node = self.graph.apply("^", node, self.power())
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.next
        if token.text == "(":
            return self.bracketed(1, token)[0]
        if token.kind not in ("number", "name"):
            self.refuse_next()
        self.tokens.pop()
        if token.kind == "number":
            return self.graph.constant(float(token.text))
        if token.text in self.names:
            return self.names[token.text]()
        if self.next.text != "(":
            self.refuse(f"{token.text!r} is not a known name. {suggest(token.text, self.names)}", token)
        if token.text not in FUNCTIONS:
            self.refuse(f"{token.text!r} is not a known function. {suggest(token.text, FUNCTIONS)}", token)
        arguments = self.bracketed(FUNCTIONS[token.text], token)
        if token.text == "log10":
            return self.graph.apply("/", self.graph.apply("ln", *arguments), self.graph.constant(math.log(10)))
        return self.graph.apply("ln" if token.text == "log" else token.text, *arguments)

    def bracketed(self, count: int, owner: _Token) -> list[Node]:
        self.tokens.pop()
        nodes = [self.sum()]
        while owner.kind == "name" and self.take(","):
            nodes.append(self.sum())
        if not self.take(")"):
            self.refuse_next()
        if len(nodes) != count:
            self.refuse(f"{owner.text} takes {('one argument', 'two arguments')[count - 1]}.", owner)
        return nodes
