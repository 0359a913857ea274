"""Sparse operators from dense pieces, one for each cell."""

import numpy as np
from scipy import sparse

from thiele.arrays import Floats, Ints, Sparse
from thiele.numerics.discretization import Form
from thiele.numerics.pattern import Pattern


def cell_operator(cells: Ints, local: Floats, size: int, transposed: bool = False) -> Sparse:
    """[point, unknown] from each cell's [point, node]."""
    shape = (len(cells), local.shape[-2], cells.shape[1])
    starts = np.arange(0, np.prod(shape) + 1, shape[2])
    parts = np.broadcast_to(local, shape).ravel(), np.broadcast_to(cells[:, None], shape).ravel(), starts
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
