"""Finite volumes around the vertices of triangles or tetrahedra, for meshes with slivers.

There the cell-centred scheme's correction outweighs its main term, and its equations turn unstable. Here each
vertex owns its median share of the cells around it, and each cell has one gradient. That is conservative, of
second order, and positive definite on any simplex.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from thiele.arrays import Floats, Ints
from thiele.geometry.mesh import Mesh
from thiele.numerics.assembly import cell_form, cell_operator, cell_pattern, node_means
from thiele.numerics.discretization import Discretization, Samples

_SLIVER = 20.0  # a cell's longest edge over its least height; gmsh's own tetrahedra stay under about 10


def _hat_gradients(mesh: Mesh) -> tuple[Floats, Floats]:
    """Of the function that is 1 at a corner and 0 at the others, [cell, axis, corner]; and the cells' volumes."""
    edges = mesh.points[mesh.cells[:, 1:]] - mesh.points[mesh.cells[:, :1]]
    inverses = np.linalg.inv(edges)
    gradients = np.concatenate([-inverses.sum(axis=2, keepdims=True), inverses], axis=2)
    return gradients, np.abs(np.linalg.det(edges)) / math.factorial(mesh.dimension)


def has_slivers(mesh: Mesh) -> bool:
    if not mesh.element.simplex:
        return False
    corners = mesh.points[mesh.cells]
    longest = np.linalg.norm(corners[:, :, None] - corners[:, None], axis=3).max(axis=(1, 2))
    return bool((longest * np.linalg.norm(_hat_gradients(mesh)[0], axis=1).max(axis=1) > _SLIVER).any())


def vertex_volumes(mesh: Mesh) -> Discretization:
    size, cells, corners = len(mesh.points), mesh.cells, mesh.dimension + 1
    gradients, volumes = _hat_gradients(mesh)
    pattern, entries = cell_pattern(cells, mesh.points)

    def shared_out(pieces: Ints, sizes: Floats, regions: Ints) -> Samples:
        """A vertex between two regions has a share in each."""
        shares, owner = np.unique(regions[:, None] * size + pieces, return_inverse=True)
        weights: Any = np.bincount(owner.ravel(), np.repeat(sizes / pieces.shape[1], pieces.shape[1]))
        pick = cell_operator(shares[:, None] % size, np.ones((1, 1)), size)
        gather = (pick.T * weights).tocsr()

        def form(coefficients: Floats) -> Floats:
            data = np.zeros((pattern.entries, coefficients.shape[1]))
            data[pattern.diagonal] = gather @ coefficients
            return data

        return Samples(pick, gather, weights, shares // size, form)

    cell, face = np.nonzero(mesh.exposed)
    faces = cells[cell[:, None], mesh.element.faces[face]]
    areas = mesh.dimension * volumes[cell] * np.linalg.norm(gradients[cell, :, face], axis=1)
    weighted, means = gradients * volumes[:, None, None], np.full((mesh.dimension, corners), 1 / corners)
    stiffness = cell_form(pattern, entries, weighted, gradients)
    return Discretization(
        mesh=mesh,
        order=2,
        positions=mesh.points,
        pattern=pattern,
        volume=shared_out(cells, volumes, mesh.regions),
        surface=shared_out(faces, areas, mesh.regions[cell]),
        flux=Samples(
            cell_operator(cells, means, size),
            cell_operator(cells, weighted, size, transposed=True),
            np.repeat(volumes, mesh.dimension),
            np.repeat(mesh.regions, mesh.dimension),
            cell_form(pattern, entries, weighted, means),
        ),
        gradient=cell_operator(cells, gradients, size),
        stiffness=stiffness,
        guide=stiffness,
        surface_unknowns=np.unique(faces),
        at_points=lambda u: u,
        at_cells=lambda u: u[cells].mean(axis=1),
        from_cells=partial(node_means, cells, size),
    )
