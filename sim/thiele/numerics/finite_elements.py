"""Curved quadratic finite elements, with scikit-fem's shape functions and quadrature rules."""

from functools import cache, partial

import numpy as np

from thiele.arrays import Floats, Ints
from thiele.errors import InputError
from thiele.geometry.elements import Element
from thiele.geometry.mesh import Mesh
from thiele.numerics.assembly import cell_form, cell_operator, cell_pattern, node_means
from thiele.numerics.discretization import Discretization, Samples
from thiele.numerics.pattern import Pattern

_QUADRATURE_DEGREE = 4  # exact for the product of two shape functions


@cache
def _reference(element: Element) -> tuple[Floats, Floats, Floats]:
    """Weights [point], shape functions [point, node] and their slopes [point, axis, node]."""
    if element.dimension == 0:
        return np.ones(1), np.ones((1, 1)), np.zeros((1, 0, 1))
    import skfem  # slow to load

    boxes = skfem.ElementLineP2, skfem.ElementQuad2, skfem.ElementHex2
    simplices = skfem.ElementLineP2, skfem.ElementTriP2, skfem.ElementTetP2
    basis = (simplices if element.simplex else boxes)[element.dimension - 1]()
    # scikit-fem's tetrahedral rule of that degree has a negative weight; the next one has none.
    degree = _QUADRATURE_DEGREE + (2 if element.simplex and element.dimension == 3 else 0)
    points, weights = skfem.quadrature.get_quadrature(basis.refdom, degree)
    functions = [basis.lbasis(points, number) for number in np.argsort(element.nearest_nodes(basis.doflocs))]
    values, slopes = (np.array(part).T for part in zip(*functions, strict=True))
    return weights, np.ascontiguousarray(values), np.ascontiguousarray(slopes)


def finite_elements(mesh: Mesh) -> Discretization:
    size, cells = len(mesh.points), mesh.cells
    weights, shapes, slopes = _reference(mesh.element)
    nodes = mesh.points[cells]
    jacobians = (slopes.reshape(-1, cells.shape[1]) @ nodes).reshape(len(cells), -1, mesh.dimension, mesh.dimension)
    determinants, inverses = _inverted(jacobians)
    volumes = np.abs(determinants) * weights * mesh.radial_weight(shapes @ nodes)
    gradients = (inverses @ slopes).reshape(len(cells), -1, cells.shape[1])

    pattern, entries = cell_pattern(cells, mesh.points)
    flux_volumes = np.repeat(volumes, mesh.dimension, axis=1)
    flux_shapes = np.repeat(shapes, mesh.dimension, axis=0)

    exposed_cells, exposed_faces = np.nonzero(mesh.exposed)
    faces = cells[exposed_cells[:, None], mesh.element.faces[exposed_faces]]
    face_weights, face_shapes, face_slopes = _reference(mesh.element.face_element)
    tangents = face_slopes @ mesh.points[faces][:, None]
    areas = np.sqrt(np.abs(np.linalg.det(tangents @ tangents.swapaxes(2, 3)))) * face_weights
    areas *= mesh.radial_weight(face_shapes @ mesh.points[faces])
    face_entries = pattern.find(faces[:, :, None], faces[:, None, :])

    def samples(on: Ints, slots: Ints, test: Floats, trial: Floats, sizes: Floats, regions: Ints) -> Samples:
        weighted = test * sizes[:, :, None]
        gather = cell_operator(on, weighted, size, transposed=True)
        form = cell_form(pattern, slots, weighted, trial)
        return Samples(cell_operator(on, trial, size), gather, sizes.ravel(), np.repeat(regions, sizes.shape[1]), form)

    def stiffness(coefficients: Floats) -> Floats:
        return cell_form(pattern, entries, gradients * flux_volumes[:, :, None], gradients)(coefficients)

    return Discretization(
        mesh=mesh,
        order=4,
        positions=mesh.points,
        pattern=pattern,
        volume=samples(cells, entries, shapes, shapes, volumes, mesh.regions),
        surface=samples(faces, face_entries, face_shapes, face_shapes, areas, mesh.regions[exposed_cells]),
        flux=samples(cells, entries, gradients, flux_shapes, flux_volumes, mesh.regions),
        gradient=cell_operator(cells, gradients, size),
        stiffness=stiffness,
        guide=stiffness if mesh.element.simplex else partial(_along_edges, mesh, pattern, volumes.sum(axis=1)),
        surface_unknowns=np.unique(faces),
        at_points=lambda u: u,
        at_cells=lambda u: u[cells].mean(axis=1),
        from_cells=partial(node_means, cells, size),
    )


def _along_edges(mesh: Mesh, pattern: Pattern, volumes: Floats, coefficients: Floats) -> Floats:
    """Differences between neighbouring nodes. A flat box's true stiffness hides its strong direction."""
    nodes = mesh.element.nodes
    first, second = np.nonzero(np.abs(nodes[:, None] - nodes).sum(axis=2) == 0.5)
    starts, ends = mesh.cells[:, first], mesh.cells[:, second]
    lengths = np.square(mesh.points[starts] - mesh.points[ends]).sum(axis=2)
    shares = volumes * coefficients.reshape(len(volumes), -1).mean(axis=1) / len(nodes)
    weights = np.divide(shares[:, None], lengths, where=starts != ends, out=np.zeros_like(lengths)).ravel()
    couplings = np.bincount(pattern.find(starts, ends).ravel(), -weights, pattern.entries)
    couplings[pattern.diagonal] += np.bincount(starts.ravel(), weights, pattern.size)
    return couplings[:, None].astype(float)


def _inverted(jacobians: Floats) -> tuple[Floats, Floats]:
    if jacobians.shape[-1] == 2:  # LAPACK's overhead on each small matrix would rule a coarse mesh's time
        (a, b), (c, d) = jacobians.transpose(2, 3, 0, 1)
        determinants = a * d - b * c
        inverses = np.stack([d, -b, -c, a], axis=-1).reshape(jacobians.shape) / determinants[..., None, None]
    else:
        determinants, inverses = np.linalg.det(jacobians), np.linalg.inv(jacobians)
    folded = (determinants.min(axis=1) * determinants.max(axis=1) <= 0).sum()
    if folded:
        raise InputError(f"{folded} curved cells fold over themselves. Use method = 'fv', or a finer mesh.", "geometry")
    return determinants, inverses
