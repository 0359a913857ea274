"""Many copies of a line as one discretization, so that they are solved in one banded system."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from thiele.arrays import Floats, Ints, Sparse
from thiele.geometry.mesh import Mesh
from thiele.numerics.discretization import Discretization, Form, Samples
from thiele.numerics.pattern import Pattern


def disjoint_union(meshes: Sequence[Mesh]) -> Mesh:
    """Meshes of one kind as one, which then costs only one discretization. They share no points, wherever they lie."""
    starts = np.cumsum([0, *(len(mesh.points) for mesh in meshes[:-1])])
    return replace(
        meshes[0],
        points=np.vstack([mesh.points for mesh in meshes]),
        cells=np.vstack([mesh.cells + start for mesh, start in zip(meshes, starts, strict=True)]),
        regions=np.concatenate([mesh.regions for mesh in meshes]),
        exposed=np.vstack([mesh.exposed for mesh in meshes]),
        places=None,
    )


def side_by_side(grid: Discretization, count: int, lines: Ints | int = 0) -> Discretization:
    """For solving only: the mesh and the maps to it stay those of one copy.

    If the grid is a union, `lines` [unknown] numbers its parts, which keeps them apart in the band.
    """
    copies, size = np.arange(count)[:, None], grid.size

    def repeated(matrix: Sparse) -> Sparse:
        rows = matrix.tocsr()
        starts = np.append((rows.indptr[:-1] + rows.nnz * copies).ravel(), rows.nnz * count)
        parts = np.tile(rows.data, count), (rows.indices + rows.shape[1] * copies).ravel(), starts
        return sparse.csr_array(parts, shape=np.multiply(rows.shape, count))

    def for_each(form: Form) -> Form:
        def assemble(coefficients: Floats) -> Floats:
            width = coefficients.shape[1]
            across = form(coefficients.reshape(count, -1, width).swapaxes(0, 1).reshape(-1, count * width))
            return across.reshape(-1, count, width).swapaxes(0, 1).reshape(-1, width)

        return assemble

    def samples(one: Samples) -> Samples:
        weights, regions = np.tile(one.weights, count), np.tile(one.regions, count)
        return Samples(repeated(one.values), repeated(one.gather), weights, regions, for_each(one.form))

    places = lines + (np.max(lines) + 1) * copies  # each line spans one unit at most, and gets two
    positions = (grid.positions[:, 0] / np.ptp(grid.positions) + 2 * places).reshape(-1, 1)
    keys = (grid.pattern.rows + size * copies) * size * count + grid.pattern.columns + size * copies
    return replace(
        grid,
        positions=positions,
        pattern=Pattern(keys.ravel(), positions),
        volume=samples(grid.volume),
        surface=samples(grid.surface),
        flux=samples(grid.flux),
        gradient=repeated(grid.gradient),
        stiffness=for_each(grid.stiffness),
        surface_unknowns=(grid.surface_unknowns + size * copies).ravel(),
    )
