"""A summary's values as rows of text."""

from collections.abc import Iterator, Mapping
from typing import Any

from thiele.output.display import plus_minus

OWN_SECTIONS = ("format_version", "version", "model", "inputs", "warnings", "findings", "balances", "convergence")


def _text(value: Any, error: Any = None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return plus_minus(value, error or 0.0)
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return "–" if value is None else str(value)


def is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def rows(table: Mapping[str, Any], units: Mapping[str, str], errors: Any = None) -> Iterator[tuple[str, str, str]]:
    """Dotted name, value with its error, and unit."""
    for key, value in table.items():
        if key.endswith("_error") and key.removesuffix("_error") in table:
            continue
        error = (errors or {}).get(key, table.get(f"{key}_error"))
        inner = dict(enumerate(value)) if is_records(value) else value
        if isinstance(inner, dict):
            for name, text, unit in rows({str(name): item for name, item in inner.items()}, units, error):
                yield f"{key}.{name}", text, unit or units.get(key, "")
        elif value != []:
            yield key, _text(value, error), units.get(key, "")


def grid(records: list[dict[str, Any]], units: Mapping[str, str]) -> dict[str, Any]:
    flat = [{name: value for name, value in record.items() if not isinstance(value, dict | list)} for record in records]
    lines = [list(rows(record, units)) for record in flat]
    head = [name.replace("_", " ") + (f", {unit}" if unit else "") for name, _, unit in lines[0]]
    return {"head": head, "body": [[text for _, text, _ in line] for line in lines]}
