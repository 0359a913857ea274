"""The particles in LAMMPS's and LIGGGHTS's text files, as a table."""

import re

import numpy as np

from thiele.errors import InputError
from thiele.inputs.columns import Column
from thiele.inputs.sheets import NUMBER, require_few_rows
from thiele.inputs.tables import Table

_SPHERE_STYLE = ["id", "type", "diameter", "density", "x", "y", "z", "ix", "iy", "iz"]
_ATOMS = re.compile(r"^[ \t]*Atoms\b[ \t]*(?:#[ \t]*(\w+))?.*\n\s*", re.MULTILINE)
_COUNT = re.compile(r"^[ \t]*(\d{1,12})[ \t]+atoms\b", re.MULTILINE)


def lammps_table(text: str, name: str) -> Table | None:
    """None if the text is neither a dump nor a data file."""
    if "ITEM: ATOMS" in text or text.lstrip().startswith("ITEM:"):
        return _dump(text, name)
    if (count := _COUNT.search(text[:2000])) and (section := _ATOMS.search(text)):
        rows = [line.partition("#")[0].split() for line in text[section.end() :].split("\n\n")[0].strip().split("\n")]
        if section[1] not in (None, "sphere", "granular") or len(rows[0]) not in (7, 10):
            raise InputError(f"{name} is a LAMMPS data file whose atom style is not sphere. Write a dump instead.")
        first = text.count("\n", 0, section.end()) + 1
        return _table(_SPHERE_STYLE[: len(rows[0])], rows, int(count[1]), first, name, "a LAMMPS data file")
    return None


def _dump(text: str, name: str) -> Table:
    """Its last time step, where a poured bed has come to rest."""
    start = max(0, text.rfind("ITEM: TIMESTEP"))
    step = text[start:]
    count = re.search(r"ITEM: NUMBER OF ATOMS\s+(\d{1,12})\s", step)
    atoms = re.search(r"ITEM: ATOMS(.*)\n", step)
    if not (count and atoms and atoms[1].strip()):
        raise InputError(f"{name} is a dump whose last time step lacks its count, its columns or its particles.")
    rows = [line.split() for line in step[atoms.end() :].partition("ITEM:")[0].strip().split("\n")]
    form = "a LAMMPS or LIGGGHTS dump"
    if (steps := text.count("ITEM: TIMESTEP")) > 1:
        form += f", the last of its {steps} time steps ({step.split()[2]})"
    first = text.count("\n", 0, start + atoms.end()) + 1
    table = _table(atoms[1].split(), rows, int(count[1]), first, name, form)
    return table if table.find("x", "xu") or not table.find("xs") else _unscaled(table, step)


def _table(titles: list[str], rows: list[list[str]], count: int, first: int, name: str, form: str) -> Table:
    require_few_rows(len(rows), name)
    if len(rows) != count:
        raise InputError(f"{name} announces {count} particles, but lists {len(rows)}. Write it again, whole.")
    for line, row in enumerate(rows, start=first):
        if len(row) != len(titles):
            raise InputError(f"{name}, line {line} has {len(row)} values for {len(titles)} columns. Write it again.")
    columns = [Column(title, "", [row[n] for row in rows], title) for n, title in enumerate(titles)]
    return Table(name, columns, list(range(first, first + count)), form)


def _unscaled(table: Table, step: str) -> Table:
    """xs, ys and zs run from 0 to 1 across the box."""
    box = re.search(r"ITEM: BOX BOUNDS.*\n((?:.*\n){3})", step)
    bounds = box[1].split() if box else []
    if len(bounds) != 6 or not all(map(NUMBER.fullmatch, bounds)):
        raise InputError(f"{table.file} has scaled positions in a box that is slanted or not stated. Dump x, y and z.")
    columns = list(table.columns)
    for axis, (low, high) in zip("xyz", np.array(bounds, dtype=float).reshape(3, 2).tolist(), strict=True):
        if scaled := table.find(f"{axis}s"):
            cells = [repr(low + (high - low) * share) for share in table.numbers(scaled).tolist()]
            columns[columns.index(scaled)] = Column(axis, "", cells, f"{axis}s, times the box")
    return table._replace(columns=columns)
