"""Whether small disturbances of a steady state die away."""

from functools import partial

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

from thiele import budget
from thiele.arrays import Floats
from thiele.numerics.linear import Solve
from thiele.numerics.newton import Equations

_MODES = 4  # two complex pairs
_ACCURACY, _RESTARTS = 1e-6, 8  # ARPACK's; a growing mode stands out, and so converges soon
_SPURIOUS = 1e-3  # a smaller factor belongs to an equation with no capacity, such as a fixed value's
_NEUTRAL = 1e-7  # growth in a step that rounding can explain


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
                operator,
                min(_MODES, state.size - 2),
                v0=start,
                tol=_ACCURACY,
                maxiter=_RESTARTS,
                return_eigenvectors=False,
            )
        except ArpackNoConvergence as stopped:
            factors = stopped.eigenvalues
        if (np.abs(2 * factors[np.abs(factors) > _SPURIOUS] - 1) > 1 + _NEUTRAL).any():
            return False
    return True


def _step(equations: Equations, solve: Solve, rate: float, shape: tuple[int, ...], mode: Floats) -> Floats:
    budget.check()
    return rate * solve(equations.capacity(mode.reshape(shape))).ravel()
