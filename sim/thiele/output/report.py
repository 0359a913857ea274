"""report.html: one page that needs no other file."""

import base64
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jinja2
import numpy as np

from thiele.output.display import plus_minus
from thiele.output.figures import chart_picture, is_flat, section_picture
from thiele.output.result import Result
from thiele.output.viewer import rendered

_MOST_DOTS = 5000
_OWN_SECTIONS = ("format_version", "version", "model", "inputs", "warnings", "findings", "balances", "convergence")


def _text(value: Any, error: Any = None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return plus_minus(value, error or 0.0)
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return "–" if value is None else str(value)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def rows(table: Mapping[str, Any], units: Mapping[str, str], errors: Any = None) -> Iterator[tuple[str, str, str]]:
    """Dotted name, value with its error, and unit."""
    for key, value in table.items():
        if key.endswith("_error") and key.removesuffix("_error") in table:
            continue
        error = (errors or {}).get(key, table.get(f"{key}_error"))
        inner = dict(enumerate(value)) if _is_records(value) else value
        if isinstance(inner, dict):
            for name, text, unit in rows({str(name): item for name, item in inner.items()}, units, error):
                yield f"{key}.{name}", text, unit or units.get(key, "")
        elif value != []:
            yield key, _text(value, error), units.get(key, "")


def _grid(records: list[dict[str, Any]], units: Mapping[str, str]) -> dict[str, Any]:
    flat = [{name: value for name, value in record.items() if not isinstance(value, dict | list)} for record in records]
    lines = [list(rows(record, units)) for record in flat]
    head = [name.replace("_", " ") + (f", {unit}" if unit else "") for name, _, unit in lines[0]]
    return {"head": head, "body": [[text for _, text, _ in line] for line in lines]}


def _pictures(result: Result) -> list[tuple[str, str]]:
    display = result._display
    solid = [view for view in display.views if view.style != "slice" and not is_flat(result._dataset(view.file))]
    flat = [view for view in display.views if view not in solid]
    with ThreadPoolExecutor(1) as pool:  # PyVista's process draws while Matplotlib does
        scenes = pool.submit(rendered, result, solid)
        pictures = [(view.label, section_picture(result._dataset(view.file), view)) for view in flat]
        pictures += [(chart.title, chart_picture(chart, result.tables[chart.table])) for chart in display.charts]
        pictures[:0] = zip([view.label for view in solid], scenes.result(), strict=True)
    return [(caption, base64.b64encode(png).decode()) for caption, png in pictures]


def _scatter(result: Result) -> dict[str, Any] | None:
    if not (scatter := result._display.scatter):
        return None
    table = result.tables[scatter.table]
    front = np.asarray(table.get("on_front", np.zeros(len(table["run"])))) > 0
    shown = np.flatnonzero(front | (np.arange(len(front)) % -(-len(front) // _MOST_DOTS) == 0))
    names = list(dict.fromkeys([*scatter.columns, scatter.x, scatter.y]))
    columns = {
        name: [None if each != each else each for each in np.asarray(table[name])[shown].tolist()] for name in names
    }
    inputs = list(table)[: list(table).index("status")]
    colour = next((name for name in inputs[1:] if name in names and name not in (scatter.x, scatter.y)), scatter.y)
    start = {
        "x": scatter.x,
        "y": scatter.y,
        "colour": colour,
        "order": names,
        "inputs": [n for n in inputs if n in names],
    }
    return {"columns": columns, "front": front[shown].tolist(), "start": start}


def report(result: Result) -> str:
    summary, units = result.summary, result._display.units
    results = {key: value for key, value in summary.items() if key not in _OWN_SECTIONS}
    lists = {key: value for key, value in results.items() if _is_records(value)}
    environment = jinja2.Environment(loader=jinja2.PackageLoader("thiele.output", "."), autoescape=True)
    return environment.get_template("report.html").render(
        summary=summary,
        headline=str(result),
        results=list(rows({key: value for key, value in results.items() if key not in lists}, units)),
        grids={key.replace("_", " ").capitalize(): _grid(records, units) for key, records in lists.items()},
        convergence=_grid(summary["convergence"], units) if summary.get("convergence") else None,
        balances=[(name, f"{value:.1e}") for name, value in summary.get("balances", {}).items() if value is not None],
        inputs=list(rows(summary["inputs"], {})),
        pictures=_pictures(result),
        scatter=_scatter(result),
    )
