"""A direct solver for lines of unknowns that are dense within themselves and thinly coupled to one another."""

import numpy as np
from scipy.linalg import LinAlgError, inv

from thiele.arrays import Floats, Sparse
from thiele.errors import ConvergenceError
from thiele.numerics.linear import Solve, direct


def block_lines(matrix: Sparse, lines: int) -> Solve:
    """Each of the equal `lines` may couple to the next one, and to the two before it.

    With dozens of reacting species, dense inverses at full BLAS speed beat a sparse factorization.
    """
    matrix, size = matrix.tocsr(), matrix.shape[0] // lines

    def block(row: int, column: int) -> Sparse:
        return matrix[row * size : (row + 1) * size, column * size : (column + 1) * size]

    uppers = [block(line, line + 1) for line in range(lines - 1)]
    lowers = [[block(line, line - back) for back in (1, 2) if line >= back] for line in range(lines)]
    inverses: list[Floats] = []
    for line in range(lines):
        pivot = block(line, line).toarray()
        if line:
            reach = inverses[-1] @ uppers[line - 1]
            pivot -= lowers[line][0] @ reach
        if line > 1:
            pivot += lowers[line][1] @ (inverses[-2] @ (uppers[line - 2] @ reach))
        try:
            inverses.append(inv(pivot, overwrite_a=True, check_finite=False))
        except LinAlgError:
            raise ConvergenceError("the equations are singular") from None

    def solve(right: Floats) -> Floats:
        x = right.reshape(lines, size).copy()
        for line in range(lines):
            if line:
                x[line] -= lowers[line][0] @ x[line - 1]
            if line > 1:
                x[line] -= lowers[line][1] @ (x[line - 2] - inverses[line - 2] @ (uppers[line - 2] @ x[line - 1]))
            x[line] = inverses[line] @ x[line]
        for line in range(lines - 2, -1, -1):
            x[line] -= inverses[line] @ (uppers[line] @ x[line + 1])
        return np.reshape(x, right.shape)

    return direct(solve)
