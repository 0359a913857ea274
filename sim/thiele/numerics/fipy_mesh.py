"""FiPy meshes from arrays. FiPy's own gmsh reader needs an executable and takes only format 2."""

from typing import Any

import numpy as np

from thiele.arrays import Ints
from thiele.geometry.mesh import Mesh, number_rows


def to_fipy(mesh: Mesh) -> tuple[Any, Ints]:
    """The FiPy mesh of straight cells, and its number for each [cell, face]; -1 where a face has collapsed."""
    from fipy.meshes.mesh import Mesh as Mesh3D
    from fipy.meshes.mesh1D import Mesh1D
    from fipy.meshes.mesh2D import Mesh2D

    loops = mesh.cells[:, mesh.element.face_loops].reshape(-1, mesh.element.faces.shape[1])
    if mesh.dimension > 1:
        loops = _packed(np.where(loops == np.roll(loops, 1, axis=1), -1, loops))
    real = (loops >= 0).sum(axis=1) >= mesh.dimension
    first, numbers = number_rows(np.sort(loops[real], axis=1))
    faces: Ints = np.full(len(loops), -1)
    faces[real] = numbers
    faces = faces.reshape(len(mesh.cells), -1)
    kind = (Mesh1D, Mesh2D, Mesh3D)[mesh.dimension - 1]
    with np.errstate(invalid="ignore", divide="ignore"):  # FiPy computes on the padding too
        return kind(mesh.points.T.copy(), loops[real][first].T.copy(), _packed(faces).T.copy()), faces


def _packed(rows: Ints) -> Ints:
    """FiPy wants the padding last."""
    return np.take_along_axis(rows, np.argsort(rows < 0, axis=1, kind="stable"), axis=1)
