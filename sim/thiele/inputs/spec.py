"""The base of every input object: validated when made, immutable after."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic_core import core_schema

from thiele.errors import InputError, suggest
from thiele.inputs.units import to_si

Sign = Literal["positive", "not negative", "any", "fraction"]


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Place the input errors that arise here under `key`."""
    try:
        yield
    except InputError as error:
        raise error.under(key) from None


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
                table[str(name)] = quantity(each, self.unit, self.sign)
        return table


def _plain_choice(value: object) -> object:
    return value.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(value, str) else value


def as_length(value: object) -> object:
    """A bare unit, such as "mm", is one of that unit."""
    return f"1 {value}" if isinstance(value, str) and value.strip()[:1].isalpha() else value


def _reachable(tolerance: float) -> float:
    if tolerance < 1e-10:
        raise InputError("must be at least 1e-10, below which rounding rules.")
    return tolerance


AnyCase = BeforeValidator(_plain_choice)
Length = Annotated[float, In("m")]
Fraction = Annotated[float, In("", "fraction")]
Positive = Annotated[float, In("")]
NotNegative = Annotated[float, In("", "not negative")]
Temperature = Annotated[float, In("K")]
Pressure = Annotated[float, In("Pa")]
Tolerance = Annotated[float, In("", "fraction"), AfterValidator(_reachable)]
MolarEnergy = Annotated[float, In("J/mol", "any")]


if TYPE_CHECKING:
    # Type checkers would take a field's stored type for its argument's, and so refuse "3 mm" for a length.
    class _Model:
        model_config: ClassVar[ConfigDict]
        model_fields: ClassVar[dict[str, Any]]
        model_fields_set: set[str]
        model_dump: Callable[..., dict[str, Any]]
        model_copy: Callable[..., Any]

else:
    _Model = BaseModel


class Spec(_Model):
    """A table of settings. Every fault in it is raised as one `InputError` that names the key."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, **settings: Any) -> None:
        for key in settings:
            if key not in type(self).model_fields:
                raise InputError(f"unknown key. {suggest(key, type(self).model_fields)}", key)
        try:
            super().__init__(**settings)
        except ValidationError as error:
            raise _first_fault(error, type(self)) from None

    def replace(self, **changes: Any) -> Self:
        """A copy with some settings changed, validated anew."""
        return type(self)(**{key: getattr(self, key) for key in self.model_fields_set} | changes)

    def resolved(self) -> dict[str, Any]:
        """Every setting in SI, defaults included, as JSON values."""
        return self.model_dump(mode="json", exclude_none=True, serialize_as_any=True, fallback=_name_of)


def _name_of(value: object) -> str:
    return f"<Python {getattr(value, '__name__', type(value).__name__)}>"


def _first_fault(error: ValidationError, table: type[Spec]) -> InputError:
    fault = error.errors()[0]
    key = ".".join(str(part) for part in fault["loc"])
    context = fault.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        return cause.under(key)
    if fault["type"] == "missing":
        meaning = table.model_fields[str(fault["loc"][0])].description
        return InputError(f"missing. Give {meaning}." if meaning else "missing. Add it.", key)
    if fault["type"] == "literal_error":
        return InputError(f"{fault['input']!r} is not a choice. Choose from {context['expected']}.", key)
    if fault["type"] == "too_long":
        return InputError(f"has more than the limit of {context['max_length']} entries.", key)
    if fault["type"] == "tuple_type":
        return InputError(f"must be a list, not {fault['input']!r}. In a case file, tables of a list have [[ ]].", key)
    if fault["type"] == "model_type":
        return InputError(f"must be a table of settings (in Python, a {context['class_name']}).", key)
    return InputError(f"{fault['msg'].replace('Input should', 'must')}, not {fault['input']!r}.", key)


S = TypeVar("S", bound=Spec)


def choose(table: object, key: str, kinds: Mapping[str, type[S]], base: type[S]) -> S:
    """Make the one of `kinds` that `table[key]` names. An object that is made already passes through."""
    if isinstance(table, base):
        return table
    if not isinstance(table, Mapping):
        raise InputError(f"must be a table with a {key!r} key (in Python, a {base.__name__}), not {table!r}.")
    if key not in table:
        for near in table:
            if suggest(near, [key]).startswith("Did"):
                raise InputError(f"unknown key. {suggest(near, [key])}", near)
        raise InputError(f"missing. Choose from {', '.join(kinds)}.", key)
    name = str(_plain_choice(table[key]))
    if name not in kinds:
        raise InputError(f"{table[key]!r} is not known. {suggest(name, kinds)}", key)
    return kinds[name](**{**table, key: name})


def by_name(key: str, *kinds: type[S]) -> dict[str, type[S]]:
    """`kinds`, each under the name that its own field `key` holds."""
    return {kind.model_fields[key].default: kind for kind in kinds}


def require(value: object, kind: type[S], key: str) -> S:
    """An argument of a model, which may also be given as a table of its settings."""
    if isinstance(value, kind):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f"must be a table of settings (in Python, a {kind.__name__}), not {value!r}.", key)
    with at_key(key):
        return kind(**value)


def require_list(values: object, kind: type[S], key: str) -> list[S]:
    """One or more of `kind`, each with a name of its own."""
    if not isinstance(values, list | tuple) or not values:
        raise InputError(f"give a list of one or more; in a case file, each under the heading [[{key}]].", key)
    items = [require(each, kind, f"{key}.{number}") for number, each in enumerate(values)]
    if len({each.resolved()["name"] for each in items}) < len(items):
        raise InputError("two have the same name. Rename one.", key)
    return items
