"""A line scan's table: where each point lies in the pellet, and the deposits' signals."""

import re

import numpy as np

from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.inputs.columns import Column
from thiele.inputs.readings import note
from thiele.inputs.tables import Table

_POSITION = re.compile(r"(?:^|_)(?:pos(?:ition)?|dist(?:ance)?|radius|radial|depth)(?:_|$)|^[rxz](?:/\w+)?$")
_FROM_CENTRE = re.compile(r"^r(?:/|$)|radi|cent(?:re|er)")
_OVERSHOOT = 1.1  # how far a measured r/R may pass the surface
_CONTRAST = 1.3  # between a signal's ends and its middle, beyond which noise doesn't explain its shape


def is_scan(table: Table) -> bool:
    """A cover sheet's few numbers are none."""
    measured = [column for column in table.columns if not column.is_aside]
    is_labelled = not table.columns[0].is_numeric and not any(_POSITION.search(each.name) for each in measured)
    return len(table.lines) > 2 and len(measured) > 1 and not is_labelled


def read_scan(table: Table) -> tuple[Floats, dict[str, Floats]]:
    """Distances from the centre over the radius, and the signals by name."""
    measured = [column for column in table.columns if not column.is_aside]
    places = [column for column in measured if _POSITION.search(column.name) or column.measures("m")]
    first = next((each for each in places if "/" in each.label), next(iter(places + measured), None))
    others = [column for column in measured if not any(column is each for each in (first, *places))]
    if first is None or not others:
        raise InputError(f"{table.title} needs a column of positions, and one of signals. It has {table.headers}.")
    numbers = {id(column): n for n, column in enumerate(table.columns, start=1)}
    columns = {column.label or f"column {numbers[id(column)]}": column for column in others}
    if len(columns) < len(others):
        raise InputError(f"{table.title} has two signals of the same name. Rename one.")
    signals = {name: table.numbers(column) for name, column in columns.items()}
    table.note_use({"the position": first} | {f"the signal of {name}": each for name, each in columns.items()})
    return _positions(table, first, list(signals.values())), signals


def _shape(position: Floats, signal: Floats) -> str:
    """Whether a signal plainly is a "trough", "rising" or "falling"."""
    order = np.argsort(position)
    signal, count = signal[order], max(1, len(signal) // 10)
    middle = signal[np.argsort(np.abs(position[order] - position.min() - np.ptp(position) / 2))[:count]]
    left, centre, right = (float(np.median(part)) for part in (signal[:count], middle, signal[-count:]))
    if min(left, right) > max(_CONTRAST * centre, 0.2 * max(left, right)):
        return "trough"
    if max(left, right) > _CONTRAST * max(centre, min(left, right), 0):
        return "rising" if right > left else "falling"
    return ""


def _positions(table: Table, column: Column, signals: list[Floats]) -> Floats:
    is_relative = "/" in column.label or column.unit == "%"
    position = table.numbers(column, "" if column.unit == "%" else None)
    if not 0 < np.ptp(position / 2) < 1e300:
        raise InputError(f"the positions in {table.title} are all the same, or far too large. Check their column.")
    shapes = {_shape(position, signal) for signal in signals}
    shape = "trough" if "trough" in shapes else "rising" if "rising" in shapes else max(shapes)
    reach, is_one_sided = np.abs(position).max(), position.min() >= 0
    cure = "Give r/R, from 0 at the centre to ±1 at the surface."
    if is_relative and reach > _OVERSHOOT:
        raise InputError(f"{column.title!r} reaches {reach:g}, which is outside the pellet. {cure}")
    if is_relative or (not column.has_unit and reach <= 1 + 1e-9):
        if is_one_sided and shape in ("trough", "falling"):
            raise InputError(f"the signal is high at position 0, which is taken as the pellet's centre. {cure}")
        note("Positions are taken as distances from the centre, over the radius.")
        return position
    if _FROM_CENTRE.search(column.name) and (shape in ("rising", "") or not is_one_sided):
        note(f"Positions are taken from the centre, with the surface at the farthest one, {reach:g} {column.unit}.")
        return position / reach
    if shape in ("rising", "falling"):
        raise InputError(f"the signal is high at one end only, so the scan doesn't span the pellet. {cure}")
    note("Positions are taken to span the pellet, from one surface to the other.")
    return 2 * (position - position.min()) / np.ptp(position) - 1
