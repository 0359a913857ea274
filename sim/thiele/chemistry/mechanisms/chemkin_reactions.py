"""A Chemkin REACTIONS section, written again in the one form that Cantera's converter reads in full.

The converter reads one entry of an auxiliary line, and takes any keyword that it doesn't know for a collision partner.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from thiele.chemistry.mechanisms.chemkin_sections import Line, Section

# Chemkin knows its units by their first letters.
_QUANTITIES = {"MOLEC": "MOLECULES", "MOL": "MOLES"}
_ENERGIES = {
    "CAL": "CAL/MOLE", "KCAL": "KCAL/MOLE", "JOU": "JOULES/MOLE", "J/MOL": "JOULES/MOLE", "KJ": "KJOULES/MOLE",
    "KELV": "KELVINS", "EV": "EVOLTS",
}  # fmt: skip
# Keywords, with how many values each may have.
_ANYWHERE = {"DUP": (0,), "REV": (3,), "FORD": (2,), "UNITS": (1, 2)}
_ON_SURFACE = _ANYWHERE | {"STICK": (0,), "COV": (4,), "MWON": (0,), "MWOFF": (0,)}
_IN_GAS = _ANYWHERE | {
    "LOW": (3,), "HIGH": (3,), "TROE": (3, 4), "SRI": (3, 5), "PLOG": (4,), "TCHEB": (2,), "PCHEB": (2,), "CHEB": (),
}  # fmt: skip
_LONG_FORMS = {"DUPLICATE": "DUP", "DUPL": "DUP", "STIC": "STICK", "UNIT": "UNITS"}
_MEANINGS = {
    "USRPROG": "a rate that the user's own subroutine computes", "LANG": "a Langmuir-Hinshelwood rate",
    "LHDE": "a Langmuir-Hinshelwood denominator", "LHNU": "a Langmuir-Hinshelwood numerator",
    "LHPR": "the pressure unit of a Langmuir-Hinshelwood rate", "RORD": "an order of the reverse step",
    "BOHM": "Bohm's rate for ions", "LT": "a Landau-Teller rate", "RLT": "a Landau-Teller rate",
}  # fmt: skip
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[ED][-+]?\d+)?"
_STEP = re.compile(rf"(.*=.*?\S)\s+({_NUMBER})[\s,]+({_NUMBER})[\s,]+({_NUMBER})(\s+[A-Z].*)?", re.IGNORECASE)
_THIRD_BODY = re.compile(r"\+M(?=$|[+)<=])|^M\+", re.IGNORECASE)


class Options(NamedTuple):
    """What a REACTIONS line says. The defaults hold for each file by itself."""

    energy: str = "CAL/MOLE"
    quantity: str = "MOLES"
    motz_wise: str = ""


def options_of(section: Section) -> Options:
    said: dict[str, str] = {}
    for word in section.heading.text.upper().split():
        if word in ("MWON", "MWOFF"):
            key, value = "motz_wise", word
        elif unit := _unit(word):
            key, value = "quantity" if unit in _QUANTITIES.values() else "energy", unit
        else:
            raise section.heading.fault(
                f"the REACTIONS line has {word[:60]}, which Thiele cannot follow. It may have a unit of energy such as "
                "KJOULES/MOLE, MOLES or MOLECULES, and MWON or MWOFF."
            )
        if said.setdefault(key, value) != value:
            raise section.heading.fault(f"the REACTIONS line has both {said[key]} and {value}. Remove one.")
    return Options(**said)


def _unit(word: str) -> str | None:
    return next((unit for start, unit in (_QUANTITIES | _ENERGIES).items() if word.upper().startswith(start)), None)


class Entry(NamedTuple):
    keyword: str  # or a collision partner
    values: list[str]
    line: Line


class Step(NamedTuple):
    line: Line
    equation: str
    arrhenius: list[float]  # A, b and E; empty if they cannot be read, which the converter will report
    entries: list[Entry]

    def has(self, keyword: str) -> bool:
        return any(entry.keyword == keyword for entry in self.entries)


def steps_of(section: Section) -> list[Step]:
    steps: list[Step] = []
    for line in _continued(section.body):
        rest = line.text
        if "=" in line.text:
            match = _STEP.fullmatch(line.text[:1000].strip()) if len(line.text) <= 1000 else None
            numbers = [line.number_in(word) for word in match.groups()[1:4]] if match else []
            steps.append(Step(line, match[1] if match else line.text, numbers, []))
            rest = (match[5] or "") if match else ""
        for word, values in line.saying(rest).entries():
            if not steps:
                raise line.fault(
                    f"{word[:60]} stands before the first reaction. Units go on the REACTIONS line itself."
                )
            keyword = _LONG_FORMS.get(word.upper(), word.upper())
            steps[-1].entries.append(Entry(keyword if keyword in _ON_SURFACE | _IN_GAS else word, values, line))
    return steps


def _continued(lines: list[Line]) -> Iterator[Line]:
    """A line that ends in & goes on in the next."""
    start = None
    for line in lines:
        whole = start.saying(f"{start.text[:-1]} {line.text}") if start else line
        start = whole if whole.text.endswith("&") else None
        if not start:
            yield whole
    if start:
        yield start


def require_known(step: Step, on_surface: bool) -> None:
    """Every entry must be one that reaches the rate."""
    known, seen = _ON_SURFACE if on_surface else _IN_GAS, set()
    has_partners = not on_surface and _THIRD_BODY.search("".join(step.equation.split()))
    for keyword, values, line in step.entries:
        if keyword not in known:
            meaning = _MEANINGS.get(keyword.upper())
            if meaning or not (has_partners and len(values) == 1):
                what = (
                    f"is {meaning}, which Thiele cannot compute" if meaning else "is no keyword that Thiele can follow"
                )
                raise line.fault(
                    f"{keyword[:60]} {what}. A step here may have {', '.join(known)}. Write it with those, or write "
                    "the rate as a formula, with kinetics of type = 'reactions'."
                )
        elif known[keyword] and len(values) not in known[keyword]:
            raise line.fault(f"{keyword} takes {' or '.join(map(str, known[keyword]))} values, not {len(values)}.")
        subject = " ".join([keyword, *values[:1]]) if keyword in ("COV", "FORD", "UNITS") else keyword
        if subject in seen and values and keyword not in ("PLOG", "CHEB"):
            raise line.fault(f"this step has {subject} twice. Join them, or remove one.")
        seen.add(subject)


def written(step: Step, units: list[str], shares: Mapping[str, float]) -> list[Line]:
    """One entry a line. `units` hold unless the step has its own.

    `shares` are, by species, its SITE section's share of all the sites. Chemkin's coverage is a fraction of that
    section, and ours is one of the whole surface, so coverage terms are rescaled.
    """
    lines, factor = [], 1.0
    by_kind = {unit in _QUANTITIES.values(): unit for unit in units}
    for keyword, values, line in step.entries:
        if keyword == "UNITS":
            for word in values:
                if not (unit := _unit(word)):
                    raise line.fault(f"{word[:60]} is not a unit of Chemkin's, such as KJOULES/MOLE or MOLECULES.")
                by_kind[unit in _QUANTITIES.values()] = unit
            continue
        names = values[: keyword in ("COV", "FORD")]
        numbers = [line.number_in(word) for word in values[len(names) :]]
        if keyword == "COV" and (share := shares.get(names[0], 1.0)) != 1:
            a, power, energy = numbers
            numbers, factor = [a / share, power, energy / share], factor / share ** max(-20, min(power, 20))
        lines.append(line.saying(f"{keyword} /{' '.join([*names, *map(repr, numbers)])}/" if values else keyword))
    arrhenius = [step.arrhenius[0] * factor, *step.arrhenius[1:]] if step.arrhenius else []
    first = step.line.saying(" ".join([step.equation, *map(repr, arrhenius)]))
    return [first, *lines, *(step.line.saying(f"UNITS /{unit}/") for unit in by_kind.values())]
