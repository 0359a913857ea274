"""GMRES with algebraic multigrid, for coupled fields on 3-D meshes."""

from collections.abc import Callable

import numpy as np
import pyamg
from pyamg.relaxation.relaxation import gauss_seidel
from pyamg.relaxation.smoothing import change_smoothers
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from thiele import budget
from thiele.arrays import Floats, Sparse
from thiele.errors import ConvergenceError
from thiele.numerics.linear import Solve

_COARSEST = 200  # nodes
_RESTART, _RESTARTS = 60, 8
_MOST_UNROLLED = 3  # fields; PyAMG's own block smoother is the quicker only for larger blocks


def algebraic_multigrid(matrix: Sparse, laplacian: Sparse) -> Solve:
    """All fields coarsen as `laplacian` does, and are smoothed together, so that fast reactions can't stall it."""
    fields = matrix.shape[0] // laplacian.shape[0]
    strength = ("classical", {"theta": 0.25, "norm": "min"})
    guide = pyamg.ruge_stuben_solver(_as_m_matrix(laplacian), strength=strength, max_coarse=_COARSEST, max_levels=25)
    levels = [pyamg.MultilevelSolver.Level() for _ in guide.levels]
    levels[0].A = matrix
    for fine, coarse, template in zip(levels, levels[1:], guide.levels, strict=False):
        fine.P = template.P if fields == 1 else _each_field(template.P, fields)
        fine.R = fine.P.T.asformat(fine.P.format)
        coarse.A = fine.R @ fine.A @ fine.P
    cycle = pyamg.MultilevelSolver(levels, coarse_solver="splu")
    smoother = ("gauss_seidel" if fields == 1 else "block_gauss_seidel", {"sweep": "symmetric"})
    if 1 < fields <= _MOST_UNROLLED:
        for level in levels[:-1]:
            level.presmoother = level.postsmoother = _small_block_smoother(level.A)
    else:
        change_smoothers(cycle, smoother, smoother)
    preconditioner = cycle.aspreconditioner()
    # Cells differ in volume by many decades; dividing by the diagonal makes each one's residual count.
    scale = 1 / np.abs(matrix.diagonal())

    def preconditioned(vector: Floats) -> Floats:
        budget.check()
        return scale * (matrix @ (preconditioner @ (vector / scale)))

    operator = LinearOperator(matrix.shape, preconditioned, dtype=float)

    def solve(right: Floats, reduction: float = 1e-9) -> Floats:
        scaled = scale * right.ravel()
        solution, _ = gmres(operator, scaled, rtol=reduction, restart=_RESTART, maxiter=_RESTARTS)
        if not np.linalg.norm(operator @ solution - scaled) <= max(0.1, 2 * reduction) * np.linalg.norm(scaled):
            raise ConvergenceError("the linear solver made no headway; the mesh may have very flat cells")
        return (preconditioner @ (solution / scale)).reshape(right.shape)

    return solve


def _small_block_smoother(matrix: Sparse) -> Callable[[Sparse, Floats, Floats], None]:
    """Block Gauss-Seidel, as the pointwise sweep on rows that are multiplied by their diagonal block's inverse."""
    nodes = np.arange(len(matrix.indptr))
    own = matrix.data[np.repeat(nodes[:-1], np.diff(matrix.indptr)) == matrix.indices]
    try:
        inverse = sparse.bsr_array((np.linalg.inv(own), nodes[:-1], nodes), shape=matrix.shape)
    except np.linalg.LinAlgError:
        raise ConvergenceError("the equations are singular") from None
    rows = (inverse @ matrix).tocsr()
    rows.indices, rows.indptr = rows.indices.astype(np.int32), rows.indptr.astype(np.int32)
    return lambda _, solution, right: gauss_seidel(rows, solution, inverse @ right, sweep="symmetric")


def _each_field(scalar: Sparse, fields: int) -> Sparse:
    blocks = scalar.data[:, None, None] * np.eye(fields)
    return sparse.bsr_array((blocks, scalar.indices, scalar.indptr), shape=np.multiply(scalar.shape, fields))


def _as_m_matrix(matrix: Sparse) -> Sparse:
    """Symmetric, with the positive couplings moved to the diagonal: classical coarsening needs that."""
    symmetric = ((matrix + matrix.T) / 2).tocoo()
    kept = (symmetric.data < 0) & (symmetric.row != symmetric.col)
    couplings = sparse.csr_array((symmetric.data[kept], (symmetric.row[kept], symmetric.col[kept])), shape=matrix.shape)
    diagonal = np.maximum(matrix.sum(axis=1), 0) - couplings.sum(axis=1)
    result = (couplings + sparse.diags_array(diagonal)).tocsr()
    result.indices, result.indptr = result.indices.astype(np.int32), result.indptr.astype(np.int32)
    return result
