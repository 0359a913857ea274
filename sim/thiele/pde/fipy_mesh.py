"""FiPy meshes from arrays. FiPy's own gmsh reader needs an executable, and takes only format 2."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thiele.arrays import Flags, Floats, Ints
from thiele.geometry.mesh import Mesh, number_rows

SURFACE = "surface"


def to_fipy(mesh: Mesh, surfaces: Mapping[str, Flags] | None = None, regions: Mapping[str, Flags] | None = None) -> Any:
    """The FiPy mesh of straight cells. On a radial mesh, its areas and volumes are those of the body of revolution.

    `surfaces` are named faces beside the exposed ones, each [cell, face], and `regions` named cells.
    """
    import fipy
    from fipy.meshes.mesh import Mesh as Mesh3D
    from fipy.meshes.mesh1D import Mesh1D
    from fipy.meshes.mesh2D import Mesh2D

    loops = mesh.cells[:, mesh.element.face_loops].reshape(-1, mesh.element.faces.shape[1])
    if mesh.dimension > 1:
        loops = _packed(np.where(loops == np.roll(loops, 1, axis=1), -1, loops))
    is_real = (loops >= 0).sum(axis=1) >= mesh.dimension  # a face may have collapsed
    first, numbers = number_rows(np.sort(loops[is_real], axis=1))
    faces: Ints = np.full(len(loops), -1)
    faces[is_real] = numbers
    faces = faces.reshape(len(mesh.cells), -1)
    kind = (Mesh1D, Mesh2D, Mesh3D)[mesh.dimension - 1]
    with np.errstate(invalid="ignore", divide="ignore"):  # FiPy computes on the padding too
        grid = kind(mesh.points.T.copy(), loops[is_real][first].T.copy(), _packed(faces).T.copy())
        if mesh.radial_power:
            grid._faceAreas = grid._faceAreas * mesh.radial_weight(np.asarray(grid.faceCenters).T)
            grid._cellVolumes = _radial_volumes(mesh)
            grid._setScaledValues()
            grid._cellAreas = grid._calcCellAreas()
    grid.physicalFaces = {
        name: fipy.FaceVariable(mesh=grid, value=np.isin(np.arange(grid.numberOfFaces), faces[marked]))
        for name, marked in {**(surfaces or {}), SURFACE: mesh.exposed}.items()
    }
    grid.physicalCells = {name: fipy.CellVariable(mesh=grid, value=inside) for name, inside in (regions or {}).items()}
    grid.regions = mesh.regions  # [cell]; a diffusivity may jump between two
    return grid


def _packed(rows: Ints) -> Ints:
    """FiPy wants the padding last."""
    return np.take_along_axis(rows, np.argsort(rows < 0, axis=1, kind="stable"), axis=1)


def _radial_volumes(mesh: Mesh) -> Floats:
    """Exact for the lines and rectangles of radial meshes. FiPy's own graded radial grids have them wrong."""
    corners = mesh.points[mesh.cells]
    low, high = corners.min(axis=1), corners.max(axis=1)
    simpson = (mesh.radial_weight(low) + 4 * mesh.radial_weight((low + high) / 2) + mesh.radial_weight(high)) / 6
    return simpson * (high - low).prod(axis=1)
