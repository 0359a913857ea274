"""Lists of particles, and their files."""

import io
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.geometry.packings.distances import HALF_HEIGHT, HOLE, RADIUS
from thiele.inputs.atomic import write_atomically
from thiele.inputs.tables import read_table

MAX_PARTICLES = 200_000
_AXES = ("axis_x", "axis_y", "axis_z")


@dataclass(frozen=True, eq=False)
class Particles:
    """Spheres, cylinders or rings, in metres. A sphere has a height of zero."""

    _rows: Floats

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def centres(self) -> Floats:
        return self._rows[:, :3].copy()

    @property
    def diameters(self) -> Floats:
        return 2 * self._rows[:, RADIUS]

    @property
    def volumes(self) -> Floats:
        radius, half, hole = self._rows[:, RADIUS:].T
        return np.pi * np.where(half > 0, 2 * half * (radius**2 - hole**2), 4 / 3 * radius**3)

    @property
    def surface_areas(self) -> Floats:
        radius, half, hole = self._rows[:, RADIUS:].T
        return np.pi * np.where(half > 0, 4 * half * (radius + hole) + 2 * (radius**2 - hole**2), 4 * radius**2)

    def _columns(self) -> dict[str, Floats]:
        rows = self._rows
        columns = dict(zip(("x_m", "y_m", "z_m", "diameter_m"), [*rows[:, :3].T, self.diameters], strict=True))
        if rows[:, HALF_HEIGHT].any():
            columns |= {"height_m": 2 * rows[:, HALF_HEIGHT], "hole_diameter_m": 2 * rows[:, HOLE]}
            columns |= dict(zip(_AXES, rows[:, 3:6].T, strict=True))
        return columns

    def save(self, file: str | PathLike[str]) -> None:
        """Write a CSV file that a bed's `particles` can name."""
        text, columns = io.StringIO(), self._columns()
        np.savetxt(text, np.column_stack(list(columns.values())), "%.17g", ",", header=",".join(columns), comments="")
        write_atomically(Path(file), text.getvalue().encode())


def particles_of(
    centres: Floats,
    diameters: Floats,
    heights: Floats | float = 0.0,
    holes: Floats | float = 0.0,
    axes: Floats | None = None,
) -> Particles:
    rows = np.zeros((len(centres), 9))
    rows[:, :3], rows[:, 3:6] = (
        centres,
        (0, 0, 1) if axes is None else axes / np.linalg.norm(axes, axis=1, keepdims=True),
    )
    rows[:, RADIUS], rows[:, HALF_HEIGHT], rows[:, HOLE] = diameters / 2, heights / 2, holes / 2
    return Particles(rows)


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
    directions = [table.numbers(column) for name in _AXES if (column := table.find(name))]
    axes = np.column_stack(directions) if len(directions) == 3 else np.tile([0.0, 0.0, 1.0], (len(sizes), 1))
    bad = (
        (sizes <= 0) | (heights < 0) | (holes < 0) | (holes >= sizes * (heights > 0)) & (holes > 0) | ~axes.any(axis=1)
    )
    if bad.any():
        raise InputError(f"{path.name}, line {table.lines[bad.argmax()]}: this particle's size or axis is impossible.")
    return particles_of(centres, sizes, heights, holes, axes)


def surface_points(row: Floats, count: int = 400) -> Floats:
    """Points spread evenly over one particle's surface."""
    radius, half, hole = row[RADIUS:]
    share, angle = (np.arange(count) + 0.5) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    if half:
        # Along the outline in a plane through the axis, by the area that each piece sweeps.
        end = (radius**2 - hole**2) / 2
        marks = np.cumsum([0, end, 2 * half * radius, end, 2 * half * hole + 1e-30])
        radial = np.sqrt(np.interp(share * marks[-1], marks, np.square([hole, radius, radius, hole, hole])))
        along = np.interp(share * marks[-1], marks, [-half, -half, half, half, -half])
    else:
        radial, along = 2 * radius * np.sqrt(share * (1 - share)), radius * (2 * share - 1)
    first = np.cross(row[3:6], np.eye(3)[np.abs(row[3:6]).argmin()])
    first /= np.linalg.norm(first)
    frame = np.array([first, np.cross(row[3:6], first), row[3:6]])
    return row[:3] + np.column_stack([radial * np.cos(angle), radial * np.sin(angle), along]) @ frame
