"""Fully developed laminar flow in a honeycomb's real cross-section: friction, and transfer to its wall.

Lengths are over the hydraulic diameter d.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import eigsh, spsolve
from scipy.special import logsumexp

from thiele.arrays import Floats, Sparse
from thiele.geometry.ducts import Monolith
from thiele.geometry.shapes.honeycomb import HoneycombCell
from thiele.numerics.extrapolation import Estimate, extrapolate
from thiele.numerics.finite_elements import finite_elements

_TUBE_TERMS = 14  # of a polynomial in r², which follows boundary layers down to a hundredth of the diameter


class DuctNumbers(NamedTuple):
    friction: Estimate  # Fanning's factor times the Reynolds number
    sherwood: Estimate  # at a fixed wall value; also the Nusselt number
    entrance_loss: float  # in dynamic pressures, by the estimate of Lundgren, Sparrow and Starr (1964)


TUBE = DuctNumbers(Estimate(16.0, 0.0), Estimate(3.656793, 0.0), 4 / 3)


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


@lru_cache(maxsize=1)
def tube_section() -> Section:
    """By Galerkin's method with Legendre's polynomials in s = 2·(r/R)² - 1."""
    legendre = np.polynomial.legendre
    s, weights = legendre.leggauss(2 * _TUBE_TERMS)
    values, slopes = legendre.legvander(s, _TUBE_TERMS - 1), legendre.legval(s, legendre.legder(np.eye(_TUBE_TERMS))).T
    carried = values.T * (weights / 2 * (1 - s)) @ values
    diffusion = slopes.T * (weights * 16 * (1 + s)) @ slopes
    wall = np.full(carried.shape, 4.0)
    return Section(*map(sparse.csr_array, (carried, diffusion, wall)), np.eye(_TUBE_TERMS)[0])


class _Solved(NamedTuple):
    section: Section
    friction: float
    sherwood: float
    entrance_loss: float


@lru_cache(maxsize=3 * 64)
def _solved(cell: HoneycombCell, refinements: int) -> _Solved:
    duct = Monolith(cell=cell, length=1)
    grid, size = finite_elements(duct._open_section(refinements)), duct.hydraulic_diameter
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
    return _solved(cell, 1).section


def duct_numbers(cell: HoneycombCell) -> DuctNumbers:
    levels = [_solved(cell, refinements) for refinements in range(3)]
    friction = extrapolate([1, 2, 4], [float(each.friction) for each in levels], 4)
    sherwood = extrapolate([1, 2, 4], [float(each.sherwood) for each in levels], 4)
    return DuctNumbers(friction, sherwood, levels[-1].entrance_loss)
