"""A surface mechanism as a plain rate law, with its coverages steady at each point."""

import math
from typing import Any, NamedTuple

import numpy as np

from thiele import budget
from thiele.arrays import Flags, Floats
from thiele.chemistry.mechanisms.fast_steps import Separated, steady_rates
from thiele.chemistry.mechanisms.relaxation import balances, implicit_step, march, separated_at, solve_each
from thiele.chemistry.mechanisms.sites import ROUNDING
from thiele.chemistry.mechanisms.surface import TINY, Surface
from thiele.chemistry.rates import Rates
from thiele.errors import ConvergenceError

_PATIENCE = 30  # marches that may meet a jump or find no end; runs that converge have met a few on their way
_BATCH = 2**19  # numbers in an array [point, species, step]; more only fill the memory
_NEAR = 0.3  # of a coverage: a state further from its neighbour's may be on another branch, and is found in time
_KELVINS_PER_E_FOLD = 20.0  # about what changes a rate as much as a factor e in a concentration does
_SAME_GAS = 0.02  # the distance in `_places` within which a change of `_NEAR` counts as a jump
_TRACE = 1e-9  # mol/m³: how far a species is below this says little about the coverages
_FIRST_MARCHED = 32  # points at once; fewer take no less time
_REMEMBERED = 4096  # marched points; more slow the search for the nearest
_SWAMPING = 1e7  # times the gas's net rates: the rounding of a faster step would show in them
_CHECKED_POINTS = 24  # for a second steady state
_SAME_STATE = 1e-3  # of a coverage


class _Points(NamedTuple):
    concentrations: Floats
    temperature: Floats
    coverages: Floats

    def at(self, index: Any) -> "_Points":
        return _Points(*(each[index] for each in self))

    def settled(self) -> "_Points | None":
        found = np.isfinite(self.coverages[:, 0])
        return self.at(found) if found.any() else None


class SteadyCoverages:
    """Each point continues from the nearest one that is known, so that a bistable surface keeps its state.

    Where that fails, the point is marched in time from the initial coverages.
    """

    def __init__(self, surface: Surface) -> None:
        self._surface = surface
        self._batch = max(1, _BATCH // surface.site_yields.size)
        self._last: _Points | None = None  # of the call before
        self._marched: _Points | None = None  # from the initial coverages, newest first
        self._swamping: Flags | None = None  # by step, judged in the first gas, which is the feed
        self._troubles, self._hopeless_count, self._reason = 0, math.inf, ""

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
        if len(temperature) >= self._hopeless_count:  # a coarser mesh's solution can still be read
            raise ConvergenceError(self._reason)
        coverages = np.full((len(temperature), len(self._surface.names)), np.nan)
        points = _Points(np.maximum(concentrations, TINY), np.array(temperature, dtype=float), coverages)
        if not (np.isfinite(_places(points)).all() and (temperature > 0).all()):
            return coverages
        pending, most_marched = np.arange(len(coverages)), _FIRST_MARCHED
        while len(pending):
            if self._marched:
                coverages[pending] = self._from_neighbours(points.at(pending))
                pending = pending[np.isnan(coverages[pending, 0])]
            if len(pending):
                # To march is slow, so a sample goes first, and the rest try again from there.
                sample = pending[:: math.ceil(len(pending) / most_marched)]
                coverages[sample] = self._from_initial(points.at(sample))
                self._remember(points.at(sample), len(coverages))
                pending, most_marched = np.setdiff1d(pending, sample), 4 * most_marched
        self._last = points.settled() or self._last
        return coverages

    def _remember(self, marched: _Points, count: int) -> None:
        """Also gives up on a mesh of `count` points whose surface keeps jumping, or never settles."""
        trouble = ""
        if settled := marched.settled():
            trouble = self._jump(settled)
            self._marched = _joined([settled, self._marched]).at(np.s_[:_REMEMBERED])
        if np.isnan(marched.coverages).any():
            trouble = "don't settle in part of the catalyst, where the surface may oscillate"
        self._troubles += bool(trouble)
        if trouble and self._troubles > _PATIENCE:
            self._hopeless_count, self._reason = count, f"the coverages {trouble}"

    def _jump(self, points: _Points) -> str:
        """Words for the largest change of coverage from a known point in nearly the same gas, if it is large."""
        if self._marched is None:
            return ""
        distances, known = self._nearest(points)
        gaps = np.abs(points.coverages - known) * (distances < _SAME_GAS)[:, None]
        if gaps.max() < _NEAR:
            return ""
        point = gaps.max(axis=1).argmax()
        states = []
        for coverages in (known[point], points.coverages[point]):
            commonest = np.argsort(-coverages)[:2]
            states.append(" and ".join(f"{coverages[k]:.0%} {self._surface.names[k]}" for k in commonest))
        return f"jump in part of the catalyst, from {states[0]} to {states[1]}, so the rate has a step there"

    def _nearest(self, points: _Points) -> tuple[Floats, Floats]:
        """The distance from each to the nearest point that is known, and the coverages there."""
        from scipy.spatial import KDTree  # slow to load

        known = _joined([self._last, self._marched])
        distances, nearest = KDTree(_places(known)).query(_places(points))
        return distances, known.coverages[nearest]

    def _from_initial(self, points: _Points) -> Floats:
        start = np.tile(self._surface.initial, (len(points.temperature), 1))
        with np.errstate(all="ignore"):
            return np.concatenate([march(self._surface, *points.at(k)[:2], start[k]) for k in self._batches(start)])

    def _from_neighbours(self, points: _Points) -> Floats:
        """By Newton's method from the nearest point that is known; NaN where that fails or goes far."""
        coverages = self._nearest(points)[1]
        for k in self._batches(coverages):
            budget.check()
            start = coverages[k]
            with np.errstate(all="ignore"):
                after, found = implicit_step(self._surface, *points.at(k)[:2], start, np.full(len(start), np.inf))
            coverages[k] = np.where((found & (np.abs(after - start).max(axis=1) < _NEAR))[:, None], after, np.nan)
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
        kept, fresh = self._last.coverages[sample], self._from_initial(self._last.at(sample))
        gaps = np.nan_to_num(np.abs(fresh - kept))
        if gaps.max() < _SAME_STATE:
            return []
        point, species = np.unravel_index(gaps.argmax(), gaps.shape)
        return [
            f"The surface has more than one steady state in part of the catalyst: {self._surface.names[species]} "
            f"covers {kept[point, species]:.3g} of the sites there, but {fresh[point, species]:.3g} when the same gas "
            "meets the initial coverage. The result depends on the start-up, which its error estimate does not count."
        ]


def _places(points: _Points) -> Floats:
    """Coordinates in which points that are near each other have like coverages."""
    return np.column_stack([np.log(points.concentrations + _TRACE), points.temperature / _KELVINS_PER_E_FOLD])


def _joined(parts: list[_Points | None]) -> _Points:
    return _Points(*map(np.concatenate, zip(*filter(None, parts), strict=True)))
