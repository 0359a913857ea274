"""A flat stand-in for the uneven coat of a honeycomb cell.

It has the cell's volume over surface, and a diffusivity that changes with depth so as to give the cell's own
first-order effectiveness at every modulus. That is right for all linear rates, and within a few per cent for others.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from thiele.arrays import Floats
from thiele.geometry.shapes.honeycomb import HoneycombCell
from thiele.models.channel.first_order import SQUARES, cell_effectiveness

_KNOTS = np.linspace(0, 1, 8) ** 2  # of the depth; closer at the surface, where a thin side of the coat ends
_STIFFNESS = 1e-3  # of the fitted profile. With less it wiggles, and needs finer meshes; with more it misses η.
_FACES = np.linspace(0, 1, 121) ** 2


class CoatShape(NamedTuple):
    log_diffusivities: Floats  # over the catalyst's own, at the knots
    misfit: float  # the largest relative error in the first-order η
    unevenness: float  # the largest relative difference between that η and a flat coat's

    def resistances(self, centres: Floats) -> Floats:
        """The integral of dz over the relative diffusivity, up to each of some depths from the one before it."""
        nodes, weights = np.polynomial.legendre.leggauss(6)
        widths = np.diff(centres, prepend=0.0)
        depths = centres[:, None] - widths[:, None] * (1 + nodes) / 2
        return widths / 2 * (np.exp(-CubicSpline(_KNOTS, self.log_diffusivities, bc_type="natural")(depths)) @ weights)


FLAT = CoatShape(np.zeros(len(_KNOTS)), 0.0, 0.0)


def _layer_effectiveness(diffusivities: Floats) -> Floats:
    """At each of SQUARES, for even sublayers between the faces. Each passes on the uptake behind it exactly."""
    uptake = np.zeros(len(SQUARES))  # flux over concentration
    for width, diffusivity in zip(np.diff(_FACES)[::-1], diffusivities[::-1], strict=True):
        endless, reach = np.sqrt(SQUARES * diffusivity), np.tanh(width * np.sqrt(SQUARES / diffusivity))
        uptake = endless * (uptake + endless * reach) / (endless + uptake * reach)
    return uptake / SQUARES


@lru_cache(maxsize=64)
def graded_layer(cell: HoneycombCell) -> CoatShape:
    wanted, errors = cell_effectiveness(cell)
    basis = CubicSpline(_KNOTS, np.eye(len(_KNOTS)), bc_type="natural")((_FACES[1:] + _FACES[:-1]) / 2)[:, 1:]

    def misfits(logs: Floats) -> Floats:
        return np.log(_layer_effectiveness(np.exp(basis @ logs)) / wanted)

    def penalized(logs: Floats) -> Floats:
        return np.append(misfits(logs), _STIFFNESS * np.diff(logs, 2, prepend=0.0))

    # At the surface the diffusivity is the catalyst's own, so that a thin reacting skin is right for any rate.
    logs = least_squares(penalized, np.zeros(len(_KNOTS) - 1), ftol=1e-3).x
    misfit, unevenness = (np.abs(misfits(logs)) + errors).max(), np.abs(misfits(0 * logs)).max()
    return CoatShape(np.append(0.0, logs), float(misfit), float(unevenness))
