"""Read the particle lists that users bring."""

from pathlib import Path

import numpy as np

from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.geometry.packings.particles import AXES, MAX_PARTICLES, Particles, particles_of
from thiele.inputs.tables import read_table


def read_particles(path: Path, unit: float | None, diameter: float | None) -> Particles:
    """`unit` and `diameter` stand in for what the file leaves out."""
    table = read_table(path)
    if not any(column.name for column in table.columns):
        if len(table.columns) not in (3, 4):
            raise InputError(f"{path.name} has no header, so it must have the columns x, y, z and perhaps diameter.")
        table = table._replace(columns=[c._replace(name=name) for c, name in zip(table.columns, "xyzd", strict=False)])
    if len(table.lines) > MAX_PARTICLES:
        raise InputError(f"{path.name} has more than the limit of {MAX_PARTICLES} particles.")

    def lengths(*names: str) -> Floats | None:
        if (column := table.find(*names)) is None:
            return None
        if not column.unit and unit is None:
            raise InputError(
                f"{path.name} doesn't give the unit of {names[0]}. Head it {names[0]}_mm, or give particles a `unit`."
            )
        return table.numbers(column, "m") if column.unit else table.numbers(column) * (unit or 1.0)

    coordinates = [each for name in "xyz" if (each := lengths(name)) is not None]
    if len(coordinates) < 3:
        raise InputError(f"{path.name} needs columns x, y and z. It has: {', '.join(c.name for c in table.columns)}.")
    centres, sizes = np.column_stack(coordinates), lengths("diameter", "d")
    if sizes is None:
        radii = lengths("radius", "r")
        if radii is None and diameter is None:
            raise InputError(f"{path.name} has no diameter or radius column. Add one, or give particles a `diameter`.")
        sizes = np.full(len(centres), diameter) if radii is None else 2 * radii
    heights, holes = (0 * sizes if each is None else each for each in (lengths("height"), lengths("hole_diameter")))
    directions = [table.numbers(column) for name in AXES if (column := table.find(name))]
    axes = np.column_stack(directions) if len(directions) == 3 else np.tile([0.0, 0.0, 1.0], (len(sizes), 1))
    bad = (
        (sizes <= 0) | (heights < 0) | (holes < 0) | (holes >= sizes * (heights > 0)) & (holes > 0) | ~axes.any(axis=1)
    )
    if bad.any():
        raise InputError(f"{path.name}, line {table.lines[bad.argmax()]}: this particle's size or axis is impossible.")
    return particles_of(centres, sizes, heights, holes, axes)
