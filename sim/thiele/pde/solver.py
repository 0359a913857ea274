"""Solvers for FiPy's equations that either solve them or say that they have not."""

from typing import Any

import numpy as np
from fipy.solvers.scipy.scipySolver import ScipySolver
from scipy import sparse

from thiele import budget
from thiele.arrays import Floats, Sparse
from thiele.errors import ConvergenceError, InputError
from thiele.numerics.linear import Solve, sparse_lu
from thiele.numerics.multigrid import algebraic_multigrid

_LARGEST_DIRECT_3D = 20_000  # unknowns; beyond it, a factorization's fill-in costs more than multigrid
_BACKWARD_ERROR = 1e-12  # of the terms in each equation: a residual that counts as rounding
_CORRECTIONS = 4
_UNSETTLED = 1e-4  # of the solution: a correction this large, for a residual at rounding level, shows it to be singular


class Solver(ScipySolver):
    """A linear solver for FiPy that solves for the change, to rounding, and raises if it can't.

    FiPy's own solvers return the old field if that already meets their tolerance, so a slow change freezes with no
    warning. This one always takes a step. It is direct, except for one field on a large 3-D mesh, where it is
    multigrid. Equations with one of Thiele's terms use it unless they are coupled or given another.

    Examples
    --------
    >>> import fipy, thiele as th
    >>> c = fipy.CellVariable(mesh=fipy.Grid1D(nx=3), value=1.0)
    >>> (fipy.TransientTerm() == -fipy.ImplicitSourceTerm(1e-9)).solve(c, dt=1.0, solver=th.pde.Solver())
    >>> print(f"{1 - c.value[0]:.3g}")
    1e-09
    """

    def __init__(self) -> None:
        super().__init__(tolerance=_BACKWARD_ERROR)

    def _factor(self, matrix: Sparse) -> Solve:
        mesh = self.var.mesh
        if mesh.dim == 3 and _LARGEST_DIRECT_3D < matrix.shape[0] == mesh.numberOfCells:
            sign = np.sign(matrix.diagonal().sum())
            solve = algebraic_multigrid(sign * matrix, sign * matrix)
            return lambda right, reduction=1e-9: solve(sign * right, reduction)
        weights = 1 / (abs(matrix).sum(axis=1) + 1e-300)
        solve = sparse_lu(sparse.diags_array(weights) @ matrix)
        return lambda right, reduction=0.0: solve(weights * right)

    def _solve_(self, L: Sparse, x: Floats, b: Floats) -> Floats:
        matrix = sparse.csr_array(L)
        if not (np.isfinite(matrix.data).all() and np.isfinite(b).all() and np.isfinite(x).all()):
            raise ConvergenceError("the equation has coefficients that are not finite. Check the start values.")
        solve, sizes = self._factor(matrix), abs(matrix)
        x = x + solve(b - matrix @ x)
        for _ in range(_CORRECTIONS):
            residual = b - matrix @ x
            correction = solve(residual)
            if not np.abs(correction).max() <= _UNSETTLED * np.abs(x).max() + 1e-300:
                x = x + correction
                continue
            # A value that is negligible beside the largest need not be right to its own last digit.
            terms = sizes @ (np.abs(x) + 1e-6 * np.abs(x).max()) + np.abs(b)
            if (np.abs(residual) <= _BACKWARD_ERROR * terms).all():
                return x + correction
            x = x + correction
        raise ConvergenceError(
            "the equation has no single solution. Check that a boundary condition or a source fixes each field's level."
        )


def settle(
    equation: Any, var: Any = None, *, dt: float | None = None, tolerance: float = 1e-9, sweeps: int = 200
) -> None:
    """Sweep a nonlinear FiPy equation until it is solved, or raise a ConvergenceError.

    With a `ReactionTerm`, each sweep is a step of Newton's method.

    Parameters
    ----------
    equation : Term
        A sum of terms, or several coupled with ``&``.
    var : CellVariable, optional
        The variable to solve for, unless the terms name theirs.
    dt : float, optional
        The time step in s, if there is a TransientTerm. The variables then need ``hasOld=True``.
    tolerance : float
        The largest change in a sweep that counts as none, as a share of each field's largest value.
    sweeps : int
        The most to take.

    Examples
    --------
    >>> import fipy, thiele as th
    >>> mesh = th.pde.mesh(th.Slab(thickness="2 mm"), level=4)
    >>> c = fipy.CellVariable(mesh=mesh, value=1.0)
    >>> c.constrain(1.0, mesh.physicalFaces["surface"])
    >>> th.pde.settle(th.pde.DiffusionTerm(1e-6 * c) - 0.75, c)  # c² = 1 - 0.75·(1 - (x/mm)²)
    >>> round(float(c.value.min()), 2)
    0.5
    """
    variables, solver = [var] if var is not None else equation._vars, Solver()
    if dt is not None and any(each is not None and each.old is each for each in variables):
        raise InputError("each sweep would take another time step. Make the variables with hasOld=True.", "dt")
    change = np.inf
    for _ in range(sweeps):
        budget.check()
        before = [np.array(each.value) for each in variables if each is not None]
        equation.solve(var, solver=solver, dt=dt)
        pairs = zip(before, variables, strict=True)
        change = max(np.abs(now.value - old).max() / (np.abs(now.value).max() + 1e-300) for old, now in pairs)
        if change <= tolerance:
            return
    raise ConvergenceError(
        f"the fields still changed by {change:.1e} of their size after {sweeps} sweeps. Start nearer to the solution, "
        "or add a TransientTerm and take time steps."
    )
