"""A channel's start-up, at a fraction of the cost of its full equations.

The surface may take hundreds of steps to settle, while the flow and the gas's properties hardly change. So transport
is linearized, anew only once the gas has drifted, and species that don't react keep their values.
"""

from functools import partial

import numpy as np

from thiele.arrays import Floats
from thiele.models.channel.equations import ChannelEquations
from thiele.models.channel.sources import AtSites, at_sites
from thiele.numerics.linear import Band, Solve, direct
from thiele.numerics.newton import Evaluation

_DRIFT = 0.03  # in a mass fraction, or of a temperature
_FLOW_STEPS = 2


class StartUp:
    """On the vector of `equations`, for reactions that are all at the wall and take no mass out of the gas."""

    def __init__(self, equations: ChannelEquations, vector: Floats) -> None:
        self._equations, problem = equations, equations.problem
        self.advance, self.capacity = equations.advance, equations.capacity
        inert = np.flatnonzero(~np.isin(problem.solved, problem.network.reacting))
        self._live = np.setdiff1d(np.arange(equations.scalars), equations.at_fields[:, inert])
        self._kept = np.delete(np.arange(equations.at_sites.shape[1]), inert)
        sites = equations.at_sites[:, self._kept]
        self._sites = np.searchsorted(self._live, sites)
        self._weights = (equations.row_scale * equations.balanced)[sites] * equations.site_weights[:, self._kept]
        self._slope_weights = self._weights[:, :, None] * equations.column_scale[sites][:, None]
        self._sizes = np.append(problem.scale[:-1], 1.0)
        self._origin, self._rate, self._step_was_cut = vector, np.inf, False
        self._linearize(vector)

    def with_flow(self, vector: Floats) -> Floats:
        """`vector`, with the flow that its start-up has come to."""
        return np.append(vector[: self._equations.scalars], self._origin[self._equations.scalars :])

    def _linearize(self, vector: Floats) -> None:
        equations = self._equations
        self._origin = equations.with_settled_flow(self.with_flow(vector), _FLOW_STEPS)
        now = equations.snapshot(self._origin)
        self._offset = equations.without_reactions(self._origin, now)[self._live]
        self._matrix = equations.transport_slopes(now)[self._live][:, self._live]
        terms, live = self._matrix.tocoo(), np.arange(len(self._live))
        rows, columns = np.broadcast_arrays(self._sites[:, :, None], self._sites[:, None])
        self._band = Band(*(np.concatenate([a, live, b.ravel()]) for a, b in ((terms.row, rows), (terms.col, columns))))

    def evaluate(self, vector: Floats) -> Evaluation:
        equations, change = self._equations, vector - self._origin
        if not equations.is_physical(vector):
            return equations.evaluate(vector)
        with np.errstate(all="ignore"):
            # The linearization's small errors can drive a trace below zero, where the surface can't follow it.
            misled = self._step_was_cut and vector[equations.at_sites[:, : len(self._sizes)]].min() < 0
            self._step_was_cut = False
            if misled or np.abs(change[equations.at_fields] * self._sizes).max() > _DRIFT:
                self._linearize(vector)
                change = vector - self._origin
            state = equations.unpack(vector)
            sites = at_sites(equations.problem, state.fields[equations.grid.sites.ravel()], state.coverages)
            balances = self._offset + self._matrix @ change[self._live]
            balances[self._sites] -= sites.made[:, self._kept] * self._weights
        residual = np.zeros(equations.size)
        residual[self._live] = balances
        # The steps alone say when this has settled. The full equations then judge the balances.
        return Evaluation(residual, 0 * balances.sum(), partial(self._factor, sites))

    def _factor(self, sites: AtSites, rate: float) -> Solve:
        self._step_was_cut, self._rate = rate > self._rate, rate
        reactions = -sites.slopes[:, self._kept[:, None], self._kept] * self._slope_weights
        stored = rate * self._equations.capacities[self._live]
        solve = self._band.factor(np.concatenate([self._matrix.data, stored, reactions.ravel()]), equilibrate=True)

        def on_live(right: Floats) -> Floats:
            change = np.zeros(len(right))
            change[self._live] = solve(right[self._live])
            return change

        return direct(on_live)
