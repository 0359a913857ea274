"""Loose beds, in which each particle sticks where it lands."""

import numpy as np
from numba import njit

from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.geometry.packings.container import Container
from thiele.geometry.packings.distances import HALF_HEIGHT, RADIUS, half_extents, to_particle
from thiele.geometry.packings.particles import surface_points

_SPOTS = 4000  # candidates, of which those that clear the walls are used


def free_spots(random: np.random.Generator, row: Floats, container: Container, count: int) -> Floats:
    """Places (x, y) at which a particle clears the side walls."""
    extent = half_extents(row[None])[0, :2] * (not container.periodic)
    low, high = container.low[:2] + extent, container.high[:2] - extent
    spots = low + (high - low) * random.random((_SPOTS if container.is_tube else count, 2))
    if container.is_tube:
        spots = spots[container.clearance(spots) >= np.hypot(row[RADIUS], row[HALF_HEIGHT] * np.hypot(*row[3:5]))]
    if (high < low).any() or not len(spots):
        raise InputError(
            f"a particle of {2e3 * row[RADIUS]:.3g} mm doesn't fit the container. Make them smaller.", "particles"
        )
    return spots[:count]


@njit(cache=True, fastmath=True)
def _landing(row: Floats, outline: Floats, placed: Floats, x: float, y: float, floor: float) -> float:
    """The height at which a falling particle first touches."""
    bound, height = np.hypot(row[RADIUS], row[HALF_HEIGHT]), floor
    for n in range(len(placed) - 1, -1, -1):
        room = (
            (bound + np.hypot(placed[n, RADIUS], placed[n, HALF_HEIGHT])) ** 2
            - (x - placed[n, 0]) ** 2
            - (y - placed[n, 1]) ** 2
        )
        if room <= 0:
            continue
        z = placed[n, 2] + np.sqrt(room)
        # No point can touch before it has fallen by its own distance.
        while row[HALF_HEIGHT] > 0 and z > height:
            gap = bound
            for point in outline:
                gap = min(gap, to_particle(placed, n, x + point[0], y + point[1], z + point[2]))
            if gap < 0.03 * row[RADIUS]:
                break
            z -= gap
        height = max(height, z)
    return height


def lowest_landing(
    random: np.random.Generator, row: Floats, placed: Floats, container: Container, tries: int
) -> Floats:
    """`row`, moved to the lowest of several places at which it was dropped."""
    outline = surface_points(row) if row[HALF_HEIGHT] else np.empty((0, 3))
    others = container.with_images(placed, float(np.hypot(row[RADIUS], row[HALF_HEIGHT])))[0]
    spots, floor = free_spots(random, row, container, tries), half_extents(row[None])[0, 2]
    heights = [_landing(row, outline, others, x, y, floor) for x, y in spots]
    return np.concatenate([spots[np.argmin(heights)], [min(heights)], row[3:]])
