"""A surface mechanism as a plain rate law, with its coverages steady at each point."""

from typing import Any, NamedTuple

import numpy as np

from thiele import budget
from thiele.arrays import Flags, Floats
from thiele.chemistry.mechanisms.fast_steps import Separated, steady_rates
from thiele.chemistry.mechanisms.relaxation import balances, implicit_step, march, separated_at, solve_each
from thiele.chemistry.mechanisms.sites import ROUNDING
from thiele.chemistry.mechanisms.surface import TINY, Surface
from thiele.chemistry.network import Rates
from thiele.errors import ConvergenceError

_PATIENCE = 20  # calls that may march some point to no end, which is what makes a hopeless run slow
_BATCH = 2**19  # numbers in an array [point, species, step]; more only fill the memory
_NEAR = 0.3  # of a coverage: a state further from its neighbour's may be on another branch, and is found in time
_KELVINS_PER_E_FOLD = 20.0  # about what changes a rate as much as a factor e in a concentration does
_SWAMPING = 1e7  # times the gas's net rates: the rounding of a faster step would show in them
_CHECKED_POINTS = 24  # for a second steady state
_SAME_STATE = 1e-3  # of a coverage


class _Solved(NamedTuple):
    concentrations: Floats
    temperature: Floats
    coverages: Floats


class SteadyCoverages:
    """Each point starts from the nearest one of the call before, so that a bistable surface keeps its state."""

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._batch = max(1, _BATCH // surface.site_yields.size)
        self._last: _Solved | None = None
        self._swamping: Flags | None = None  # by step, judged in the first gas, which is the feed
        self._failures = 0

    def __call__(self, concentrations: Floats, temperature: Any) -> Rates:
        concentrations = np.maximum(concentrations, TINY)
        temperature = np.broadcast_to(temperature, len(concentrations))
        coverages = self.coverages(concentrations, temperature)
        with np.errstate(all="ignore"):
            parts = [self._rates(concentrations[k], temperature[k], coverages[k]) for k in self._batches(coverages)]
        both = np.concatenate(parts)
        return Rates(both[:, :, 0], both[:, :, 1:])

    def _batches(self, points: Floats) -> list[slice]:
        return [slice(first, first + self._batch) for first in range(0, max(len(points), 1), self._batch)]

    def _rates(self, concentrations: Floats, temperature: Floats, coverages: Floats) -> Floats:
        """[point, step, column]: the rate, and then its derivatives by the concentrations and by T."""
        surface, adsorbed = self._surface, np.s_[concentrations.shape[1] : -1]
        one_way = surface.one_way(concentrations, coverages, temperature)
        separated = separated_at(surface, one_way, coverages)
        steady = balances(surface, one_way, separated, coverages, coverages, np.full(len(coverages), np.inf))
        direct = np.delete(one_way.log_slopes, adsorbed, axis=2)
        direct[:, :, :-1] /= concentrations[:, None]
        # The coverages move with the gas so as to stay steady. With rows scaled as for θ itself, and not for ln θ, the
        # rounding of a trace species' large response stays out of the others'.
        scales = np.abs(steady.jacobian / coverages[:, None]).max(axis=2, keepdims=True)
        response = -solve_each(steady.jacobian / scales, steady.shares @ direct / scales)
        total = direct + one_way.log_slopes[:, :, adsorbed] @ response
        rates = surface.by_step(one_way.rates[:, :, None] * np.insert(total, 0, 1.0, axis=2))
        if self._swamping is None and len(rates) and np.isfinite(rates).all():
            productive = steady_rates(separated, np.where(self._is_idle(separated)[:, :, None], 0.0, rates))[:, :, 0]
            net = np.abs(productive @ surface.stoichiometry[:, : concentrations.shape[1]]).max()
            self._swamping = np.abs(rates[:, :, 0]).max(axis=0) > _SWAMPING * net
        if self._swamping is not None and self._swamping.any():
            rates[self._swamping & self._is_idle(separated)] = 0.0
        return steady_rates(separated, rates) + 0 * coverages[:, :1, None]

    def _is_idle(self, separated: Separated) -> Flags:
        """[point, step]: whether faster steps undo it altogether, as an adsorption does the matching desorption."""
        stoichiometry = self._surface.stoichiometry
        signs = np.take_along_axis(separated.yields, separated.fastest[:, :, None], axis=2)
        undone = (separated.yields * signs).swapaxes(1, 2) @ stoichiometry[separated.fastest]
        return np.asarray((np.abs(stoichiometry - undone) < ROUNDING).all(axis=2))

    def coverages(self, concentrations: Floats, temperature: Floats) -> Floats:
        """[point, species]; NaN where no steady state is found."""
        from scipy.spatial import KDTree

        if self._failures >= _PATIENCE:
            raise ConvergenceError(
                "the coverages don't settle in parts of the catalyst, as on a surface that oscillates"
            )
        concentrations, temperature = np.maximum(concentrations, TINY), np.array(temperature, dtype=float)
        coverages = np.tile(self._surface.initial, (len(temperature), 1))
        if not (np.isfinite(concentrations).all() and np.isfinite(temperature).all() and (temperature > 0).all()):
            return coverages * np.nan
        if last := self._last:
            known = KDTree(_places(last.concentrations, last.temperature))
            coverages = last.coverages[known.query(_places(concentrations, temperature))[1]]
        with np.errstate(all="ignore"):
            for k in self._batches(coverages):
                budget.check()
                coverages[k] = self._settle(concentrations[k], temperature[k], coverages[k])
        settled = np.isfinite(coverages).all(axis=1)
        self._failures += not settled.all()
        if settled.any():
            self._last = _Solved(concentrations[settled], temperature[settled], coverages[settled])
        return coverages

    def _settle(self, concentrations: Floats, temperature: Floats, start: Floats) -> Floats:
        surface = self._surface
        if self._last is None:
            return march(surface, concentrations, temperature, start)
        coverages, found = implicit_step(surface, concentrations, temperature, start, np.full(len(start), np.inf))
        if (far := ~(found & (np.abs(coverages - start).max(axis=1) < _NEAR))).any():
            coverages[far] = march(surface, concentrations[far], temperature[far], start[far])
        return coverages

    def findings(self) -> list[str]:
        """What blocks the surface, at the points of the last call."""
        return self._surface.findings(self._last.coverages) if self._last else []

    def caveats(self) -> list[str]:
        """Whether the coverages last found are those that the initial ones lead to, at a sample of the points."""
        if self._last is None:
            return []
        by_coverage = np.argsort(self._last.coverages[:, self._last.coverages.std(axis=0).argmax()])
        sample = np.unique(by_coverage[np.linspace(0, len(by_coverage) - 1, _CHECKED_POINTS).astype(int)])
        concentrations, temperature, kept = (each[sample] for each in self._last)
        with np.errstate(all="ignore"):
            fresh = march(self._surface, concentrations, temperature, np.tile(self._surface.initial, (len(kept), 1)))
        gaps = np.nan_to_num(np.abs(fresh - kept))
        if gaps.max() < _SAME_STATE:
            return []
        point, species = np.unravel_index(gaps.argmax(), gaps.shape)
        return [
            f"The surface has more than one steady state in part of the catalyst: {self._surface.names[species]} "
            f"covers {kept[point, species]:.3g} of the sites there, but {fresh[point, species]:.3g} when the same gas "
            "meets the initial coverage. The result depends on the start-up, which its error estimate does not count."
        ]


def _places(concentrations: Floats, temperature: Floats) -> Floats:
    """Coordinates in which points that are near each other have like coverages."""
    return np.column_stack([np.log(concentrations), temperature / _KELVINS_PER_E_FOLD])
