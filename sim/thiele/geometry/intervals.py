"""Graded one-dimensional meshes: radii, thicknesses and heights."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.geometry.elements import element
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


def to_centre(radius: float, grading: Grading, feature: float = math.inf) -> list[Stretch]:
    """The same along a radius. If a hot spot may form, the core's inner half is graded towards the centre."""
    *layers, core = inwards(radius, 0.0, grading, feature)
    half = core.front / 2
    if grading.centre >= half:
        return [*layers, core]
    return [*layers, core._replace(back=half), Stretch(0.0, half, grading.centre, core.region)]


def _nodes(piece: Stretch, exponent: float, steps: int) -> Floats:
    """In rising order and without the last. The steps grow by one factor from the front."""
    shares = np.linspace(0, 1, steps + 1)
    if exponent:
        shares = np.expm1(exponent * shares) / math.expm1(exponent)
    nodes = piece.front + (piece.back - piece.front) * shares
    nodes[-1] = piece.back
    return np.sort(nodes)[:-1]


def mesh_line(stretches: list[Stretch], surfaces: list[float], level: int, order: int, radial_power: int = 0) -> Mesh:
    """Mesh adjoining stretches. The ends that `surfaces` lists are exposed."""
    stretches = sorted(stretches, key=lambda piece: piece.front + piece.back)
    size = max(stretches[-1][:2])
    counts, pieces = [], []
    for piece in stretches:
        exponent = stretch(abs(piece.back - piece.front), piece.scale)
        counts.append(max(2, coarse_steps(exponent)) * multiplier(level))
        pieces.append(_nodes(piece, exponent, counts[-1] * order))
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
