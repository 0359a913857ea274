"""The one mesh type that every shape makes and every discretization takes."""

from dataclasses import dataclass, replace

import numpy as np

from thiele.arrays import Flags, Floats, Ints
from thiele.geometry.elements import Element, element


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells of one kind. A box may repeat a node, which makes it a triangle or a wedge."""

    points: Floats  # [point, axis], m
    cells: Ints  # [cell, node]
    element: Element
    regions: Ints  # [cell]
    exposed: Flags  # [cell, face]: open to the gas; all other outer faces are closed
    radial_power: int = 0  # 1 if axis 0 is a cylinder's radius, 2 if it is a sphere's
    places: Floats | None = None  # [cell, :] in a space where this shape's meshes are evenly spaced

    @property
    def dimension(self) -> int:
        return self.element.dimension

    def radial_weight(self, points: Floats) -> Floats:
        """The circumference or the sphere's area that a point of a radial mesh stands for."""
        return (1.0, 2 * np.pi, 4 * np.pi)[self.radial_power] * points[..., 0] ** self.radial_power

    def select(self, cells: Flags) -> "Mesh":
        """Some of the cells, with only the points that they use."""
        used, renumbered = np.unique(self.cells[cells], return_inverse=True)
        return replace(
            self,
            points=self.points[used],
            cells=renumbered.reshape(-1, self.cells.shape[1]),
            regions=self.regions[cells],
            exposed=self.exposed[cells],
            places=None,
        )


def number_rows(rows: Ints) -> tuple[Ints, Ints]:
    """Number the distinct rows: where each first stands, and each row's number."""
    order = np.lexsort(rows.T[::-1])
    ordered = rows[order]
    is_first = np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1))
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = np.cumsum(is_first) - 1
    return order[is_first], numbers


def product(first: Mesh, second: Mesh) -> Mesh:
    """`first` swept along `second`. A cell takes the lower, that is the outer, of its two regions."""
    assert first.places is not None
    assert second.places is not None

    def pairs(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return np.hstack([np.repeat(a, len(b), axis=0), np.tile(b, (len(a), 1))])

    cells = first.cells[:, None, :, None] * len(second.points) + second.cells[None, :, None, :]
    return Mesh(
        points=pairs(first.points, second.points),
        cells=cells.reshape(len(first.cells) * len(second.cells), -1),
        element=element(False, first.dimension + second.dimension, first.element.order),
        regions=np.minimum.outer(first.regions, second.regions).ravel(),
        exposed=pairs(first.exposed, second.exposed),
        radial_power=first.radial_power,
        places=pairs(first.places, second.places),
    )


def elevate(mesh: Mesh) -> Mesh:
    """The same straight cells, with the nodes of quadratic ones."""
    quadratic = mesh.element.with_order(2)
    cells = np.empty((len(mesh.cells), len(quadratic.nodes)), dtype=np.int64)
    cells[:, quadratic.corners] = mesh.cells
    points = mesh.points
    for count in sorted({len(parents) for parents in quadratic.parents} - {1}):
        nodes = [node for node, parents in enumerate(quadratic.parents) if len(parents) == count]
        corners = mesh.cells[:, np.array([quadratic.parents[node] for node in nodes])].reshape(-1, count)
        first, numbers = number_rows(np.sort(corners, axis=1))
        cells[:, nodes] = len(points) + numbers.reshape(len(cells), -1)
        points = np.vstack([points, mesh.points[corners[first]].mean(axis=1)])
    return replace(mesh, points=points, cells=cells, element=quadratic)


def split(mesh: Mesh) -> Mesh:
    """Straight cells on the same points: a quadratic cell becomes 2, 4 or 8."""
    if mesh.element.order == 1:
        return mesh
    splits = mesh.element.splits
    # The shortest inner diagonal keeps tetrahedra from flattening as they are split again and again.
    diagonals = mesh.points[mesh.cells[:, splits[:, -1, 0]]] - mesh.points[mesh.cells[:, splits[:, -1, 1]]]
    way = np.square(diagonals).sum(axis=2).argmin(axis=1)
    cells = mesh.cells[np.arange(len(way))[:, None, None], splits[way]]
    exposed = (mesh.element.split_faces[way] & mesh.exposed[:, None, None, :]).any(axis=3)
    return replace(
        mesh,
        cells=cells.reshape(-1, cells.shape[2]),
        element=mesh.element.with_order(1),
        regions=np.repeat(mesh.regions, splits.shape[1]),
        exposed=exposed.reshape(-1, exposed.shape[2]),
        places=None,
    )


def refine(mesh: Mesh) -> Mesh:
    """Quadratic cells of half the size, which fill the same curved shape."""
    reference = mesh.element
    fine = elevate(split(mesh))
    children = reference.splits.shape[1]
    # Where each child's nodes lie in its parent follows from which of the parent's nodes are its corners.
    corners = fine.cells[:, reference.corners].reshape(len(mesh.cells), children, -1)
    took_way = corners[:, -1, 0, None] == mesh.cells[:, reference.splits[:, -1, 0]]
    inside = reference.with_order(1).interpolation(reference.nodes) @ reference.nodes[reference.splits]
    for way, weights in enumerate(reference.interpolation(inside)):
        chosen = took_way[:, way]
        nodes = fine.cells.reshape(len(mesh.cells), -1)[chosen]
        fine.points[nodes] = weights.reshape(nodes.shape[1], -1) @ mesh.points[mesh.cells[chosen]]
    return fine


def straighten(mesh: Mesh) -> Mesh:
    """The cells' corners alone."""
    corners = replace(mesh, cells=mesh.cells[:, mesh.element.corners], element=mesh.element.with_order(1))
    return corners.select(np.ones(len(mesh.cells), dtype=bool))
