"""The kinds of setting that input objects have: quantities with units, and choices in any letter case."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator
from pydantic_core import core_schema

from thiele.errors import InputError, at_key
from thiele.inputs.typography import plain_name
from thiele.inputs.units import to_si

Sign = Literal["positive", "not negative", "any", "fraction"]


def quantity(value: object, unit: str, sign: Sign = "positive") -> float:
    """`value` in SI, checked to lie in the range that `sign` names."""
    number = to_si(value, unit)
    if sign == "positive" and number <= 0:
        raise InputError(f"{value!r} must be greater than zero.")
    if sign == "not negative" and number < 0:
        raise InputError(f"{value!r} must be zero or more.")
    if sign == "fraction" and not 0 < number < 1:
        raise InputError(f"{value!r} must lie between 0 and 1. Write 65 per cent as 0.65 or '65 %'.")
    return number


def quantities(values: Any, unit: str, least: int, most: int) -> list[float]:
    """A list of positive quantities in SI."""
    if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or not least <= len(values) <= most:
        raise InputError(f"give a list of {least} to {most} values.")
    return [quantity(each, unit) for each in values]


@dataclass(frozen=True)
class In:
    """Marks a field as a quantity that is kept in `unit`, or perhaps as a table of them."""

    unit: str
    sign: Sign = "positive"
    by_species: bool = False

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self._read)

    def _read(self, value: object) -> float | dict[str, float]:
        if not (self.by_species and isinstance(value, Mapping)):
            return quantity(value, self.unit, self.sign)
        table = {}
        for name, each in value.items():
            with at_key(str(name)):
                if plain_name(str(name)) in table:
                    raise InputError("is given twice. Remove one.")
                table[plain_name(str(name))] = quantity(each, self.unit, self.sign)
        return table


def plain_choice(value: object) -> object:
    return value.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(value, str) else value


def as_length(value: object) -> object:
    """A bare unit, such as "mm", is one of that unit."""
    return f"1 {value}" if isinstance(value, str) and value.strip()[:1].isalpha() else value


def _reachable(tolerance: float) -> float:
    if tolerance < 1e-10:
        raise InputError("must be at least 1e-10, below which rounding rules.")
    return tolerance


AnyCase = BeforeValidator(plain_choice)
Length = Annotated[float, In("m")]
Fraction = Annotated[float, In("", "fraction")]
Positive = Annotated[float, In("")]
Distance = Annotated[float, In("m", "not negative")]
NotNegative = Annotated[float, In("", "not negative")]
Temperature = Annotated[float, In("K")]
Pressure = Annotated[float, In("Pa")]
Tolerance = Annotated[float, In("", "fraction"), AfterValidator(_reachable)]
Duration = Annotated[float, In("s")]
MolarEnergy = Annotated[float, In("J/mol", "any")]
