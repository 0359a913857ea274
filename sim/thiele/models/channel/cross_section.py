"""Fully developed laminar flow in a honeycomb's real cross-section: friction, and transfer to its wall.

Lengths are over the hydraulic diameter d.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import eigsh, spsolve
from scipy.special import eval_jacobi, logsumexp, roots_sh_jacobi

from thiele.arrays import Floats, Sparse
from thiele.geometry.ducts import Monolith
from thiele.geometry.shapes.honeycomb import HoneycombCell
from thiele.numerics.extrapolation import Estimate, extrapolate
from thiele.numerics.finite_elements import finite_elements

_TERMS = 14  # of a polynomial in r², which follows boundary layers down to a hundredth of the diameter
_HIGHEST_POWER = 6.0  # only cusped ducts need more, and the cells on the axis would vanish
_INSTANT = 1e7  # a Damköhler number at which the wall's value is as good as zero


class DuctNumbers(NamedTuple):
    friction: Estimate  # Fanning's factor times the Reynolds number
    sherwood: Estimate  # at a fixed wall value; also the Nusselt number
    entrance_loss: float  # in dynamic pressures, by the estimate of Lundgren, Sparrow and Starr (1964)


class Section(NamedTuple):
    """The matrices of Graetz's problem with a first-order wall:  carried·dc/dx + (diffusion + Da·wall)·c = 0."""

    carried: Sparse
    diffusion: Sparse
    wall: Sparse
    uniform: Floats  # the coefficients of c = 1

    def decay(self, damkoehler: float, length: float) -> float:
        """-ln of the share that is left at x·D/(u·d²) = `length`, for a wall with k·d/D = `damkoehler`."""
        rates, modes = eigh((self.diffusion + damkoehler * self.wall).toarray(), self.carried.toarray())
        weights = (modes.T @ (self.carried @ self.uniform)) ** 2
        return float(-logsumexp(-rates * length, b=weights / weights.sum()))


class RoundDuct(NamedTuple):
    """A duct whose perimeter grows as a power of the distance r from its axis: 0 for plates, and 1 for a tube.

    Higher powers have more of their area near the wall, as ducts with corners do.
    """

    power: float

    @classmethod
    def with_friction(cls, friction: float) -> "RoundDuct":
        return cls(min((24 - friction) / max(friction - 8, 1e-9), _HIGHEST_POWER))

    @property
    def radius(self) -> float:
        return (self.power + 1) / 4

    @property
    def friction(self) -> float:
        return 8 * (self.power + 3) / (self.power + 1)

    @property
    def entrance_loss(self) -> float:
        n = self.power
        return 12 * (n + 3) ** 2 / ((n + 5) * (n + 7)) - 4 * (n + 3) / (n + 5)

    @property
    def sherwood(self) -> float:
        section = self.section()
        return (section.decay(_INSTANT, 2.0) - section.decay(_INSTANT, 1.0)) / 4

    def section(self) -> Section:
        """By Galerkin's method, with polynomials in s = (r/radius)² that are orthogonal over the area."""
        exponent, degrees = (self.power - 1) / 2, np.arange(_TERMS)
        s, weights = roots_sh_jacobi(2 * _TERMS, exponent + 1, exponent + 1)
        weights, x = weights / weights.sum(), 2 * s[:, None] - 1
        values = eval_jacobi(degrees, 0, exponent, x)  # each is one at the wall
        slopes = (degrees > 0) * (degrees + exponent + 1) * eval_jacobi(abs(degrees - 1), 1, exponent + 1, x)
        carried = values.T * (weights * (self.power + 3) / 2 * (1 - s)) @ values
        diffusion = slopes.T * (weights * 4 * s / self.radius**2) @ slopes
        wall = sparse.csr_array(np.full(carried.shape, 4.0))
        return Section(sparse.csr_array(carried), sparse.csr_array(diffusion), wall, np.eye(_TERMS)[0])


class _Solved(NamedTuple):
    section: Section
    friction: float
    sherwood: float
    entrance_loss: float


@lru_cache(maxsize=3 * 64)
def solved_section(cell: HoneycombCell, refinements: int) -> _Solved:
    duct = Monolith(cell=cell, length=1)
    grid, size = finite_elements(duct.open_section(refinements)), duct.hydraulic_diameter
    volume, free = grid.volume, np.setdiff1d(np.arange(grid.size), grid.surface_unknowns)

    def matrix(entries: Floats) -> Sparse:
        return grid.pattern.matrix(entries[:, :, None])

    diffusion = matrix(grid.stiffness(np.ones((len(grid.flux.weights), 1))))
    laplacian = diffusion[free][:, free].tocsc()
    speed = volume.values[:, free] @ spsolve(laplacian, volume.gather.sum(axis=1)[free])
    mean = np.average(speed, weights=volume.weights)
    carried = matrix(volume.form(speed[:, None] / mean)) / size**2
    wall = matrix(grid.surface.form(np.ones((len(grid.surface.weights), 1)))) / size
    # The slowest-decaying profile is the one that is left far downstream.
    decay = eigsh(laplacian, 1, carried[free][:, free], sigma=0, v0=np.ones(len(free)), return_eigenvectors=False)[0]
    loss = 2 * np.average((speed / mean) ** 3 - (speed / mean) ** 2, weights=volume.weights)
    return _Solved(Section(carried, diffusion, wall, np.ones(grid.size)), size**2 / (2 * mean), decay / 4, float(loss))


def cell_section(cell: HoneycombCell) -> Section:
    return solved_section(cell, 1).section


def duct_numbers(cell: HoneycombCell) -> DuctNumbers:
    levels = [solved_section(cell, refinements) for refinements in range(3)]
    friction = extrapolate([1, 2, 4], [float(each.friction) for each in levels], 4)
    sherwood = extrapolate([1, 2, 4], [float(each.sherwood) for each in levels], 4)
    return DuctNumbers(friction, sherwood, levels[-1].entrance_loss)
