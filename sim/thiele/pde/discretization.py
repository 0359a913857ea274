"""The models' finite volumes: the operators of `DiffusionTerm`, built once a mesh, for Newton's method to reuse."""

from functools import cache, partial
from typing import Any

import numpy as np
from scipy import sparse

from thiele.arrays import Floats, Ints, Sparse
from thiele.geometry.mesh import Mesh
from thiele.numerics.discretization import Discretization, Form, Samples
from thiele.numerics.pattern import Pattern
from thiele.pde.diffusion import DiffusionTerm
from thiele.pde.fipy_mesh import SURFACE, to_fipy
from thiele.pde.scheme import rows_of

_OVERRULING = 1e12  # times any other weight in a mean


def finite_volumes(mesh: Mesh) -> Discretization:
    """The exposed faces, and those between regions, keep their unknowns, which the term eliminates."""
    grid = to_fipy(mesh)
    is_exposed = grid.physicalFaces[SURFACE].value
    scheme = DiffusionTerm.scheme(grid, is_exposed)
    count, size, spread, ones = scheme.cell_count, scheme.size, scheme.spread, np.ones(len(scheme.faces))
    reach = abs(spread.T) @ (abs(scheme.gradient) + scheme.on_links(ones, ones))
    pattern = Pattern.of(reach + sparse.eye_array(size), scheme.positions)

    def at_unknowns(unknowns: Ints, weights: Floats, regions: Ints) -> Samples:
        pick, weighted = rows_of(1, np.ones(len(unknowns)), unknowns, size), rows_of(1, weights, unknowns, size)
        return Samples(pick, weighted.T.tocsr(), weights, regions, _form(pattern, weighted, pick))

    owners = np.concatenate([np.arange(count), np.asarray(grid.faceCellIDs[0])[scheme.held]])  # each unknown's cell
    surface = count + np.flatnonzero(is_exposed[scheme.held])
    return Discretization(
        mesh=mesh,
        order=2,
        positions=scheme.positions,
        pattern=pattern,
        volume=at_unknowns(np.arange(count), np.asarray(grid.cellVolumes), mesh.regions),
        surface=at_unknowns(surface, np.asarray(grid._faceAreas)[is_exposed], mesh.regions[owners[surface]]),
        flux=Samples(
            scheme.values,
            spread.T.tocsr(),
            scheme.areas,
            mesh.regions[scheme.cells],
            _form(pattern, spread, scheme.values),
        ),
        gradient=scheme.gradient,
        stiffness=_form(pattern, spread, scheme.gradient),
        guide=_form(pattern, spread, scheme.two_point_gradient),
        surface_unknowns=surface,
        at_points=partial(point_values, mesh, grid, scheme.held),
        at_cells=lambda u: u[:count],
        from_cells=lambda u: u[owners],
    )


def _form(pattern: Pattern, test: Sparse, trial: Sparse) -> Form:
    """test.T @ diag(c) @ trial is linear in c, so one sparse product assembles it for any coefficients."""

    @cache
    def matrix() -> Sparse:
        terms = trial.tocoo()
        rows = test.indices.reshape(test.shape[0], -1)[terms.row]
        data = test.data.reshape(test.shape[0], -1)[terms.row] * terms.data[:, None]
        entries = pattern.find(rows, terms.col[:, None])
        starts = trial.indptr * rows.shape[1]
        return sparse.csc_array((data.ravel(), entries.ravel(), starts), shape=(pattern.entries, trial.shape[0]))

    return lambda coefficients: matrix() @ coefficients


def point_values(mesh: Mesh, grid: Any, held: Ints, unknowns: Floats) -> Floats:
    """[point, field] from the values of the cells and then of the `held` faces, the outer ones before the others.

    They are means weighted by inverse size, which is linear interpolation on a grid. A face's own value overrules.
    """
    sizes = np.asarray(grid.cellVolumes) / mesh.radial_weight(np.asarray(grid.cellCenters).T)
    on_faces = _OVERRULING / sizes.min() * np.where(grid.exteriorFaces.value[held], _OVERRULING, 1.0)
    count, corners = len(mesh.cells), np.ma.filled(grid.faceVertexIDs, -1).T[held]
    face, corner = np.nonzero(corners >= 0)
    columns = np.concatenate([np.repeat(np.arange(count), mesh.cells.shape[1]), count + face])
    rows = np.concatenate([mesh.cells.ravel(), corners[face, corner]])
    matrix = sparse.csr_array((np.append(1 / sizes, on_faces)[columns], (rows, columns)))
    return (matrix @ unknowns) / matrix.sum(axis=1)[:, None]
