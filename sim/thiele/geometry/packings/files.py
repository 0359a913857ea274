"""Read the particle lists that users bring."""

import codecs
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from thiele import limits
from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.geometry.packings.particles import AXES, Particles, particles_of
from thiele.inputs.files import decode, read_bytes
from thiele.inputs.tables import Table, read_table, table_of

_WIDEST = 1e6  # diameters across a packing, beyond which its numbers were misread


def _is_packing(rows: Floats) -> bool:
    with np.errstate(all="ignore"):
        least = rows[:, 3].min()
        return bool(1e-12 < least < 1e12 and np.abs(rows).max() < _WIDEST * least)


def _binary_rows(data: bytes, name: str) -> Floats:
    """x, y, z and diameter, little-endian. The file doesn't say in which precision."""
    double, single = (
        np.frombuffer(data, f"<f{size}").reshape(-1, 4) if data and not len(data) % (4 * size) else None
        for size in (8, 4)
    )
    if single is not None and _is_packing(single):
        # Read as singles, the low halves of doubles are of wild sizes, or nearly all zero bits if they are round.
        lows = single[:, ::2][single[:, ::2] != 0]
        if (lows.view("<u4") % 2**29).any() and np.mean(np.abs(lows) > 1e-4 * single[:, 3].min()) > 0.75:
            return single
    for rows in (double, single):
        if rows is not None and _is_packing(rows):
            return rows
    raise InputError(
        f"{name} is not a whole .xyzd packing: x, y, z and a positive diameter for each sphere, as little-endian "
        "numbers of single or double precision. Export it again, or as CSV."
    )


def _is_text(data: bytes) -> bool:
    marks = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE + b"x", codecs.BOM_UTF16_BE + b"\0x")
    return bool(data) and (data.startswith(marks) or not re.search(rb"[^\t\n\r -~]", data))


def _table(path: Path, titles: Sequence[str]) -> Table:
    if path.suffix.lower() == ".xyzd" and not _is_text(data := read_bytes(path, limits.TABLE_MEGABYTES)):
        rows = _binary_rows(data, path.name)
        _require_few(len(rows), path)
        return table_of(dict(zip("xyzd", rows.T, strict=True)))._replace(file=path.name)
    table = read_table(path, titles)
    _require_few(len(table.lines), path)
    return table


def _require_few(count: int, path: Path) -> None:
    if count > limits.PARTICLES:
        raise InputError(f"{path.name} has more than the limit of {limits.PARTICLES} particles. Use a part of the bed.")


def size_factor_beside(path: Path) -> float:
    """Baranau's generator leaves an .xyzd file's diameters unscaled, and the porosities that tell so beside it."""
    notes = path.with_suffix(".nfo")
    text = decode(read_bytes(notes, 1)) if path.suffix.lower() == ".xyzd" and notes.is_file() else ""
    written, final = (re.search(rf"{word} Porosity:\s*(0\.\d+)", text) for word in ("Theoretical", "Final"))
    return ((1 - float(final[1])) / (1 - float(written[1]))) ** (1 / 3) if written and final else 1.0


def read_particles(path: Path, titles: Sequence[str], unit: float | None, diameter: float | None) -> Particles:
    """`titles`, `unit` and `diameter` stand in for what the file leaves out."""
    table = _table(path, titles)
    if not any(column.label for column in table.columns):
        if len(table.columns) not in (3, 4):
            raise InputError(
                f"{path.name} has {len(table.columns)} columns and no header. Name them, as in "
                'columns = ["id", "x", "y", "z", "radius"].'
            )
        table = table._replace(columns=[c._replace(label=name) for c, name in zip(table.columns, "xyzd", strict=False)])

    def lengths(*names: str) -> Floats | None:
        if (column := table.find(*names)) is None:
            return None
        if not column.unit and unit is None:
            raise InputError(
                f"{path.name} doesn't give the unit of {names[0]}. Give it in the case, as in "
                f'particles = {{ file = "{path.name}", unit = "mm" }}.'
            )
        return table.numbers(column, "m") if column.unit else table.numbers(column) * (unit or 1.0)

    coordinates = [each for name in "xyz" if (each := lengths(name)) is not None]
    if len(coordinates) < 3:
        raise InputError(
            f"{path.name} needs columns x, y and z. It has: {', '.join(each.label for each in table.columns)}. "
            "Rename them there, or under `columns` in the case."
        )
    sizes = lengths("diameter", "dia", "diam", "dp", "d")
    if sizes is None and (radii := lengths("radius", "r")) is not None:
        sizes = 2 * radii
    if sizes is not None and diameter is not None:
        raise InputError(f"{path.name} has its own sizes. Leave the `diameter` out.")
    if sizes is None and diameter is None:
        raise InputError(f"{path.name} has no diameter or radius column. Add one, or give particles a `diameter`.")
    sizes = np.full(len(table.lines), diameter) if sizes is None else sizes
    heights, holes = (0 * sizes if each is None else each for each in (lengths("height"), lengths("hole_diameter")))
    directions = [table.numbers(column) for name in AXES if (column := table.find(name))]
    axes = np.column_stack(directions) if len(directions) == 3 else np.tile([0.0, 0.0, 1.0], (len(sizes), 1))
    hole_fits = (holes == 0) | ((holes > 0) & (holes < sizes) & (heights > 0))
    for row in np.flatnonzero(~((sizes > 0) & (heights >= 0) & hole_fits & axes.any(axis=1))):
        raise InputError(f"{path.name}, line {table.lines[row]}: this particle's size or axis is impossible.")
    return particles_of(np.column_stack(coordinates), sizes, heights, holes, axes)
