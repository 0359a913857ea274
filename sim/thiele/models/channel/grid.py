"""A channel's cells, and the links along which species and heat pass between them.

Each column holds the gas's cells from the axis outwards, the wall's own node, and any washcoat cells.
A last node, after all the columns, stands for the feed.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from thiele.arrays import Floats, Ints, Sparse
from thiele.geometry.ducts import Duct, Monolith, Tube
from thiele.geometry.intervals import Stretch, mesh_line
from thiele.geometry.mesh import Mesh, product
from thiele.models.channel.cross_section import duct_numbers
from thiele.models.channel.problem import Problem
from thiele.numerics.fipy_mesh import to_fipy

_EDGE = 0.04  # of the half width: the scale of the cells where the wall starts to act
_COAT_SKIN = 0.01  # of the coat's thickness: that of the cells at its surface


def _lengthwise(duct: Duct, half_width: float, level: int) -> Mesh:
    start, span = duct.inert_length, duct.length - duct.inert_length
    scale = min(_EDGE * half_width, span / 50)
    marks = [start + share * span for share in (0, 0.25, 0.625, 1)]
    pieces = [Stretch(marks[0], marks[1], scale, 0), *(Stretch(marks[i], marks[i + 1], 1e6, 0) for i in (1, 2))]
    if start:
        pieces += [Stretch(0.0, start / 2, 5 * scale, 1), Stretch(start, start / 2, 2 * scale, 1)]
    return mesh_line(pieces, [], level, 1)


class Grid:
    def __init__(self, problem: Problem, level: int, second_order: bool) -> None:
        duct = problem.duct
        self.radial, self.plug = isinstance(duct, Tube), isinstance(duct, Monolith)
        half_width = duct.hydraulic_diameter / (2 if self.radial or self.plug else 4)
        self.lengthwise = _lengthwise(duct, half_width, level)
        self.x_faces, self.catalytic = self.lengthwise.points[:, 0], self.lengthwise.regions == 0
        self.crosswise = mesh_line([Stretch(half_width, 0.0, half_width / 4, 0)], [], level, 1)
        if isinstance(duct, Monolith):
            self.y_faces = np.array([0.0, half_width])
            self.x, self.y = (self.x_faces[1:] + self.x_faces[:-1]) / 2, np.zeros(1)
            self.areas, self.perimeters = np.array([duct.cell.channel_area]), np.array([0, duct.cell.surface_area])
            gaps = np.array([duct.hydraulic_diameter / duct_numbers(duct.cell).sherwood.value])
        else:
            self.y_faces = self.crosswise.points[:, 0]
            centres = np.asarray(to_fipy(product(self.lengthwise, self.crosswise))[0].cellCenters)
            self.x, self.y = centres[0, :: len(self.y_faces) - 1], centres[1, : len(self.y_faces) - 1]
            # Both halves of the gap between plates count.
            self.perimeters = 2 * math.pi * self.y_faces if self.radial else np.full(len(self.y_faces), 2.0)
            self.areas = np.diff(self.y_faces) * (self.perimeters[1:] + self.perimeters[:-1]) / 2
            gaps = np.diff(np.append(self.y, half_width))
        self.widths, self.wall = np.diff(self.x_faces), len(self.y)
        self.coat_faces: Floats = np.zeros(1)
        if problem.washcoat == "resolved":
            skin = Stretch(0.0, problem.thickness, _COAT_SKIN * problem.thickness, 0)
            self.coat_faces = mesh_line([skin], [], level, 1).points[:, 0]
        depths = (self.coat_faces[1:] + self.coat_faces[:-1]) / 2
        self.across = np.concatenate([self.y, [half_width], half_width + depths])  # each row's position
        self.nodes = np.arange(len(self.x) * len(self.across)).reshape(len(self.x), -1)
        self.size = self.nodes.size
        self.wall_areas = self.widths * self.perimeters[-1]
        # The coat is thin, and so is taken to be flat.
        sections = np.concatenate([self.areas, [0.0], self.perimeters[-1] * np.diff(self.coat_faces)])
        self.volumes = np.outer(self.widths, sections).ravel()
        self.gas_nodes = self.nodes[:, : self.wall].ravel()
        # Sites are the nodes where the catalyst is; each carries a share of its column's.
        shares = np.diff(self.coat_faces) / problem.thickness if len(depths) else np.ones(1)
        self.sites = self.nodes[self.catalytic, -len(shares) :]
        self.site_areas = np.outer(self.wall_areas[self.catalytic], shares).ravel()
        self._link(np.append(gaps, np.diff(np.append(0, depths))), problem.conditions.inlet == "fixed", second_order)

    def _link(self, gaps: Floats, fixed_inlet: bool, second_order: bool) -> None:
        """First the links along the channel, [face, row of gas], and then those across it, [column, face]."""
        columns, gas, wall = len(self.x), self.nodes[:, : self.wall], self.wall
        line = np.vstack([np.full((2, wall), self.size), gas, gas[-1:]])
        places = np.concatenate([[-1.0, 0.0], self.x, [self.x_faces[-1]]])
        spacing, ahead = np.diff(places)[1:], self.x_faces - places[1:-1]
        openness = np.concatenate([[fixed_inlet], np.ones(columns - 1), [0]])
        reach = second_order * ahead / np.diff(places)[:-1]
        reach[1] *= fixed_inlet  # the feed's value is not the inlet's, where gas diffuses back

        def along(values: Floats) -> Floats:
            return np.repeat(values, wall)

        def across(values: np.ndarray) -> np.ndarray:
            return np.tile(values, columns)

        inner = np.append((self.y_faces[1:-1] - self.y[:-1]) / gaps[: wall - 1], 1.0)
        outward = np.append(inner, np.full(len(gaps) - wall, 0.5))
        perimeters = np.append(self.perimeters[1:], np.full(len(gaps) - wall, self.perimeters[-1]))
        self._first = np.append(line[1:-1], self.nodes[:, :-1])
        self._second = np.append(line[2:], self.nodes[:, 1:])
        self.axial_links = line[2:].size
        self.in_coat = np.append(np.zeros(self.axial_links, dtype=bool), across(np.arange(len(gaps)) >= wall))
        ratios = np.append(np.outer(openness / spacing, self.areas), np.outer(self.widths, perimeters / gaps))
        self.gradient = self._on_links(-ratios, ratios)  # times the face's area
        lengthwise = ahead / spacing
        shares = np.append(along(lengthwise), across(outward))
        # Properties belong half-way between two nodes, and across the film of a plug flow too.
        self.between = self._on_links(np.full(len(shares), 0.5), np.full(len(shares), 0.5))
        downstream = np.append(np.zeros(self.axial_links), shares[self.axial_links :])
        if second_order and not fixed_inlet:
            downstream[wall : 2 * wall] = lengthwise[1]
        extra = np.append(along(reach), np.zeros(len(shares) - self.axial_links))
        behind = np.append(line[:-2], self.nodes[:, :-1])
        self.carried = self._on_links(1 - downstream + extra, downstream) - self._pick(behind, extra)
        entering = np.ones(len(shares))
        entering[self.axial_links - wall : self.axial_links] = 0.0
        self.divergence = self._on_links(np.ones(len(shares)), -entering).T.tocsr()[:-1]

    def _pick(self, nodes: Ints, weights: Floats) -> Sparse:
        return sparse.csr_array((weights, nodes, np.arange(len(nodes) + 1)), shape=(len(nodes), self.size + 1))

    def _on_links(self, first: Floats, second: Floats) -> Sparse:
        return self._pick(self._first, first) + self._pick(self._second, second)

    @cached_property
    def stencil(self) -> tuple[Ints, Ints, Sparse, Sparse]:
        """The rows and columns of the nodes' couplings, and what a link's flow and its conductance add to each."""
        touching = abs(self.divergence) @ (abs(self.carried) + abs(self.gradient))[:, :-1]
        terms = (touching + sparse.eye_array(self.size)).tocoo()
        rows, columns = terms.row, terms.col
        of_flow, of_conductance = (
            self.divergence[rows] * each.T.tocsr()[columns] for each in (self.carried, self.gradient)
        )
        return rows, columns, of_flow.tocsr(), -of_conductance.tocsr()
