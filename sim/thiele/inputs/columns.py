"""A table's column: the name and the unit in its header, and what kind of thing it holds."""

import re
from typing import NamedTuple

from thiele.errors import InputError
from thiele.inputs.sheets import is_number
from thiele.inputs.units import COMMON, converts, is_unit

# Headers are often typed in capitals, and nobody means megametres or coulombs.
_CASELESS = {unit.lower(): unit for unit in (*COMMON, "day", "days", "hours", "hr", "year", "years", "mol/m3")}
_CASELESS |= {"c": "degC", "f": "degF", "°c": "degC", "sec": "s"}
_NO_UNIT = ("", "-", "1", "dimensionless")
_BEFORE_UNIT = re.compile(r"\s*(?:[/,(\[]| in )\s*")
_REFERENCE = re.compile(r"(?:R|L|R_?[a-z]|L_?[a-z]|[A-Za-z]+_?(?:0|max|ref)|[A-Za-z]_s)(?:\s*[(\[]-?[)\]])?")
_BOOKKEEPING = re.compile(
    r"(?:run|exp(?:eriment|t)?|test|sample|point|trial|row|entry|case|batch|spot|measurement)(?:_?(?:no|nr|number|id))?"
    r"|id|index|idx|nr|number|name|label|date|operator|notes?|comments?|remarks?|unnamed_\d+|ignored?|skip|"
)
_WITH_UNIT = re.compile(r"[-+]?[\d.]+(?:[eE][-+]?\d+)? ([^\d\s].*)")  # a cell such as "5 mm"
_SCATTER = re.compile(r"(?:^|_)(?:err(?:or)?|sd|std|stdev|sigma|uncertainty|dev(?:iation)?)(?:_|$)")


def name_of(label: str) -> str:
    """In small letters, with an underscore for each gap."""
    return re.sub(r"[^\w/]+", "_", label.lower()).strip("_")


class Column(NamedTuple):
    label: str  # as it was written, without its unit; empty if the table has no header
    unit: str
    cells: list[str]
    title: str = ""  # the whole header

    @property
    def name(self) -> str:
        return name_of(self.label)

    @property
    def has_unit(self) -> bool:
        return self.unit not in _NO_UNIT

    @property
    def is_numeric(self) -> bool:
        """Mostly, for a faulty cell is reported when the column is used."""
        return 2 * sum(map(is_number, self.cells)) >= max(1, sum(map(bool, self.cells)))

    @property
    def varies(self) -> bool:
        return len(set(self.cells)) > 1

    @property
    def is_aside(self) -> bool:
        """Whether it plainly is no measurement or setting: words, a run's number, or another column's scatter."""
        if not self.title:
            return not self.is_numeric
        # NO and N are species too.
        is_counter = self.title in ("No", "No.", "no", "no.", "NO.", "n") and all(map(str.isdecimal, self.cells))
        is_noted = _BOOKKEEPING.fullmatch(self.name) or _SCATTER.search(self.name) or "±" in self.title
        return bool(is_counter or is_noted or not self.is_numeric)

    def unit_for(self, si_unit: str) -> str:
        """Its unit, in the letter case that makes it one of this kind, if any does."""
        if self.unit == "mPa":
            raise InputError("'mPa' is a thousandth of a pascal. Write MPa if that is meant, or else use Pa.")
        if "/" in self.unit and self.unit.isupper() and not converts(self.unit, si_unit):
            return re.sub(r"[A-Z]+", lambda name: _CASELESS.get(name[0].lower(), name[0]), self.unit)
        is_as_written = self.unit.lower() not in _CASELESS or self.unit in COMMON or si_unit == "mol/m^3"
        return self.unit if is_as_written else _CASELESS[self.unit.lower()]

    def measures(self, si_unit: str) -> bool:
        return self.has_unit and converts("MPa" if self.unit == "mPa" else self.unit_for(si_unit), si_unit)

    def named(self, name: str) -> "Column | None":
        """Itself, if it has this name, which may carry the unit, as in x_mm."""
        if self.name.replace("_", "") == name.replace("_", ""):
            return self
        for gap in re.finditer(r"[_ ]", self.label):
            head, tail = self.label[: gap.start()], self.label[gap.end() :]
            if name_of(head) == name and self.unit in ("", tail) and _is_header_unit(tail):
                return self._replace(label=head, unit=tail)
        return None


def _is_header_unit(text: str) -> bool:
    return text in _NO_UNIT or text.lower() in _CASELESS or is_unit(text)


def _label_and_unit(title: str) -> tuple[str, str]:
    """What follows a slash may be a reference value, as in r/R, and a bracket may be a remark, as in "T (bed) (K)"."""
    splits = []
    for mark in _BEFORE_UNIT.finditer(title):
        label, tail, sign = title[: mark.start()], title[mark.end() :], mark[0].strip()
        if sign in ("(", "["):
            splits += [(label, tail[:-1].strip())] if tail[-1:] in (")", "]") and not tail[:-1].isdigit() else []
        elif not (sign == "/" and _REFERENCE.fullmatch(tail)):
            splits.append((label, tail[1:-1] if re.fullmatch(r"\[.*\]|\([^()]*\)", tail) else tail))
    return next((each for each in splits if _is_header_unit(each[1])), splits[0] if splits else (title, ""))


def column_of(title: str, unit: str, cells: list[str]) -> Column:
    """`unit` is from a row of units under the header."""
    title = " ".join(title.split())
    label, own_unit = _label_and_unit(title.lstrip("# ")[:200])
    if unit and not _is_header_unit(own_unit):
        label, own_unit = title.lstrip("# "), ""
    whole = f"{title} ({unit})" if unit else title
    unit = (own_unit or unit).strip()
    if all(cell.endswith("%") for cell in cells) or ("%" in unit and _agree_in_per_cent(cells)):
        unit, cells = unit if "%" in unit else "%", [cell.rstrip("% ") for cell in cells]
    elif (typed := _WITH_UNIT.fullmatch(cells[0])) and unit in ("", typed[1]) and is_unit(typed[1]):
        bare = [cell.removesuffix(typed[1]).strip() for cell in cells if cell.endswith(typed[1])]
        if len(bare) == len(cells) and all(map(is_number, bare)):
            unit, cells = typed[1], bare
    return Column(label, unit, cells, whole)


def _agree_in_per_cent(cells: list[str]) -> bool:
    """Among cells with a per-cent sign, a bare 0.9 could be either 0.9% or 90%."""
    return all(cell.endswith("%") or not is_number(cell) or not cell.strip("0.") for cell in cells)
