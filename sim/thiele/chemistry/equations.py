"""Reactions written as equations, such as "CO + 0.5 O2 -> CO2"."""

import re
from collections import defaultdict
from fractions import Fraction

from thiele.chemistry.formulas import NAME, marked
from thiele.chemistry.gas import Gas
from thiele.errors import InputError
from thiele.inputs.typography import plain_name

_ARROW = re.compile(r"<=>|<->|=>|->|[=⇌⇄⇋⇔⇒→↔⟶]")
_TERM = re.compile(rf"\s*(½|[0-9]{{1,4}}/[1-9][0-9]{{0,3}}|[0-9]{{0,4}}\.?[0-9]{{1,17}})?\s*({NAME})\s*")


def parse_equation(text: str) -> dict[str, float]:
    """Each species' net coefficient: negative for reactants."""
    text = plain_name(text)
    arrows = list(_ARROW.finditer(text))
    if len(arrows) != 1:
        place = arrows[1].span() if arrows else (len(text), len(text))
        raise marked("an equation needs one arrow, as in 'CO + 0.5 O2 -> CO2'.", text, *place)
    net: dict[str, float] = defaultdict(float)
    for sign, start, end in ((-1, 0, arrows[0].start()), (1, arrows[0].end(), len(text))):
        for term in text[start:end].split("+"):
            if not (match := _TERM.fullmatch(term)):
                raise marked("expected a species, with its coefficient before it.", text, start, start + len(term))
            net[match[2]] += sign * float(Fraction((match[1] or "1").replace("½", "1/2")))
            start += len(term) + 1
    if min(net.values()) >= 0:
        raise InputError(f"{text!r} consumes nothing. Put the reactants on the left.")
    return dict(net)


def require_balance(text: str, gas: Gas) -> None:
    """An equation with a placeholder or a lump in it, which has no formula, can't be checked."""
    text, net = plain_name(text), parse_equation(text)
    for symbol, counts in gas.elements([gas.names.index(name) for name in net]).items():
        moles = [count * coefficient for count, coefficient in zip(counts, net.values(), strict=True)]
        left, right = -sum(min(0, each) for each in moles), sum(max(0, each) for each in moles)
        if abs(left - right) > 1e-9 * (left + right):
            carrier = next(name for name, count in zip(reversed(net), counts[::-1], strict=True) if count)
            problem = f"{symbol} doesn't balance: {left:g} on the left and {right:g} on the right."
            start = text.rfind(carrier)
            raise marked(f"{problem} Correct the coefficients.", text, start, start + len(carrier))
