"""Whether small disturbances of a steady state die away."""

from functools import partial

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

from thiele import budget
from thiele.arrays import Floats
from thiele.numerics.linear import Solve
from thiele.numerics.newton import Equations

_MODES = 4


def is_stable(equations: Equations, state: Floats, slowest: float, fastest: float) -> bool:
    """Look for a growing mode, oscillating or not, at each decade between two rates in 1/s.

    A mode exp(σt) is an eigenvector of the implicit step at rate s, with the factor f = s/(s - σ).
    |2f - 1| exceeds 1 only if the mode grows, and f stands out most when σ is near s.
    """
    evaluation = equations.evaluate(state)
    start = np.random.default_rng(0).random(state.size)
    fastest = max(fastest, slowest)
    for rate in np.geomspace(slowest, fastest, 1 + int(np.log10(fastest / slowest) + 0.5)):
        step = partial(_step, equations, evaluation.factor(rate), rate, state.shape)
        operator = LinearOperator((state.size,) * 2, step, dtype=float)
        try:
            factors = eigs(
                operator, min(_MODES, state.size - 2), v0=start, tol=1e-6, maxiter=8, return_eigenvectors=False
            )
        except ArpackNoConvergence as stopped:
            factors = stopped.eigenvalues
        if (np.abs(2 * factors[np.abs(factors) > 1e-3] - 1) > 1 + 1e-7).any():
            return False
    return True


def _step(equations: Equations, solve: Solve, rate: float, shape: tuple[int, ...], mode: Floats) -> Floats:
    budget.check()
    return rate * solve(equations.capacity(mode.reshape(shape))).ravel()
