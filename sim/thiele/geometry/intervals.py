"""Graded one-dimensional meshes: radii, thicknesses and heights."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.geometry.elements import element
from thiele.geometry.gmsh_session import gmsh_model
from thiele.geometry.grading import Grading, coarse_steps, multiplier, stretch
from thiele.geometry.mesh import Mesh

# Of a line's length. gmsh places nodes by quadrature, and the error of that would show in cells graded more finely.
_FINEST_FOR_GMSH = 1e-5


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


def _by_gmsh(stretches: list[Stretch], exponents: list[float], steps: list[int], size: float) -> list[Floats]:
    """Each stretch's nodes, in rising order and without the last. The steps grow by one factor from the front."""
    with gmsh_model() as gmsh:
        geo = gmsh.model.geo
        for piece, exponent, count in zip(stretches, exponents, steps, strict=True):
            line = geo.addLine(geo.addPoint(piece.front / size, 0, 0), geo.addPoint(piece.back / size, 0, 0))
            geo.mesh.setTransfiniteCurve(line, count + 1, "Progression", math.exp(exponent / count))
        geo.synchronize()
        gmsh.model.mesh.generate(1)
        return [
            np.append(min(piece[:2]), np.sort(gmsh.model.mesh.getNodes(1, line)[1][::3]) * size)
            for line, piece in enumerate(stretches, start=1)
        ]


def _in_closed_form(piece: Stretch, exponent: float, steps: int) -> Floats:
    """The same nodes, to the last digit."""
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
    exponents = [stretch(abs(piece.back - piece.front), piece.scale) for piece in stretches]
    counts = [max(2, coarse_steps(exponent)) * multiplier(level) for exponent in exponents]
    steps = [count * order for count in counts]
    if min(min(piece.scale, abs(piece.back - piece.front)) for piece in stretches) >= _FINEST_FOR_GMSH * size:
        pieces = _by_gmsh(stretches, exponents, steps, size)
    else:
        pieces = list(map(_in_closed_form, stretches, exponents, steps))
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
