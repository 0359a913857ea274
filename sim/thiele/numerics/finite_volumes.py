"""Cell-centred finite volumes on a FiPy mesh, second order on skewed cells too.

Exposed faces, and faces between regions, hold unknowns of their own. Film resistance and jumps in
diffusivity are then ordinary balances, implicit like the rest.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from thiele.arrays import Floats, Ints, Sparse
from thiele.geometry.mesh import Mesh
from thiele.numerics.discretization import Discretization, Form, Samples
from thiele.numerics.fipy_mesh import to_fipy
from thiele.numerics.linear import Pattern

_ORTHOGONAL = 1e-9  # a face less skewed than this, in radians, needs no correction


class _Links(NamedTuple):
    """Paths of flux: from a cell, through a face, to the next cell or to that face's own unknown."""

    cells: Ints
    ends: Ints
    faces: Ints
    normals: Floats


def finite_volumes(mesh: Mesh) -> Discretization:
    grid, face_numbers = to_fipy(mesh)
    centres, face_centres = np.asarray(grid.cellCenters).T, np.asarray(grid.faceCenters).T
    normals = np.asarray(grid.faceNormals).T
    areas = np.asarray(grid._faceAreas) * mesh.radial_weight(face_centres)
    owners, neighbours = np.ma.filled(grid.faceCellIDs, -1)
    count = len(centres)

    exposed = face_numbers[mesh.exposed & (face_numbers >= 0)]
    inner = np.flatnonzero(neighbours >= 0)
    between = mesh.regions[owners[inner]] != mesh.regions[neighbours[inner]]
    plain, borders = inner[~between], inner[between]
    closed = np.setdiff1d(np.flatnonzero(neighbours < 0), exposed)
    held = np.concatenate([exposed, borders])
    positions = np.vstack([centres, face_centres[held]])
    size = len(positions)
    own = np.arange(count, size)
    faces = np.concatenate([plain, held, borders])
    links = _Links(
        cells=np.concatenate([owners[plain], owners[held], neighbours[borders]]),
        ends=np.concatenate([neighbours[plain], own, own[len(exposed) :]]),
        faces=faces,
        normals=normals[faces],
    )
    spans = positions[links.ends] - positions[links.cells]
    links.normals[np.einsum("ij,ij->i", links.normals, spans) < 0] *= -1
    across = np.einsum("ij,ij->i", links.normals, spans)
    to_face = np.einsum("ij,ij->i", links.normals, face_centres[faces] - centres[links.cells])
    share = np.where(links.ends < count, to_face / across, 0.5)

    def on_links(near: Floats, far: Floats) -> Sparse:
        columns = np.column_stack([links.cells, links.ends]).ravel()
        return _rows_of(2, np.column_stack([near, far]).ravel(), columns, size)

    gradient = on_links(-1 / across, 1 / across)
    # What the difference along the link misses of the normal derivative. FiPy's DiffusionTerm leaves it out.
    skew = links.normals - spans / across[:, None]
    skew[np.linalg.norm(skew, axis=1) < _ORTHOGONAL] = 0
    if skew.any():
        far_share = np.where(links.ends < count, share, 0.0)
        slopes = _cell_gradients(links, spans, owners[closed], normals[closed], count, size)
        for part, slope in zip(skew.T, slopes, strict=True):
            gradient = gradient + on_links(part * (1 - far_share), part * far_share)[:, :count] @ slope

    spread = on_links(-areas[faces], areas[faces])
    values = on_links(1 - share, share)
    reach = abs(spread.T) @ (abs(gradient) + on_links(np.ones(len(faces)), np.ones(len(faces))))
    pattern = Pattern.of(reach + sparse.eye_array(size), positions)

    def at_unknowns(unknowns: Ints, weights: Floats, regions: Ints) -> Samples:
        pick, weighted = _rows_of(1, np.ones(len(unknowns)), unknowns, size), _rows_of(1, weights, unknowns, size)
        return Samples(pick, weighted.T.tocsr(), weights, regions, _form(pattern, weighted, pick))

    volumes = _radial_volumes(mesh) if mesh.radial_power else np.asarray(grid.cellVolumes)
    surface = own[: len(exposed)]
    sources = np.concatenate([np.arange(count), owners[held]])
    held_corners = np.ma.filled(grid.faceVertexIDs, -1).T[held]
    return Discretization(
        mesh=mesh,
        order=2,
        positions=positions,
        pattern=pattern,
        volume=at_unknowns(np.arange(count), volumes, mesh.regions),
        surface=at_unknowns(surface, areas[exposed], mesh.regions[owners[exposed]]),
        flux=Samples(values, spread.T.tocsr(), areas[faces], mesh.regions[links.cells], _form(pattern, spread, values)),
        gradient=gradient,
        stiffness=_form(pattern, spread, gradient),
        guide=_form(pattern, spread, on_links(-1 / across, 1 / across)),
        surface_unknowns=surface,
        at_points=lambda u: _point_values(mesh, np.asarray(grid.cellVolumes), held_corners, len(exposed), u),
        at_cells=lambda u: u[:count],
        from_cells=lambda u: u[sources],
    )


def _rows_of(length: int, data: Floats, columns: Ints, size: int) -> Sparse:
    starts = np.arange(0, len(columns) + 1, length)
    return sparse.csr_array((data, columns, starts), shape=(len(starts) - 1, size))


def _radial_volumes(mesh: Mesh) -> Floats:
    """Exact for the lines and rectangles of radial meshes. FiPy's graded radial grids have them wrong."""
    corners = mesh.points[mesh.cells]
    low, high = corners.min(axis=1), corners.max(axis=1)
    simpson = (mesh.radial_weight(low) + 4 * mesh.radial_weight((low + high) / 2) + mesh.radial_weight(high)) / 6
    return simpson * (high - low).prod(axis=1)


def _cell_gradients(
    links: _Links, spans: Floats, walled: Ints, wall_normals: Floats, count: int, size: int
) -> list[Sparse]:
    """For each axis, the matrix of least-squares slopes in the cells, with no slope into a closed wall."""
    both_ways = links.ends < count
    cells = np.concatenate([links.cells, links.ends[both_ways]])
    others = np.concatenate([links.ends, links.cells[both_ways]])
    spans = np.vstack([spans, -spans[both_ways]])
    lengths = np.linalg.norm(spans, axis=1, keepdims=True)
    directions = np.vstack([spans / lengths, wall_normals])
    dimension = spans.shape[1]
    outer = (directions[:, :, None] * directions[:, None, :]).reshape(len(directions), -1)
    moments = (_rows_of(1, np.ones(len(outer)), np.concatenate([cells, walled]), count).T @ outer).reshape(
        count, dimension, dimension
    )
    inverses = np.linalg.inv(moments + 1e-12 * np.eye(dimension))
    weights = np.einsum("nij,nj->in", inverses[cells], spans / lengths**2)
    places = np.tile(cells, 2), np.concatenate([others, cells])
    return [sparse.csr_array((np.concatenate([row, -row]), places), shape=(count, size)) for row in weights]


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


def _point_values(mesh: Mesh, volumes: Floats, held_corners: Ints, exposed: int, unknowns: Floats) -> Floats:
    """Means weighted by inverse volume, which is linear interpolation on a grid. Faces' own values win."""
    count = len(mesh.cells)
    weights = np.concatenate([1 / volumes, np.full(len(held_corners), 1e12 / volumes.min())])
    weights[count : count + exposed] *= 1e12
    face, corner = np.nonzero(held_corners >= 0)
    columns = np.concatenate([np.repeat(np.arange(count), mesh.cells.shape[1]), count + face])
    rows = np.concatenate([mesh.cells.ravel(), held_corners[face, corner]])
    matrix = sparse.csr_array((weights[columns], (rows, columns)))
    return (matrix @ unknowns) / matrix.sum(axis=1)[:, None]
