"""A surface mechanism as a plain rate law, with its coverages steady at each point."""

from typing import Any

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry.mechanisms.surface import Surface
from thiele.chemistry.network import Rates
from thiele.errors import ConvergenceError

_MAX_STEPS = 600
_PATIENCE = 100  # calls that may use up all their steps, which is what makes a hopeless run slow
_FIRST_STEP, _STEADY = 1e-10, 1e12  # s
_LEAST = 1e-30  # coverage


class SteadyCoverages:
    """Each point starts from the nearest one of the call before, so that a bistable surface keeps its state."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._known: tuple[Floats, Floats] | None = None
        self._failures = 0

    def __call__(self, concentrations: Floats, temperature: Any) -> Rates:
        surface, count = self._surface, concentrations.shape[1]
        temperature = np.broadcast_to(temperature, len(concentrations))
        coverages = self.coverages(concentrations, temperature)
        values, slopes = surface.rates(concentrations, np.nan_to_num(coverages), temperature)
        outer = np.delete(slopes, np.s_[count:-1], axis=2)
        # The coverages move with the gas so as to stay steady.
        response = self._solve(slopes, coverages, np.zeros(len(values)), surface.site_yields.T @ outer, 0.0)
        return Rates(values + 0 * coverages[:, :1], outer + slopes[:, :, count:-1] @ response)

    def _solve(self, slopes: Floats, coverages: Floats, rates: Floats, right: Floats, shortfall: Any) -> Floats:
        """With  rate - Jacobian,  where the site balance replaces the balance of the commonest species."""
        surface, count = self._surface, coverages.shape[1]
        matrix = rates[:, None, None] * surface.site_density * np.eye(count)
        matrix -= surface.site_yields.T @ slopes[:, :, -count - 1 : -1]
        points, commonest = np.arange(len(matrix)), np.nan_to_num(coverages).argmax(axis=1)
        matrix[points, commonest], right[points, commonest] = 1.0, shortfall
        sizes = np.abs(matrix).max(axis=2, keepdims=True) + 1e-300
        return np.linalg.solve(np.nan_to_num(matrix / sizes) + 1e-25 * np.eye(count), right / sizes)

    def coverages(self, concentrations: Floats, temperature: Floats) -> Floats:
        """By linearly implicit steps in time that grow into Newton's; NaN where they find no steady state."""
        from scipy.spatial import KDTree

        if self._failures >= _PATIENCE:
            raise ConvergenceError("the coverages don't settle in parts of the catalyst, as where carbon builds up")
        surface = self._surface
        places = np.column_stack([np.log(np.maximum(concentrations, 0) + 1e-9), temperature / 20])
        coverages, durations = np.tile(surface.initial, (len(places), 1)), np.full(len(places), _FIRST_STEP)
        if not np.isfinite(places).all():
            return coverages * np.nan
        if self._known:
            coverages, durations[:] = self._known[1][KDTree(self._known[0]).query(places)[1]], _STEADY
        active = np.arange(len(places))
        for _ in range(_MAX_STEPS):
            now, duration = np.maximum(coverages[active], _LEAST), durations[active]
            values, slopes = surface.rates(concentrations[active], now, temperature[active])
            right = (values @ surface.site_yields)[:, :, None]
            step = self._solve(slopes, now, 1 / duration, right, 1 - now.sum(axis=1, keepdims=True))[:, :, 0]
            good = (np.abs(step).max(axis=1) < 0.2) & (now + step > -0.5 * now - 1e-9).all(axis=1)
            coverages[active[good]] = np.maximum(now + step, 0.01 * now)[good]
            durations[active] = np.where(good, np.minimum(3 * duration, _STEADY), np.minimum(duration, 1.0) / 5)
            active = active[~(good & (duration >= _STEADY) & (np.abs(step) <= 1e-7 * now + 1e-20).all(axis=1))]
            if not len(active):
                self._known = places, coverages.copy()
                break
        self._failures += bool(len(active))
        coverages[active] = np.nan
        return coverages
