"""Block matrices whose sparsity pattern stays while their values change, and the choice of their solver."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from thiele.arrays import Floats, Ints, Sparse
from thiele.errors import ConvergenceError
from thiele.numerics.linear import Band, Solve, direct, sparse_lu, tridiagonal

_LARGEST_DIRECT_3D = 3000  # unknowns; beyond it, a factorization's fill-in costs more than multigrid
_SMALL_2D = 10_000  # unknowns, up to which a factorization has little fill


class Pattern:
    """Which unknowns are coupled. A matrix on it is an array [entry, row field, column field]."""

    def __init__(self, keys: Ints, positions: Floats) -> None:
        self.size, self.dimension = positions.shape
        self.entries = len(keys)
        self.rows = keys // self.size
        self.columns = keys - self.rows * self.size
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
    def _row_starts(self) -> Ints:
        return np.searchsorted(self.rows, np.arange(self.size + 1)).astype(np.int32)

    def matrix(self, blocks: Floats) -> Sparse:
        shape = (self.size * blocks.shape[1],) * 2
        if blocks.shape[1] == 1:
            return sparse.csr_array((blocks.ravel(), self.columns.astype(np.int32), self._row_starts), shape=shape)
        return sparse.bsr_array((blocks, self.columns.astype(np.int32), self._row_starts), shape=shape)

    def factor(self, blocks: Floats, laplacian: Callable[[], Floats]) -> Solve:
        """A solver for vectors [unknown, field]. `laplacian` gives the entries that guide multigrid."""
        if not np.isfinite(blocks).all():
            raise ConvergenceError("the equations' derivatives are not finite")
        if self.dimension == 1:
            return self._banded(blocks)
        if self.dimension == 3 and self.size * blocks.shape[1] > _LARGEST_DIRECT_3D:
            from thiele.numerics.multigrid import algebraic_multigrid  # PyAMG is slow to load

            return algebraic_multigrid(self.matrix(blocks), self.matrix(laplacian()[:, None, None]))
        return sparse_lu(self.matrix(blocks), self.dimension == 2 and self.size * blocks.shape[1] <= _SMALL_2D)

    @cached_property
    def _line_order(self) -> tuple[Ints, Ints]:
        """The unknowns in their order along a line, and each one's rank in that order."""
        order, rank = np.argsort(self._positions[:, 0], kind="stable"), np.empty(self.size, dtype=int)
        rank[order] = np.arange(self.size)
        return order, rank

    @cached_property
    def _three_diagonals(self) -> Ints | None:
        """Each entry's place in an array [below, on or above the diagonal, row], if only neighbours are coupled."""
        rank = self._line_order[1]
        rows = rank[self.rows]
        offsets = rank[self.columns] - rows
        return (offsets + 1) * self.size + rows if self.size > 2 and np.abs(offsets).max() <= 1 else None

    def _banded(self, blocks: Floats) -> Solve:
        order, rank = self._line_order
        if blocks.shape[1] == 1 and self._three_diagonals is not None:
            diagonals = np.zeros(3 * self.size)
            diagonals[self._three_diagonals] = blocks.ravel()
            lower, diagonal, upper = diagonals.reshape(3, -1)
            solve = tridiagonal(lower[1:], diagonal, upper[:-1])
        else:
            solve = self._band(blocks.shape[1]).factor(blocks.ravel())
        return direct(lambda right: solve(right.take(order, axis=0).ravel()).reshape(right.shape).take(rank, axis=0))

    def _band(self, fields: int) -> Band:
        if fields not in self._bands:
            rank = self._line_order[1]
            rows = rank[self.rows, None, None] * fields + np.arange(fields)[:, None]
            columns = rank[self.columns, None, None] * fields + np.arange(fields)
            self._bands[fields] = Band(*(each.ravel() for each in np.broadcast_arrays(rows, columns)))
        return self._bands[fields]
