"""The cell-centred scheme for diffusion on any FiPy mesh, second order on skewed cells too.

Some faces hold an unknown of their own, after the cells': those with a boundary condition, and those between two
regions. Film resistance and jumps in diffusivity are then ordinary balances. All other outer faces are closed.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from thiele.arrays import Flags, Floats, Ints, Sparse
from thiele.errors import InputError

_ORTHOGONAL = 1e-9  # a face less skewed than this, in radians, needs no correction


def rows_of(length: int, data: Floats, columns: Ints, size: int) -> Sparse:
    """A matrix with `length` entries in each row."""
    starts = np.arange(0, len(columns) + 1, length)
    return sparse.csr_array((data, columns, starts), shape=(len(starts) - 1, size))


class Scheme:
    """A link is a path of flux: from a cell, through a face, to the next cell or to that face's own unknown.

    With u on all unknowns and D on the links, each unknown's net outflow is  spread.T @ (D * (gradient @ u)).
    """

    def __init__(self, mesh: Any, is_held: Flags) -> None:
        """`is_held` marks the faces that hold an unknown."""
        centres, face_centres = np.asarray(mesh.cellCenters).T, np.asarray(mesh.faceCenters).T
        owners, neighbours = np.ma.filled(mesh.faceCellIDs, -1)
        is_inner, self.cell_count = neighbours >= 0, len(centres)
        outer, borders = np.flatnonzero(is_held & ~is_inner), np.flatnonzero(is_held & is_inner)
        plain = np.flatnonzero(is_inner & ~is_held)
        self.held = np.concatenate([outer, borders])  # faces, in the order of their unknowns
        self.positions = np.vstack([centres, face_centres[self.held]])
        self.size = len(self.positions)
        own = np.arange(self.cell_count, self.size)

        # Each of these is [link].
        self.faces = np.concatenate([plain, self.held, borders])
        self.cells = np.concatenate([owners[plain], owners[self.held], neighbours[borders]])
        self.ends = np.concatenate([neighbours[plain], own, own[len(outer) :]])
        self.areas = np.asarray(mesh._faceAreas)[self.faces]
        self._spans = self.positions[self.ends] - self.positions[self.cells]
        if not np.allclose(np.linalg.norm(self._spans[: len(plain)], axis=1) / mesh._cellDistances[plain], 1):
            raise InputError("this mesh is periodic or rescaled. Use FiPy's own DiffusionTerm on it.")
        all_normals = np.asarray(mesh.faceNormals).T
        self.normals = all_normals[self.faces]
        self.normals[np.vecdot(self.normals, self._spans) < 0] *= -1  # away from the cell
        self.distances = np.vecdot(self.normals, self._spans)
        to_face = np.vecdot(self.normals, face_centres[self.faces] - centres[self.cells])
        self._far_shares = np.where(self.ends < self.cell_count, to_face / self.distances, 0.0)
        is_closed = ~is_inner & ~is_held
        self._closed_cells, self._closed_normals = owners[is_closed], all_normals[is_closed]

    def on_links(self, near: Floats, far: Floats) -> Sparse:
        """[link, unknown], with these weights on each link's cell and on its end."""
        columns = np.column_stack([self.cells, self.ends]).ravel()
        return rows_of(2, np.column_stack([near, far]).ravel(), columns, self.size)

    @cached_property
    def values(self) -> Sparse:
        """[link, unknown]: the value at a face between two cells, or half-way to a face that holds its own."""
        shares = np.where(self.ends < self.cell_count, self._far_shares, 0.5)
        return self.on_links(1 - shares, shares)

    @cached_property
    def spread(self) -> Sparse:
        return self.on_links(-self.areas, self.areas)

    @cached_property
    def two_point_gradient(self) -> Sparse:
        return self.on_links(-1 / self.distances, 1 / self.distances)

    @cached_property
    def gradient(self) -> Sparse:
        """[link, unknown]: the derivative along the normal n.

        The difference along the link d misses  (n - d/(n·d))·∇u  of it, which FiPy's own DiffusionTerm leaves out.
        """
        skew = self.normals - self._spans / self.distances[:, None]
        skew[np.linalg.norm(skew, axis=1) < _ORTHOGONAL] = 0
        gradient = self.two_point_gradient
        if skew.any():
            for part, in_cells in zip(skew.T, self._cell_gradients(), strict=True):
                to_faces = self.on_links(part * (1 - self._far_shares), part * self._far_shares)
                gradient = gradient + to_faces[:, : self.cell_count] @ in_cells
        return gradient

    def _cell_gradients(self) -> list[Sparse]:
        """For each axis, [cell, unknown]: the gradient by weighted least squares, with none into a closed face."""
        count, both_ways = self.cell_count, self.ends < self.cell_count
        cells = np.concatenate([self.cells, self.ends[both_ways]])
        others = np.concatenate([self.ends, self.cells[both_ways]])
        spans = np.vstack([self._spans, -self._spans[both_ways]])
        lengths, dimension = np.linalg.norm(spans, axis=1, keepdims=True), spans.shape[1]
        directions = np.vstack([spans / lengths, self._closed_normals])
        outer = (directions[:, :, None] * directions[:, None, :]).reshape(len(directions), -1)
        moments = rows_of(1, np.ones(len(outer)), np.concatenate([cells, self._closed_cells]), count).T @ outer
        inverses = np.linalg.inv(moments.reshape(count, dimension, dimension) + 1e-12 * np.eye(dimension))
        weights = np.einsum("nij,nj->in", inverses[cells], spans / lengths**2)
        places = np.tile(cells, 2), np.concatenate([others, cells])
        return [sparse.csr_array((np.concatenate([row, -row]), places), shape=(count, self.size)) for row in weights]
