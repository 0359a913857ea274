"""When the balances count as solved: once the residual is negligible beside the reactions, or is rounding."""

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry.network import Rates
from thiele.models.effectiveness.problem import Problem
from thiele.numerics.discretization import Discretization

_CLOSURE = 1e-9  # of the reactions' turnover. What this leaves in η is counted in accuracy.iteration_error.
_ROUNDING = 4 * np.finfo(float).eps  # of a term that is made in a few operations


class StoppingTest:
    def __init__(self, problem: Problem, grid: Discretization, diagonal: Floats, film: Floats) -> None:
        """`diagonal` [unknown, field] is the size of the diffusion matrix's, and `film` [field] the coefficients."""
        self._problem, self._grid, self._diagonal = problem, grid, diagonal
        self._film_terms = problem.scale * film * grid.surface.weights.sum()

    def imbalance(self, residual: Floats, state: Floats, rates: Rates, mobility: Floats | None) -> float:
        """The residual over the largest that counts as solved, for the worst field."""
        problem, volume = self._problem, self._grid.volume
        # Near equilibrium a rate is a small difference of large terms, and so is rounded more than it seems.
        gross_rates = np.einsum("prf,pf->pr", np.abs(rates.slopes), np.abs(volume.values @ state) * problem.scale)
        of_reactions = volume.weights @ (_CLOSURE * np.abs(rates.values) + _ROUNDING * gross_rates)
        diffusion_terms = self._flux_scale(mobility) * np.einsum("uf,uf->f", self._diagonal, 1 + np.abs(state))
        allowed = of_reactions @ np.abs(problem.yields) + _ROUNDING * (diffusion_terms + self._film_terms)
        return float((np.abs(residual).sum(axis=0) / allowed).max())

    def _flux_scale(self, mobility: Floats | None) -> Floats:
        """The change in each field that would drive, by Fick's law, as much flux as all the fields' scales can.

        Viscous flow at a high pressure is a small difference of terms far larger than diffusion, and is rounded so.
        """
        scale = self._problem.scale
        if mobility is None:
            return scale
        conductances = self._problem.conductances[self._grid.flux.regions]
        return np.maximum((np.abs(mobility) @ scale / conductances).max(axis=0), scale)
