"""The balances of a mechanism's adsorbates at each site of a channel:  Γ·dθ/dt = Σ_j ν_j·r_j."""

from collections.abc import Callable

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry.mechanisms.fast_steps import separate
from thiele.chemistry.mechanisms.surface import Surface
from thiele.numerics.small_matrices import scaled_inverse

# The surface is drawn back to its initial state in this time, s. That shows in no rate, but gives coverages that no
# step changes, as where every reactant has run out, a regular Jacobian.
_RENEWAL = 1e12
_DRIFT = 1e-7  # 1/s: a coverage that changes more slowly counts as steady
_ROUNDING = 2e4 * np.finfo(float).eps  # a rate is the exponential of a sum of large logarithms
_LEAST = 1e-30  # the coverage by which an absent species is pivoted


class CoverageBalances:
    """They are combined so that each fast step is in one alone, or its rounding would swamp the slow steps."""

    def __init__(self, surface: Surface, coverages: Floats, rates: Floats, slopes: Floats, gross: Floats) -> None:
        """`rates` and their `gross` sizes are [site, step], and `slopes` [site, step, species, adsorbate and T]."""
        self._coverages, self._slopes = coverages, slopes
        self._combinations, yields, _ = separate(surface.site_yields, gross, coverages)
        self._yields = yields / surface.site_density
        combined = np.matvec(self._yields, rates)
        renewal = (surface.initial - coverages) / _RENEWAL
        self.change = np.linalg.solve(self._combinations, combined[:, :, None])[:, :, 0] + renewal  # dθ/dt, 1/s
        self.imbalance = float((np.abs(combined) / (_DRIFT + _ROUNDING * np.matvec(np.abs(self._yields), gross))).max())
        self._is_conserved = np.asarray(~yields.any(axis=2))

    def linearized(self, inverse_steps: Floats) -> tuple[Floats, Callable[[Floats], Floats]]:
        """The coverages' slopes by the gas, [site, adsorbate, gas], and their change for a right side at fixed gas."""
        adsorbates = np.s_[-1 - self._coverages.shape[1] : -1]
        slopes = self._yields @ self._slopes
        matrix = (inverse_steps + 1 / _RENEWAL)[:, None, None] * self._combinations - slopes[:, :, adsorbates]
        inverse = scaled_inverse(matrix, self._coverages + _LEAST) * ~self._is_conserved[:, None]

        def solve(right: Floats) -> Floats:
            return np.matvec(inverse, np.matvec(self._combinations, right))

        return inverse @ np.delete(slopes, adsorbates, axis=2), solve
