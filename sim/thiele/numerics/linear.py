"""Direct solvers for banded and sparse matrices."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Protocol

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.linalg import splu
from threadpoolctl import ThreadpoolController

from thiele.arrays import Floats, Ints, Sparse
from thiele.errors import ConvergenceError


class Solve(Protocol):
    def __call__(self, right: Floats, /, reduction: float = ...) -> Floats:
        """The solution. An iterative solver may stop once the residual has fallen by `reduction`."""


def direct(solve: Callable[[Floats], Floats]) -> Solve:
    return lambda right, reduction=0.0: solve(right)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """BLAS gains nothing from threads on a channel's bands, and is twenty times slower if the cores are busy."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


class Band:
    """The places of a banded matrix's entries. Those at the same place add up."""

    def __init__(self, rows: Ints, columns: Ints) -> None:
        self._rows, self._size = rows, int(rows.max()) + 1
        self._below, self._above = int((rows - columns).max()), int((columns - rows).max())
        self._height = 2 * self._below + self._above + 1  # LAPACK wants room for the pivoting's fill
        self._slots = columns.astype(np.int64) * self._height + self._below + self._above + rows - columns

    def factor(self, values: Floats, equilibrate: bool = False) -> Solve:
        weights: Floats | float = 1.0
        if equilibrate:
            weights = 1 / (np.bincount(self._rows, np.abs(values)) + 1e-300)
            values = values * weights[self._rows]
        bands = np.bincount(self._slots, values, self._size * self._height).reshape(self._size, -1)
        factors, pivots, singular = lapack.dgbtrf(bands.T, self._below, self._above, overwrite_ab=True)
        if singular:
            raise ConvergenceError("the equations are singular")
        return direct(lambda right: lapack.dgbtrs(factors, self._below, self._above, weights * right, pivots)[0])


def tridiagonal(lower: Floats, diagonal: Floats, upper: Floats) -> Solve:
    """With partial pivoting, like `Band`, but quicker. LAPACK's wrapper needs three unknowns or more."""
    *factors, singular = lapack.dgttrf(lower, diagonal, upper)
    if singular:
        raise ConvergenceError("the equations are singular")
    return direct(lambda right: lapack.dgttrs(*factors, right)[0])


def sparse_lu(matrix: Sparse, has_little_fill: bool = False) -> Solve:
    """SuperLU with an ordering for symmetric patterns, which holds as long as pivots stay on the diagonal.

    Where the factors have little fill, narrow panels and no padded supernodes save a quarter of the time.
    """
    panels = {"panel_size": 2, "relax": 1} if has_little_fill else {}
    matrix = matrix.tocsr(copy=True)
    matrix.eliminate_zeros()
    try:
        # The transpose is in the layout that SuperLU wants, and its pivoting then ignores the rows' scales.
        factors = splu(matrix.T, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True}, **panels)
    except RuntimeError:
        raise ConvergenceError("the equations are singular") from None
    return direct(lambda right: factors.solve(right.ravel(), "T").reshape(right.shape))
