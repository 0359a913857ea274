"""The whole body, rebuilt from the part that was meshed."""

from dataclasses import dataclass, replace
from itertools import product as every_combination

import numpy as np

from thiele.arrays import Floats, Ints
from thiele.geometry.elements import element
from thiele.geometry.mesh import Mesh, product

_SEGMENTS = 48  # around an axis
_MAX_RADIAL_CELLS = 48  # of a sphere or a disc, each of which becomes hundreds of cells


@dataclass(frozen=True)
class Symmetry:
    mirrors: tuple[int, ...] = ()  # axes of the whole body whose sign can be flipped
    rotations: int = 1  # copies around the z axis


def whole_body(mesh: Mesh, symmetry: Symmetry) -> tuple[Mesh, Ints]:
    """A straight-celled mesh of the whole, in three coordinates, and each of its points' original."""
    mesh, origin = _parted_by_region(_thinned(mesh) if mesh.dimension == 1 else mesh)
    turns = mesh.radial_power if mesh.dimension > 1 or mesh.radial_power else 1
    for turn in range(turns):
        swept = product(_placed(mesh), _sweep(mesh, turn))
        mesh, origin = swept, np.repeat(origin, len(swept.points) // len(mesh.points))
    points = _cartesian(mesh)
    copies = [points @ matrix.T for matrix in _copies(symmetry)]
    offsets = len(points) * np.arange(len(copies))
    whole = Mesh(
        points=np.vstack(copies),
        cells=(mesh.cells + offsets[:, None, None]).reshape(-1, mesh.cells.shape[1]),
        element=mesh.element,
        regions=np.tile(mesh.regions, len(copies)),
        exposed=np.tile(mesh.exposed, (len(copies), 1)),
    )
    return whole, np.tile(origin, len(copies))


def whole_body_cells(mesh: Mesh, symmetry: Symmetry) -> int:
    """About how many cells `whole_body` gives. A line is thinned, so its size doesn't matter."""
    if mesh.dimension == 1:
        return 0
    copies = symmetry.rotations * 2 ** len(symmetry.mirrors) * _SEGMENTS**mesh.radial_power
    return len(mesh.cells) * mesh.element.order**mesh.dimension * copies


def _thinned(line: Mesh) -> Mesh:
    stride = -(-len(line.cells) // _MAX_RADIAL_CELLS) if line.radial_power else 1
    starts = np.union1d(np.arange(0, len(line.cells), stride), np.flatnonzero(np.diff(line.regions)) + 1)
    ends = np.append(starts[1:], len(line.cells)) - 1
    cells = np.column_stack([line.cells[starts, 0], line.cells[ends, 1]])
    exposed = np.column_stack([line.exposed[starts, 0], line.exposed[ends, 1]])
    return Mesh(line.points, cells, line.element, line.regions[starts], exposed, line.radial_power)


def _parted_by_region(mesh: Mesh) -> tuple[Mesh, Ints]:
    """Give each region its own copy of the points that it shares, because rates jump there."""
    used, cells = np.unique(mesh.regions[:, None] * len(mesh.points) + mesh.cells, return_inverse=True)
    origin = used % len(mesh.points)
    cells = cells.reshape(mesh.cells.shape)
    return Mesh(mesh.points[origin], cells, mesh.element, mesh.regions, mesh.exposed, mesh.radial_power), origin


def _placed(mesh: Mesh) -> Mesh:
    return replace(mesh, places=np.empty((len(mesh.cells), 0)))


def _sweep(mesh: Mesh, turn: int) -> Mesh:
    """The line to sweep along: around the axis, then from pole to pole; or across a plate, to give it a face."""
    if mesh.radial_power:
        positions = np.linspace(0, 2 * np.pi / (turn + 1), _SEGMENTS // (turn + 1) + 1)
    else:
        positions = np.array([-2.0, 2.0]) * mesh.points.max()
    cells = np.arange(len(positions) - 1)[:, None] + np.arange(2)
    regions = np.full(len(cells), mesh.regions.max())
    return _placed(Mesh(positions[:, None], cells, element(False, 1, 1), regions, np.zeros(cells.shape, bool)))


def _cartesian(mesh: Mesh) -> Floats:
    first, *others = mesh.points.T
    if mesh.radial_power == 2:
        around, down = others
        columns = [first * np.sin(down) * np.cos(around), first * np.sin(down) * np.sin(around), first * np.cos(down)]
    elif mesh.radial_power == 1:
        columns = [first * np.cos(others[-1]), first * np.sin(others[-1]), *others[:-1]]
    else:
        columns = [first, *others]
    return np.column_stack([*columns, np.zeros_like(first)][:3])


def _copies(symmetry: Symmetry) -> list[Floats]:
    matrices = []
    for angle in 2 * np.pi * np.arange(symmetry.rotations) / symmetry.rotations:
        rotation = np.array([[np.cos(angle), -np.sin(angle), 0], [np.sin(angle), np.cos(angle), 0], [0, 0, 1]])
        for signs in every_combination((1, -1), repeat=len(symmetry.mirrors)):
            flips = np.ones(3)
            flips[list(symmetry.mirrors)] = signs
            matrices.append(rotation * flips)
    return matrices
