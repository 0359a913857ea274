"""Cut-cell Cartesian grids, with threaded kernels and a multigrid made for them.

Arrays are [x, y, z] with two ghost layers on each side, and z, the flow's direction, runs fastest. A velocity
belongs to the face on the positive side of its cell. Kernels take arrays flat, and index them with unsigned
integers, which spares numba's check for negative indices and lets the loops vectorize.
"""

from typing import Any

GHOSTS = 2
INNER: Any = (..., *[slice(GHOSTS, -GHOSTS)] * 3)
