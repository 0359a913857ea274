"""The balances of species and heat in a porous body, on either discretization."""

from copy import copy
from functools import partial

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry.network import Rates
from thiele.models.effectiveness.problem import Problem
from thiele.numerics.discretization import Discretization
from thiele.numerics.invariants import factor_by_invariants, split_fields
from thiele.numerics.linear import Solve
from thiele.numerics.newton import Evaluation

_CLOSURE = 1e-9  # of the reactions' turnover
_ROUNDING = 4 * np.finfo(float).eps
_COMPLEX_STEP = 1e-30
_DEEPEST_CUT = 1e-2  # of a concentration in one step
_WIDEST_SWING = 0.15  # of the temperature in one step


class Balances:
    """The state [unknown, field] is the fields over their scales, and each balance is scaled like a Laplacian."""

    def __init__(self, problem: Problem, grid: Discretization, activities: Floats | float = 1.0) -> None:
        self.problem, self.grid = problem, grid
        self.floor, self.log_activity = problem.floor, 0.0
        self._amounts = self._nominal_amounts = activities * problem.amounts[grid.volume.regions]
        self._small = problem.floor if grid.order == 2 else 1e-3 * problem.bulk[problem.key]
        self._row_scale = 1 / (problem.conductances[problem.first_active] * problem.scale)
        self._conductances = problem.conductances[grid.flux.regions]
        self._stiffness = grid.stiffness(self._conductances)
        self._diagonal = np.abs(self._stiffness[grid.pattern.diagonal])
        self._film = np.where(np.isfinite(problem.film), problem.film, 0.0)
        self._held = np.zeros((grid.size, len(problem.bulk)), dtype=bool)
        self._held[grid.surface_unknowns] = ~np.isfinite(problem.film)
        self._free_entries = ~(self._held[grid.pattern.rows, :, None] | self._held[grid.pattern.columns, None, :])
        self._fields = np.arange(len(problem.bulk))
        self._linear_part = self._stiffness
        if self._film.any():
            self._linear_part = (
                self._stiffness + grid.surface.form(np.ones((len(grid.surface.weights), 1))) * self._film
            )

    def at(self, log_activity: float, floor: float | None = None) -> "Balances":
        """The same body with every rate times exp(log_activity)."""
        other = copy(self)
        other.floor, other.log_activity = floor or self.floor, log_activity
        other._amounts = self._nominal_amounts * np.exp(log_activity)
        return other

    def filled(self) -> Floats:
        """The state of a body full of the gas around it."""
        return np.tile(self.problem.bulk / self.problem.scale, (self.grid.size, 1))

    def fitted(self, state: Floats) -> Floats:
        """`state` with the surface values that are prescribed."""
        return np.where(self._held, self.problem.bulk / self.problem.scale, state)

    def local_rates(self, state: Floats) -> Rates:
        """Per volume, at the volume's sample points."""
        values, slopes = self.problem.rates(self.grid.volume.values @ state * self.problem.scale, self.floor)
        return Rates(values * self._amounts[:, None], slopes * self._amounts[:, None, None])

    def _outflow(self, state: Floats) -> tuple[Floats, Floats | None]:
        """What diffuses out of each unknown's share of the body, and the mobility if that varies."""
        problem, grid = self.problem, self.grid
        # Differences from the bulk keep their digits when the reaction is slow.
        gradient = grid.gradient @ (state - problem.bulk / problem.scale) * problem.scale
        if problem.constant_transport:
            return grid.flux.gather @ (self._conductances * gradient), None
        mobility = problem.mobility(grid.flux.values @ state * problem.scale, grid.flux.regions)
        return grid.flux.gather @ (mobility @ gradient[:, :, None])[:, :, 0], mobility

    def _through_film(self, state: Floats) -> Floats:
        surface, problem = self.grid.surface, self.problem
        return surface.gather @ (self._film * problem.scale * (surface.values @ state - problem.bulk / problem.scale))

    def uptake(self, state: Floats) -> Floats:
        """Each field's flow into the body through its surface."""
        inner = self._outflow(state)[0] - self.grid.volume.gather @ (
            self.local_rates(state).values @ self.problem.yields
        )
        return (inner * self._held - self._through_film(state)).sum(axis=0)

    def _flux_scale(self, mobility: Floats | None) -> Floats:
        """The change in each field that would drive, by Fick's law, as much flux as all the fields' scales can.

        Viscous flow at a high pressure is a small difference of terms far larger than diffusion, and is rounded so.
        """
        if mobility is None:
            return self.problem.scale
        return np.maximum((np.abs(mobility) @ self.problem.scale / self._conductances).max(axis=0), self.problem.scale)

    def evaluate(self, state: Floats) -> Evaluation:
        problem, volume = self.problem, self.grid.volume
        with np.errstate(all="ignore"):
            rates = self.local_rates(state)
            produced = volume.gather @ (rates.values @ problem.yields)
            outflow, mobility = self._outflow(state)
            residual = outflow - produced + self._through_film(state) if self._film.any() else outflow - produced
            residual[self._held] = produced[self._held] = 0.0
            # Near equilibrium a rate is a small difference of large terms, and so is rounded more than it seems.
            gross = (np.abs(rates.slopes) @ np.abs(volume.values @ state * problem.scale)[:, :, None])[:, :, 0]
            allowed = volume.weights @ (_CLOSURE * np.abs(rates.values) + _ROUNDING * gross) @ np.abs(problem.yields)
            allowed += _ROUNDING * self._flux_scale(mobility) * (self._diagonal * (1 + np.abs(state))).sum(axis=0)
            allowed += _ROUNDING * problem.scale * self._film * self.grid.surface.weights.sum()
            imbalance = float((np.abs(residual).sum(axis=0) / allowed).max())
        factor = partial(self._factor, state, rates, mobility)
        return Evaluation(residual * self._row_scale, imbalance, factor, -produced * self._row_scale)

    def jacobian(self, state: Floats, rates: Rates, mobility: Floats | None, rate: float = 0.0) -> Floats:
        """Its blocks on the grid's pattern, with `rate` times the capacity added."""
        problem, grid, fields = self.problem, self.grid, self._fields
        shape = (-1, len(fields), len(fields))
        local = -problem.yields.T @ rates.slopes
        if rate:
            local[:, fields, fields] += rate * problem.capacities[grid.volume.regions]
        blocks = grid.volume.form(local.reshape(len(local), -1)).reshape(shape)
        blocks[:, fields, fields] += self._linear_part
        if mobility is not None:
            blocks[:, fields, fields] -= self._stiffness
            blocks += grid.stiffness(mobility.reshape(len(mobility), -1)).reshape(shape)
            blocks += grid.flux.form(self._flux_slopes(state).reshape(len(mobility), -1)).reshape(shape)
        blocks *= np.outer(self._row_scale, problem.scale) * self._free_entries
        unknown, field = np.nonzero(self._held)
        own = self._diagonal[unknown, field] * (self._row_scale * problem.scale)[field]
        blocks[grid.pattern.diagonal[unknown], field, field] = own
        return blocks

    def _flux_slopes(self, state: Floats) -> Floats:
        """How the fluxes change with the fields at fixed gradients. The complex step makes them exact."""
        problem, flux = self.problem, self.grid.flux
        fields, gradient = flux.values @ state * problem.scale, self.grid.gradient @ state * problem.scale
        nudges = 1j * _COMPLEX_STEP * np.eye(len(problem.scale))
        slopes = [problem.mobility(fields + nudge, flux.regions).imag @ gradient[:, :, None] for nudge in nudges]
        return np.concatenate(slopes, axis=2) / _COMPLEX_STEP

    def _factor(self, state: Floats, rates: Rates, mobility: Floats | None, rate: float) -> Solve:
        with np.errstate(all="ignore"):
            blocks = self.jacobian(state, rates, mobility, rate)
        if self.grid.mesh.dimension == 3 and not rate and self.problem.diffuses_alike:
            changing, invariant = split_fields(self.problem.yields * self._row_scale)
            if invariant.size:
                return factor_by_invariants(self.grid.pattern, blocks, self._guide, changing, invariant)
        return self.grid.pattern.factor(blocks, self._guide)

    def _guide(self) -> Floats:
        key = self.problem.key
        entries = self.grid.guide(self._conductances[:, [key]])[:, 0]
        kept = self._free_entries[:, key, key] | (self.grid.pattern.rows == self.grid.pattern.columns)
        return entries * kept

    def advance(self, state: Floats, step: Floats) -> Floats:
        problem = self.problem
        if problem.heated:
            step = step / max(1.0, np.abs(step[:, -1] / state[:, -1]).max() / _WIDEST_SWING)
        if problem.network.linear and not problem.heated:
            return state + step
        # A small value may pass zero: quadratic elements dip there by a hair beside a dead core.
        lowest = np.where(state * problem.scale > self._small, _DEEPEST_CUT * state, -np.inf)
        return np.maximum(state + step, lowest)

    def capacity(self, change: Floats) -> Floats:
        volume, problem = self.grid.volume, self.problem
        stored = volume.gather @ (problem.capacities[volume.regions] * (volume.values @ (change * ~self._held)))
        return stored * ~self._held * problem.scale * self._row_scale
