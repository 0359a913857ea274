"""Many small dense matrices at once."""

from collections.abc import Callable

import numpy as np

from thiele.arrays import Floats
from thiele.errors import ConvergenceError


def scaled_inverse(matrices: Floats, sizes: Floats) -> Floats:
    """Of [point, row, column]. Scaling by the unknowns' `sizes` makes the pivoting fair to the smallest of them."""
    scaled = matrices * sizes[:, None]
    weights = 1 / (np.abs(scaled).sum(axis=2) + 1e-300)
    try:
        return sizes[:, :, None] * np.linalg.inv(weights[:, :, None] * scaled) * weights[:, None]
    except np.linalg.LinAlgError:
        raise ConvergenceError("the equations are singular") from None


def factor_chains(blocks: Floats, links: Floats, sizes: Floats) -> Callable[[Floats], Floats]:
    """Block tridiagonal systems, one for each chain, by elimination from its end.

    `blocks` are [chain, cell, field, field]. Each field of a cell is coupled to the same field of the cell before
    it, both ways, by minus `links` [chain, cell, field]. Right sides are [chain, cell, field, any number].
    """
    cells, inverses = blocks.shape[1], blocks.copy()
    for cell in reversed(range(cells)):
        inverses[:, cell] = scaled_inverse(inverses[:, cell], sizes[:, cell])
        if cell:
            inverses[:, cell - 1] -= links[:, cell, :, None] * inverses[:, cell] * links[:, cell, None]
    onwards = inverses * links[:, :, None]

    def solve(right: Floats) -> Floats:
        solution = right.copy()
        for cell in reversed(range(cells)):
            solution[:, cell] = inverses[:, cell] @ solution[:, cell]
            if cell:
                solution[:, cell - 1] += links[:, cell, :, None] * solution[:, cell]
        for cell in range(1, cells):
            solution[:, cell] += onwards[:, cell] @ solution[:, cell - 1]
        return solution

    return solve
