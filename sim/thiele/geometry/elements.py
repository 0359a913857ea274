"""Reference cells: simplices and boxes in one to three dimensions, straight or quadratic."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, product

import numpy as np

from thiele.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Element:
    """The numbering of a cell's nodes and faces.

    A box numbers its nodes like a C array, and its face 2·axis + side lies at that side of that axis.
    A simplex has its corners first and then its edges' midpoints; its face i is opposite corner i.
    """

    simplex: bool
    dimension: int
    order: int

    @cached_property
    def nodes(self) -> Floats:
        """Reference coordinates, in the unit box or simplex."""
        if not self.simplex:
            return np.array(list(product(np.linspace(0, 1, self.order + 1), repeat=self.dimension)))
        corners = np.vstack([np.zeros(self.dimension), np.eye(self.dimension)])
        middles = [(a + b) / 2 for a, b in combinations(corners, 2)] if self.order == 2 else []
        return np.array([*corners, *middles])

    @cached_property
    def _on_face(self) -> Flags:
        if self.simplex:
            return np.vstack([self.nodes.sum(axis=1) == 1, self.nodes.T == 0])
        return np.array([self.nodes[:, axis] == side for axis in range(self.dimension) for side in (0, 1)])

    @cached_property
    def faces(self) -> Ints:
        """The nodes of each face, numbered as `face_element` numbers them."""
        faces = np.array([np.flatnonzero(row) for row in self._on_face])
        return faces[:, [0, 2, 1]] if self.simplex and (self.dimension, self.order) == (2, 2) else faces

    @cached_property
    def face_loops(self) -> Ints:
        """The corners of each face of a straight cell, in order around it."""
        return self.faces[:, [0, 1, 3, 2]] if self.faces.shape[1] == 4 else self.faces

    @property
    def face_element(self) -> "Element":
        return element(self.simplex, self.dimension - 1, self.order)

    def with_order(self, order: int) -> "Element":
        return element(self.simplex, self.dimension, order)

    def nearest_nodes(self, coordinates: Floats) -> Ints:
        return np.abs(coordinates[..., None, :] - self.nodes).sum(axis=-1).argmin(axis=-1)

    @cached_property
    def corners(self) -> Ints:
        return self.nearest_nodes(self.with_order(1).nodes)

    def interpolation(self, coordinates: Floats) -> Floats:
        """The weight of each node at some reference coordinates."""
        powers = self.nodes * self.order  # the nodes' lattice also lists the cell's monomials

        def monomials(points: Floats) -> Floats:
            return np.prod(points[..., None, :] ** powers, axis=-1)

        return monomials(coordinates) @ np.linalg.inv(monomials(self.nodes))

    @cached_property
    def parents(self) -> list[Ints]:
        """For each node, the corners of the straight cell whose mean it is."""
        return [np.flatnonzero(row > 0.1) for row in self.with_order(1).interpolation(self.nodes)]

    @cached_property
    def splits(self) -> Ints:
        """Ways to cut a quadratic cell into straight ones, as [way, child, corner].

        A tetrahedron has three, one for each inner diagonal; its last child starts with that diagonal.
        """
        if not self.simplex:
            corners = self.with_order(1).nodes
            return self.nearest_nodes((corners[:, None] + corners) / 2)[None]
        if self.dimension == 2:
            return np.array([[[0, 3, 4], [3, 1, 5], [4, 5, 2], [5, 4, 3]]])
        tips = [[0, 4, 5, 6], [4, 1, 7, 8], [5, 7, 2, 9], [6, 8, 9, 3]]
        rings = {(4, 9): (5, 6, 8, 7), (5, 8): (4, 6, 9, 7), (6, 7): (4, 5, 9, 8)}
        return np.array([tips + [[*axis, ring[i - 1], ring[i]] for i in range(4)] for axis, ring in rings.items()])

    @cached_property
    def split_faces(self) -> Flags:
        """Whether a child's face lies on a face of this cell, as [way, child, child's face, face]."""
        child_faces = self.splits[:, :, self.with_order(1).faces]
        return np.asarray(self._on_face.T[child_faces].all(axis=3))


@cache
def element(simplex: bool, dimension: int, order: int) -> Element:
    return Element(simplex and dimension > 1, dimension, order)
