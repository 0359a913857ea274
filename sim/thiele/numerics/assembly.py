"""Sparse operators from dense pieces, one for each cell."""

import numpy as np
from scipy import sparse

from thiele.arrays import Floats, Ints, Sparse
from thiele.numerics.discretization import Form
from thiele.numerics.pattern import Pattern


def cell_pattern(cells: Ints, positions: Floats) -> tuple[Pattern, Ints]:
    """The couplings among each cell's nodes, and the pattern's entry for each [cell·node·node]."""
    keys = (cells[:, :, None].astype(np.int64) * len(positions) + cells[:, None, :]).ravel()
    order = np.argsort(keys, kind="stable")  # they come in sorted runs, on which this is far quicker than np.unique
    keys = keys[order]
    is_first = np.append(True, keys[1:] != keys[:-1])
    entries = np.empty_like(order)
    entries[order] = np.cumsum(is_first) - 1
    return Pattern(keys[is_first], positions), entries


def cell_operator(cells: Ints, local: Floats, size: int, transposed: bool = False) -> Sparse:
    """[point, unknown] from each cell's [point, node], or from one that all cells share."""
    values = local.ravel() if local.ndim == 3 else np.tile(local.ravel(), len(cells))
    starts = np.arange(0, len(values) + 1, cells.shape[1])
    parts = values, cells.repeat(local.shape[-2], axis=0).ravel(), starts
    if transposed:
        return sparse.csc_array(parts, shape=(size, len(starts) - 1))
    return sparse.csr_array(parts, shape=(len(starts) - 1, size))


def cell_form(pattern: Pattern, entries: Ints, test: Floats, trial: Floats) -> Form:
    def assemble(coefficients: Floats) -> Floats:
        data = np.zeros((pattern.entries, coefficients.shape[1]))
        for k in np.flatnonzero(coefficients.any(axis=0)):
            local = test.swapaxes(1, 2) @ (coefficients[:, k].reshape(len(test), -1, 1) * trial)
            data[:, k] = np.bincount(entries.ravel(), local.ravel(), pattern.entries)
        return data

    return assemble


def node_means(cells: Ints, size: int, values: Floats) -> Floats:
    """At each node, the mean of the values in the cells around it."""
    incidence = cell_operator(cells, np.ones((1, cells.shape[1])), size, transposed=True)
    return (incidence @ values) / incidence.sum(axis=1)[:, None]
