"""Friction and mass transfer of fully developed laminar flow in a honeycomb's real cross-section."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import eigsh, spsolve

from thiele.geometry.ducts import Monolith
from thiele.geometry.shapes.honeycomb import HoneycombCell
from thiele.numerics.extrapolation import Estimate, extrapolate
from thiele.numerics.finite_elements import finite_elements


class DuctNumbers(NamedTuple):
    """On the hydraulic diameter."""

    friction: Estimate  # Fanning's factor times the Reynolds number
    sherwood: Estimate  # at a fixed wall value; also the Nusselt number


@lru_cache(maxsize=64)
def duct_numbers(cell: HoneycombCell) -> DuctNumbers:
    duct, history = Monolith(cell=cell, length=1), []
    for refinements in range(3):
        grid = finite_elements(duct._open_section(refinements))
        volume, free = grid.volume, np.setdiff1d(np.arange(grid.size), grid.surface_unknowns)
        laplacian = grid.pattern.matrix(grid.stiffness(np.ones((len(grid.flux.weights), 1)))[:, :, None])[free][:, free]
        speed = volume.values[:, free] @ spsolve(laplacian.tocsc(), volume.gather.sum(axis=1)[free])
        mean = np.average(speed, weights=volume.weights)
        carried = grid.pattern.matrix(volume.form(speed[:, None] / mean)[:, :, None])[free][:, free]
        # The slowest-decaying profile is the one that is left far downstream.
        decay = eigsh(laplacian.tocsc(), 1, carried, sigma=0, v0=np.ones(len(free)), return_eigenvectors=False)[0]
        history.append(duct.hydraulic_diameter**2 * np.array([1 / (2 * mean), decay / 4]))
    return DuctNumbers(*(extrapolate([1, 2, 4], values, 4) for values in np.transpose(history).tolist()))
