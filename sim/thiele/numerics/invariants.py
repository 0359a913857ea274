"""Linear solves for fields that diffuse alike and whose sources span only a few directions.

Combinations of the fields that no source changes, such as the elements, obey the bare Laplacian, each on its own.
Only the rest, one for each independent reaction, are coupled. Steam reforming's six fields so shrink to two.
"""

from collections.abc import Callable

import numpy as np

from thiele.arrays import Floats
from thiele.numerics.linear import Solve
from thiele.numerics.pattern import Pattern

_DEPENDENT = 1e-12  # a singular value under this share of the largest is rounding


def split_fields(sources: Floats) -> tuple[Floats, Floats]:
    """Orthonormal bases [field, :] of what the rows of `sources` can change, and of what they can't."""
    _, sizes, directions = np.linalg.svd(sources)
    rank = int((sizes > _DEPENDENT * sizes[0]).sum())
    return directions[:rank].T, directions[rank:].T


def factor_by_invariants(
    pattern: Pattern, blocks: Floats, laplacian: Callable[[], Floats], changing: Floats, invariant: Floats
) -> Solve:
    """As `Pattern.factor`, for blocks that are a multiple of the identity plus columns in the span of `changing`."""
    matrix = pattern.matrix(blocks)
    solve_invariant = pattern.factor(invariant[:, :1].T @ blocks @ invariant[:, :1], laplacian)
    solve_changing = pattern.factor(changing.T @ blocks @ changing, laplacian)

    def solve(right: Floats, reduction: float = 1e-9) -> Floats:
        known = np.hstack([solve_invariant(part[:, None], reduction) for part in (right @ invariant).T]) @ invariant.T
        rest = right - (matrix @ known.ravel()).reshape(right.shape)
        return known + solve_changing(rest @ changing, reduction) @ changing.T

    return solve
