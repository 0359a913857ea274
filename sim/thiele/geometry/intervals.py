"""Graded one-dimensional meshes: radii, thicknesses and heights."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from thiele.geometry.elements import element
from thiele.geometry.gmsh_session import gmsh_model
from thiele.geometry.grading import Grading, coarse_steps, multiplier, stretch
from thiele.geometry.mesh import Mesh


class Stretch(NamedTuple):
    """A piece of a line, graded towards `front`."""

    front: float
    back: float
    scale: float
    region: int


def inwards(surface: float, middle: float, grading: Grading, feature: float = math.inf) -> list[Stretch]:
    """The layers and the core, from an exposed surface to a plane of symmetry or a meeting point."""
    direction = math.copysign(1, middle - surface)
    ends = [surface, *(surface + direction * depth for depth in grading.interfaces), middle]
    return [
        Stretch(front, back, min(grading.penetration[region], feature), region)
        for region, (front, back) in enumerate(pairwise(ends))
    ]


def mesh_line(stretches: list[Stretch], surfaces: list[float], level: int, order: int, radial_power: int = 0) -> Mesh:
    """Mesh adjoining stretches. The ends that `surfaces` lists are exposed."""
    stretches = sorted(stretches, key=lambda piece: piece.front + piece.back)
    size = max(stretches[-1][:2])
    counts, pieces = [], []
    with gmsh_model() as gmsh:
        geo = gmsh.model.geo
        for piece in stretches:
            exponent = stretch(abs(piece.back - piece.front), piece.scale)
            counts.append(max(2, coarse_steps(exponent)) * multiplier(level))
            line = geo.addLine(geo.addPoint(piece.front / size, 0, 0), geo.addPoint(piece.back / size, 0, 0))
            steps = counts[-1] * order
            geo.mesh.setTransfiniteCurve(line, steps + 1, "Progression", math.exp(exponent / steps))
        geo.synchronize()
        gmsh.model.mesh.generate(1)
        for line, piece in enumerate(stretches, start=1):
            inner = np.sort(gmsh.model.mesh.getNodes(1, line)[1][::3]) * size
            pieces += [[min(piece[:2])], inner]
    points = np.concatenate([*pieces, [size]])
    cells = order * np.arange(sum(counts))[:, None] + np.arange(order + 1)
    return Mesh(
        points=points[:, None],
        cells=cells,
        element=element(False, 1, order),
        regions=np.repeat([piece.region for piece in stretches], counts),
        exposed=np.isin(points[cells[:, [0, -1]]], surfaces),
        radial_power=radial_power,
        places=np.concatenate([2 * i + (np.arange(n) + 0.5) / n for i, n in enumerate(counts)])[:, None],
    )
