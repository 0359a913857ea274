"""A mesh as files hold it: blocks of cells of any kind, with names on some."""

from typing import NamedTuple

from thiele.arrays import Floats, Ints


class CellKind(NamedTuple):
    """Corners are numbered as gmsh and VTK both number them."""

    dimension: int
    corners: int
    faces: tuple[tuple[int, ...], ...]  # each in order around it

    @property
    def edges(self) -> list[tuple[int, int]]:
        pairs = [(face[i - 1], face[i]) for face in self.faces for i in range(len(face))]
        return sorted({(min(pair), max(pair)) for pair in pairs})


KINDS = {
    "line": CellKind(1, 2, ((0,), (1,))),
    "triangle": CellKind(2, 3, ((0, 1), (1, 2), (2, 0))),
    "quad": CellKind(2, 4, ((0, 1), (1, 2), (2, 3), (3, 0))),
    "tetra": CellKind(3, 4, ((0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3))),
    "pyramid": CellKind(3, 5, ((0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4))),
    "wedge": CellKind(3, 6, ((0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5))),
    "hexahedron": CellKind(3, 8, ((0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7))),
}


class Block(NamedTuple):
    kind: CellKind
    nodes: Ints  # [cell, node]: the corners, then for a second-order cell a node on each edge
    names: frozenset[str]


class LabelledMesh(NamedTuple):
    points: Floats  # [point, 3], in the file's unit
    blocks: list[Block]
