"""A case as plain tables, which can be stored, sent and changed by dotted names."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from thiele.errors import InputError
from thiele.inputs.spec import Spec
from thiele.inputs.units import parse_unit, split_quantity, to_si

Settings = dict[str, Any]  # by dotted name


def plain(value: Any) -> Any:
    """Input objects as the tables that would make them."""
    if isinstance(value, Spec):
        named = {"shape", "type"} & set(type(value).model_fields)
        return {
            key: plain(each)
            for key in sorted(value.model_fields_set | named)
            if (each := getattr(value, key)) is not None
        }
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [plain(each) for each in value]
    if callable(value):
        raise InputError("a study can't store a Python function. Write the rate as a formula.")
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float | None) else str(value)


def with_settings(case: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    changed = copy.deepcopy(dict(case))
    for name, value in settings.items():
        *path, last = name.split(".")
        table: Any = changed
        try:
            for part in path:
                table = table[int(part)] if isinstance(table, list) else table.setdefault(part, {})
            table[int(last) if isinstance(table, list) else last] = copy.deepcopy(value)
        except (AttributeError, IndexError, TypeError, ValueError):
            raise InputError("the case has no table or list there.", f"sweep.{name}") from None
    return changed


def in_si(value: Any) -> Any:
    """A quantity as its SI number, for the table of results; anything else as it is."""
    try:
        unit = split_quantity(value)[1]
        parse_unit(unit)
        return to_si(value, unit) if isinstance(value, str) else value
    except InputError:
        return value
