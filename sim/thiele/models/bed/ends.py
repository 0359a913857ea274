"""Where a bed's grid begins and ends, and where its pressure drop is read.

The gas enters with a flat profile. Where that meets a no-slip wall or a particle, the pressure is singular, and its
mean over the inlet grows without limit as the grid is refined. There the grid begins with a lead-in, and the pressure
is read after it.
"""

from typing import NamedTuple

import numpy as np

from thiele.geometry.packings.bed import PackedBed
from thiele.geometry.packings.distances import half_extents
from thiele.geometry.packings.particles import Particles

# All in diameters of the sphere that has the particles' mean volume.
_ENTRANCE, _EXIT = 1.5, 2.0
_LEAD_IN = 0.5  # 2.5 cells of the coarsest grid: with fewer the singularity reaches the tap, and more only cost cells
_CLEARANCE = 0.1  # a narrower gap before a particle is resolved by none of the usual grids


class Ends(NamedTuple):
    """Heights z, in m. The pressure drop is from the `tap` to the `outlet`."""

    inlet: float
    tap: float
    outlet: float


def ends_of(bed: PackedBed, particles: Particles) -> Ends:
    size = float(np.cbrt(6 / np.pi * particles.volumes.mean()))
    entrance = -(_ENTRANCE * size if bed.entrance is None else bed.entrance)
    outlet = bed.height + (_EXIT * size if bed.exit is None else bed.exit)
    lowest = float((particles.rows[:, 2] - half_extents(particles.rows)[:, 2]).min())
    tap = min(entrance, lowest - _CLEARANCE * size)
    is_singular = bed.walls == "no-slip" or tap < entrance
    return Ends(tap - _LEAD_IN * size if is_singular else tap, tap, outlet)
