"""Linear solves for block matrices whose pattern stays while their values change."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu
from threadpoolctl import ThreadpoolController

from thiele.arrays import Floats, Ints, Sparse
from thiele.errors import ConvergenceError

_LARGEST_DIRECT_3D = 3000  # unknowns; beyond it, a factorization's fill-in costs more than multigrid


class Solve(Protocol):
    def __call__(self, right: Floats, /, reduction: float = ...) -> Floats:
        """The solution. An iterative solver may stop once the residual has fallen by `reduction`."""


def direct(solve: Callable[[Floats], Floats]) -> Solve:
    return lambda right, reduction=0.0: solve(right)


class Pattern:
    """Which unknowns are coupled. A matrix on it is an array [entry, row field, column field]."""

    def __init__(self, keys: Ints, positions: Floats) -> None:
        self.size, self.dimension = positions.shape
        self.entries = len(keys)
        self.rows, self.columns = np.divmod(keys, self.size)
        self._keys = keys  # row·size + column, sorted
        self._positions = positions
        self._bands: dict[int, Band] = {}

    @classmethod
    def of(cls, matrix: Sparse, positions: Floats) -> "Pattern":
        matrix = matrix.tocsr()
        matrix.sum_duplicates()
        terms = matrix.tocoo()
        return cls(terms.row.astype(np.int64) * len(positions) + terms.col, positions)

    def find(self, rows: Ints, columns: Ints) -> Ints:
        return np.searchsorted(self._keys, rows.astype(np.int64) * self.size + columns)

    @cached_property
    def diagonal(self) -> Ints:
        return np.flatnonzero(self.rows == self.columns)

    @cached_property
    def _starts(self) -> Ints:
        return np.searchsorted(self.rows, np.arange(self.size + 1)).astype(np.int32)

    def matrix(self, blocks: Floats) -> Sparse:
        shape = (self.size * blocks.shape[1],) * 2
        if blocks.shape[1] == 1:
            return sparse.csr_array((blocks.ravel(), self.columns.astype(np.int32), self._starts), shape=shape)
        return sparse.bsr_array((blocks, self.columns.astype(np.int32), self._starts), shape=shape)

    def factor(self, blocks: Floats, laplacian: Callable[[], Floats]) -> Solve:
        """A solver for vectors [unknown, field]. `laplacian` gives the entries that guide multigrid."""
        if not np.isfinite(blocks).all():
            raise ConvergenceError("the equations' derivatives are not finite")
        if self.dimension == 1:
            return self._banded(blocks)
        if self.dimension == 3 and self.size * blocks.shape[1] > _LARGEST_DIRECT_3D:
            from thiele.numerics.multigrid import algebraic_multigrid

            return algebraic_multigrid(self.matrix(blocks), self.matrix(laplacian()[:, None, None]))
        return sparse_lu(self.matrix(blocks))

    @cached_property
    def _along(self) -> tuple[Ints, Ints]:
        order = np.argsort(self._positions[:, 0])
        return order, np.argsort(order)

    def _banded(self, blocks: Floats) -> Solve:
        fields = blocks.shape[1]
        order, rank = self._along
        if fields not in self._bands:
            rows = rank[self.rows, None, None] * fields + np.arange(fields)[:, None]
            columns = rank[self.columns, None, None] * fields + np.arange(fields)
            self._bands[fields] = Band(*(each.ravel() for each in np.broadcast_arrays(rows, columns)))
        solve = self._bands[fields].factor(blocks.ravel())
        return direct(lambda right: solve(right[order].ravel()).reshape(right.shape)[rank])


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


def sparse_lu(matrix: Sparse) -> Solve:
    """SuperLU with an ordering for symmetric patterns, which holds as long as pivots stay on the diagonal."""
    matrix = matrix.tocsr(copy=True)
    matrix.eliminate_zeros()
    try:
        # The transpose is in the layout that SuperLU wants, and its pivoting then ignores the rows' scales.
        factors = splu(matrix.T, "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options={"SymmetricMode": True})
    except RuntimeError:
        raise ConvergenceError("the equations are singular") from None
    return direct(lambda right: factors.solve(right.ravel(), "T").reshape(right.shape))
