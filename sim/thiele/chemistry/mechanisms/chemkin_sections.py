"""The sections of a Chemkin file, and the phases that a surface file declares."""

import math
import re
from typing import NamedTuple

from thiele.errors import InputError

_HEADING = re.compile(
    r"\s*(ELEM(?:ENTS?)?|SPEC(?:IES)?|SITE|BULK|THER(?:MO?)?|REAC(?:TIONS?)?|TRAN(?:SPORT)?|MATERIAL)(?=[\s/]|$)",
    re.IGNORECASE,
)
_LISTS = ("ELEM", "SPEC", "SITE", "BULK")  # of names, which END may close on the same line
_END = re.compile(r"(?:^|(?<=[\s/]))END(?=\s|$)", re.IGNORECASE)
_ENTRY = re.compile(r"\s*([^\s/]+)\s*(?:/((?:[^/]|(?<=[A-Za-z])/(?=MOLE?\s*/))*)/)?", re.IGNORECASE)


class Line(NamedTuple):
    text: str
    file: str
    number: int

    def saying(self, text: str) -> "Line":
        return self._replace(text=text)

    def fault(self, problem: str) -> InputError:
        return InputError(f"{self.file}, line {self.number}: {problem}")

    def entries(self) -> list[tuple[str, list[str]]]:
        """Chemkin's `NAME` and `NAME /values/`, of which a line may have several."""
        found, text, place = [], self.text.rstrip(), 0
        while place < len(text):
            if not (match := _ENTRY.match(text, place)):
                raise self.fault(f"cannot read {text[place:].strip()[:60]!r}. Check that its slashes are in pairs.")
            found.append((match[1], (match[2] or "").replace(",", " ").split()))
            place = match.end()
        return found

    def number_in(self, word: str) -> float:
        """Fortran may write an exponent with D."""
        try:
            if math.isfinite(value := float(word.upper().replace("D", "E"))):
                return value
        except ValueError:
            pass
        raise self.fault(f"{word[:60]!r} is not a number.")


class Section(NamedTuple):
    kind: str  # the first four letters of its keyword
    heading: Line  # what follows the keyword
    body: list[Line]


class Phase(NamedTuple):
    """A SITE or a BULK section."""

    name: str
    site_density: float  # mol/cm²; zero for a bulk
    species: dict[str, float | None]  # the sites that each takes, or a solid's density in g/cm³
    heading: Line


def lines_of(name: str, text: str) -> list[Line]:
    """Without comments and empty lines. Text pasted from a paper has other spaces and minus signs."""
    plain = text.translate({0xA0: " ", 0x3000: " ", 0x2212: "-", 0x2013: "-", 0x1A: None, 0x0C: None})
    lines = (Line(line.partition("!")[0].rstrip(), name, number) for number, line in enumerate(plain.split("\n"), 1))
    return [line for line in lines if line.text]


def sections(lines: list[Line]) -> list[Section]:
    """Words before the first section are a title."""
    found: list[Section] = []
    is_open, waiting = False, lines[::-1]
    while waiting:
        line = waiting.pop()
        heading = _HEADING.match(line.text) if "=" not in line.text else None
        if heading:
            line = line.saying(line.text[heading.end() :])
            found.append(Section(heading[1].upper()[:4], line, []))
            is_open = True
        elif not is_open:
            if (found or "=" in line.text.strip("= ")) and line.text.strip().upper() not in ("END", "ENDOFDATA"):
                raise line.fault(
                    f"{line.text.strip()[:60]!r} stands in no section. Check the section's keyword and its END, or "
                    "start a comment with `!`."
                )
            continue
        section = found[-1]
        end = _END.search(line.text) if section.kind in _LISTS else re.match(r"\s*END\b", line.text, re.IGNORECASE)
        if end:
            is_open, rest, line = False, line.text[end.end() :], line.saying(line.text[: end.start()])
            if _HEADING.match(rest):
                waiting.append(line.saying(rest))
        if heading:
            found[-1] = section._replace(heading=line)
        elif line.text.strip():
            section.body.append(line)
    return found


def phase(section: Section, number: int) -> Phase:
    """`SITE /name/ SDEN /density/ A /sites/ B`, or `BULK /name/ A /density/`, spaced in any way."""
    heading, is_site = section.heading, section.kind == "SITE"
    named = re.match(r"\s*/([^/]*)/", heading.text)
    name = "".join(named[1].split()) if named else ""
    density, species = 0.0, dict[str, float | None]()
    for line in (heading.saying(heading.text[named.end() if named else 0 :]), *section.body):
        for word, values in line.entries():
            value = line.number_in(values[0]) if values else None
            if len(values) > 1 or (value is not None and value <= 0):
                raise line.fault(f"{word} takes one positive number between its slashes.")
            if is_site and word.upper() == "SDEN":
                density = value or 0.0
            elif species.setdefault(word, value) != value:
                raise line.fault(f"{word} is declared twice, with different numbers. Remove one.")
    if is_site and not (density and species):
        raise heading.fault("a SITE section needs its species, and its site density in mol/cm², as in SDEN/2.7E-9/.")
    return Phase(name or f"{'surface' if is_site else 'bulk'}{number}", density, species, heading)
