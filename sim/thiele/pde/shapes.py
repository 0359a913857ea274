"""Thiele's shapes and ducts as FiPy meshes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thiele.arrays import Flags
from thiele.errors import InputError, at_key
from thiele.geometry.body import Symmetry
from thiele.geometry.ducts import Duct, Plates, Tube
from thiele.geometry.grading import Grading, multiplier
from thiele.geometry.intervals import Stretch, mesh_line
from thiele.geometry.mesh import Mesh, product
from thiele.geometry.shape import Shape
from thiele.geometry.shapes import GeometryFile, Slab, require_shape
from thiele.geometry.shapes.honeycomb import HoneycombCell
from thiele.inputs.fields import quantity
from thiele.pde.fipy_mesh import to_fipy

Length = float | str
_TIGHT = 1e-4


class Meshing:
    """One geometry's meshes. The arguments are those of `mesh`."""

    def __init__(
        self,
        geometry: Shape | Duct,
        skin: Length | None,
        layers: Sequence[Length],
        whole: bool,
        tolerance: float = 1e-3,
    ) -> None:
        self._geometry = geometry if isinstance(geometry, Plates | Tube) else require_shape(geometry)
        with at_key("skin"):
            self._skin = math.inf if skin is None else quantity(skin, "m")
        with at_key("layers"):
            depths = tuple(np.cumsum([quantity(each, "m") for each in layers]).tolist())
            if depths and not isinstance(self._geometry, Shape):
                raise InputError("a duct has none. Leave this out.")
        if whole and not isinstance(geometry, Slab | GeometryFile):
            raise InputError("only a slab is meshed whole. For another shape, give a file of all of it.", "whole")
        self._whole = whole and isinstance(geometry, Slab)
        self._grading = Grading((self._skin,) * (len(depths) + 1), depths, tolerance)
        # A honeycomb cell's coarsest meshes have a few cells, and add nothing to a tight estimate.
        self.first_level = 2 if isinstance(geometry, HoneycombCell) and tolerance <= _TIGHT else 0

    def fineness(self, level: int) -> float:
        geometry = self._geometry
        return geometry.fineness(level + geometry.first_level(1)) if isinstance(geometry, Shape) else multiplier(level)

    @property
    def symmetry(self) -> Symmetry:
        """How the meshed part makes up the whole."""
        if isinstance(self._geometry, Shape) and not self._whole:
            return self._geometry.symmetry()
        return Symmetry(mirrors=(1,) * isinstance(self._geometry, Plates))

    def at(self, level: int) -> tuple[Mesh, Any]:
        """The mesh of a level, and the same as FiPy's."""
        geometry, surfaces = self._geometry, dict[str, Flags]()
        regions = [*(f"layer {number + 1}" for number in range(len(self._grading.interfaces))), "core"]
        regions = regions if len(regions) > 1 else ["catalyst"]
        if isinstance(geometry, GeometryFile):
            cells, surfaces, groups = geometry.with_groups(self._grading, level)
            return cells, to_fipy(cells, surfaces, groups or {"catalyst": cells.regions >= 0})
        if isinstance(geometry, Duct):
            (cells, surfaces), regions = _duct(geometry, self._skin, level), ["gas"]
        else:
            cells = geometry.mesh(self._grading, level + geometry.first_level(1), 1)
        for axis in range(cells.dimension * self._whole):
            cells = _mirrored(cells, axis)
        return cells, to_fipy(cells, surfaces, {name: cells.regions == number for number, name in enumerate(regions)})


def mesh(
    geometry: Shape | Duct,
    level: int = 2,
    *,
    skin: Length | None = None,
    layers: Sequence[Length] = (),
    whole: bool = False,
) -> Any:
    """A FiPy mesh of a shape, in metres.

    A built-in shape is meshed in its smallest symmetric part, whose other faces are closed. Spheres, cylinders, rings
    and tubes have the radius as their first axis, and the true volumes and areas of the body of revolution.

    Parameters
    ----------
    geometry : Shape, Plates or Tube
        Any pellet or honeycomb cell, a `GeometryFile`, or the gas in a duct.
    level : int
        From 0 up. Two levels halve the cells of a built-in shape, and one those of a file.
    skin : float or str, optional
        The depth to which the cells are graded at the surface, such as sqrt(D/k).
    layers : list of float or str
        The thicknesses of layers under the surface, which become `physicalCells` "layer 1" and so on, over "core".
    whole : bool
        Mesh all of a slab, for an equation that doesn't share its symmetry. It is centred on the origin.

    Returns
    -------
    fipy.Mesh
        ``physicalFaces["surface"]`` are the exposed faces, or a duct's catalytic wall. A duct also has "inlet",
        "outlet", "axis" and "wall", and a file its own groups. ``physicalCells`` has the regions.

    Examples
    --------
    >>> import thiele as th
    >>> sphere = th.pde.mesh(th.Sphere(diameter="2 mm"), layers=["0.1 mm"])
    >>> list(sphere.physicalCells), f"{sphere.cellVolumes.sum():.4g} m³"
    (['layer 1', 'core'], '4.189e-09 m³')
    """
    if not isinstance(level, int) or not 0 <= level <= 30:
        raise InputError("must be a whole number from 0 to 30.", "level")
    return Meshing(geometry, skin, layers, whole).at(level)[1]


def _duct(duct: Duct, skin: float, level: int) -> tuple[Mesh, dict[str, Flags]]:
    """Half the gap between plates as (x, y), or a tube as (r, x), graded to the wall and the catalyst's start."""
    is_tube = isinstance(duct, Tube)
    half_width = duct.hydraulic_diameter / (2 if is_tube else 4)
    start, middle, edge = duct.inert_length, (duct.inert_length + duct.length) / 2, min(skin, half_width / 10)
    pieces = [Stretch(start, middle, edge, 0), Stretch(middle, duct.length, math.inf, 0)]
    along = mesh_line(pieces + [Stretch(start, 0.0, edge, 0)] * bool(start), [], level, 1)
    across = mesh_line([Stretch(half_width, 0.0, min(skin, half_width / 4), 0)], [], level, 1, int(is_tube))
    cells = product(across, along) if is_tube else product(along, across)
    corners = cells.points[cells.cells[:, cells.element.faces]]  # [cell, face, corner, axis]
    x, y = corners[..., int(is_tube)], corners[..., int(not is_tube)]
    ends = {"inlet": x == 0, "outlet": x == x.max(), "axis": y == 0, "wall": y == y.max()}
    surfaces = {name: np.asarray(marked.all(axis=2)) for name, marked in ends.items()}
    return replace(cells, exposed=surfaces["wall"] & (x.mean(axis=2) > start)), surfaces


def _mirrored(half: Mesh, axis: int) -> Mesh:
    """With its image in the plane through the origin."""
    if half.dimension == 1:  # FiPy needs a line's points and cells in order
        points = np.append(-half.points[:0:-1], half.points)[:, None]
        cells = np.arange(len(points) - 1)[:, None] + np.arange(2)
        exposed = np.vstack([half.exposed[::-1, ::-1], half.exposed])
        return Mesh(points, cells, half.element, np.append(half.regions[::-1], half.regions), exposed)
    count, image = len(half.points), half.points * np.where(np.arange(half.dimension) == axis, -1, 1)
    numbers = np.where(half.points[:, axis] == 0, np.arange(count), count + np.arange(count))
    points, cells = np.vstack([half.points, image]), np.vstack([half.cells, numbers[half.cells]])
    whole = Mesh(points, cells, half.element, np.tile(half.regions, 2), np.tile(half.exposed, (2, 1)))
    return whole.select(np.ones(len(cells), dtype=bool))
