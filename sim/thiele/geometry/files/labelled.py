"""A mesh as files hold it: blocks of cells of any kind, with names on some."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats, Ints

Span = tuple[int, ...]  # corners of a cell, in rising order


class CellKind(NamedTuple):
    """Corners are numbered as gmsh and VTK both number them."""

    dimension: int
    corners: int
    faces: tuple[tuple[int, ...], ...]  # each in order around it

    @property
    def edges(self) -> list[Span]:
        pairs = [(face[i - 1], face[i]) for face in self.faces for i in range(len(face))]
        return sorted({(min(pair), max(pair)) for pair in pairs})

    @property
    def spans(self) -> list[Span]:
        """The parts that have a node in their middle in a quadratic cell: edges, quadrilaterals, a hexahedron."""
        whole = [tuple(range(self.corners))] if self.corners == 2**self.dimension else []
        return [*self.edges, *(tuple(sorted(face)) for face in self.faces if len(face) == 4), *whole]

    def diagonals(self, span: Span) -> list[Span]:
        """The pairs of corners between which the middle of `span` lies."""
        if len(span) == 2:
            return [span]
        smaller = [set(other) for other in self.spans if len(other) < len(span)]
        return [(a, b) for a in span for b in span if a < b and not any({a, b} <= other for other in smaller)]


KINDS = {
    "line": CellKind(1, 2, ((0,), (1,))),
    "triangle": CellKind(2, 3, ((0, 1), (1, 2), (2, 0))),
    "quad": CellKind(2, 4, ((0, 1), (1, 2), (2, 3), (3, 0))),
    "tetra": CellKind(3, 4, ((0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3))),
    "pyramid": CellKind(3, 5, ((0, 1, 2, 3), (0, 1, 4), (1, 2, 4), (2, 3, 4), (3, 0, 4))),
    "wedge": CellKind(3, 6, ((0, 1, 2), (3, 4, 5), (0, 1, 4, 3), (1, 2, 5, 4), (2, 0, 3, 5))),
    "hexahedron": CellKind(3, 8, ((0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7))),
}
KINDS_BY_SIZE = {(kind.dimension, kind.corners): kind for kind in KINDS.values()}


class Block(NamedTuple):
    kind: CellKind
    nodes: Ints  # [cell, corner]
    names: frozenset[str]
    bows: Floats | None = None  # [cell, span, axis]: how far each middle is from where a straight cell has it


class LabelledMesh(NamedTuple):
    points: Floats  # [point, 3], in the file's unit
    blocks: list[Block]
    readings: tuple[str, ...] = ()  # what the reader chose or left out


def bows_of(kind: CellKind, places: Floats, middles: Mapping[Span, Floats]) -> Floats:
    """From the nodes' `places` [cell, node, axis], corners first, and their weights in the middle of each span.

    A face or a cell whose middle is not given follows its edges, as in a serendipity cell.
    """
    rows: dict[Span, Floats] = {}
    for span in kind.spans:
        if span in middles:
            rows[span] = middles[span] - np.isin(np.arange(places.shape[1]), span) / len(span)
        else:
            rows[span] = 2 / len(span) * np.sum([rows[edge] for edge in kind.edges if set(edge) <= set(span)], axis=0)
    return np.array(list(rows.values())) @ (places - places[:, :1])
