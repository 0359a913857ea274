"""The species' balances in a bed's gas and particles, as one system for Newton's method.

    div(convection + diffusion) - (solid's share of the cell)·Σ_j ν_ij·r_j = 0

Each term is divided by the superficial velocity, so time is in units of one metre over that.
"""

from functools import partial

import numpy as np

from thiele.arrays import Floats
from thiele.models.bed.chemistry import Chemistry
from thiele.models.bed.jacobian import Jacobian
from thiele.models.bed.transport import Transport
from thiele.numerics.cartesian.flow import Flow
from thiele.numerics.linear import Solve
from thiele.numerics.newton import Evaluation

_CLOSURE = 3e-6  # of the key species' inflow: the net residual that counts as solved
_LEAST_KEPT = 0.05  # of a field in one step: an overshoot past zero would meet rates that mean nothing
# A trace may pass zero all the same, because QUICK undershoots a little beside a steep profile.
_TRACE, _UNDERSHOOT = 1e-5, 1e-3  # of the key species' feed; for a mixture's last species, of the whole mass


class SpeciesEquations:
    """The state is [field, x, y, z], with ghosts. `Chemistry` says what the fields are."""

    def __init__(self, chemistry: Chemistry, flow: Flow, velocity: float) -> None:
        self.chemistry, self._velocity = chemistry, velocity
        self.grid = grid = flow.grid
        self.shape = (len(chemistry.inlet), *grid.shape)
        self.key_inflow = velocity * grid.container.area * chemistry.key_concentration  # mol/s
        self.transport = Transport(chemistry, flow, velocity)
        self.inside = self.transport.inside  # [x, y, z]: the cells within the container
        self.reacting = np.flatnonzero(grid.solid[0] * self.inside)  # the cells that hold solid
        self.solid = grid.solid[0].ravel()[self.reacting]  # its share of each
        self._jacobian = Jacobian(self.transport, self.shape, grid.periodic, chemistry.network.linear)

    def filled_with_feed(self) -> Floats:
        return np.broadcast_to(self.chemistry.inlet[:, None, None, None], self.shape).copy()

    def evaluate(self, state: Floats) -> Evaluation:
        """The residual is the net outflow less the production, in each cell."""
        conductances = self.transport.conductances(state)
        with np.errstate(all="ignore"):
            rates = self.chemistry.rates(self._in_particles(state))
            outflow = self.transport.net_outflow(state, conductances)
            residual = outflow.copy()
            residual[:, self.reacting] -= self._production(rates.values)
            imbalance = self._imbalance(residual)
        factor = partial(self._factor, state, conductances, outflow, rates.slopes)
        return Evaluation(residual.reshape(self.shape), imbalance, factor)

    def _in_particles(self, state: Floats) -> Floats:
        """[reacting cell, field]."""
        return state.reshape(len(state), -1)[:, self.reacting].T

    def reaction_rates(self, state: Floats) -> Floats:
        """[reacting cell, reaction], in mol/s per m³ of solid."""
        return self.chemistry.rates(self._in_particles(state)).values

    def _production(self, rates: Floats) -> Floats:
        """[field, reacting cell], from the reaction rates."""
        return (rates @ self.chemistry.yields).T * (self.solid / self._velocity)

    def _imbalance(self, residual: Floats) -> float:
        """The worst field's net residual, over what counts as solved. The test of the steps sees what cancels in it."""
        allowed = _CLOSURE * self.chemistry.scale * self.transport.entering.sum()
        return float(np.abs(residual.sum(axis=1)).max() / allowed)

    def _factor(
        self, state: Floats, conductances: list[Floats], outflow: Floats, rate_slopes: Floats, inverse_time_step: float
    ) -> Solve:
        """Of the Jacobian plus capacity over time step. `rate_slopes` are [reacting cell, reaction, field]."""
        fields, yields = len(state), self.chemistry.yields.astype(np.float32)
        blocks = np.zeros((fields, fields, self.inside.size), np.float32)  # [balance, field, cell]
        weights = -self.solid / np.float32(self._velocity)
        blocks[:, :, self.reacting] = np.einsum("rf,prg->fgp", yields, rate_slopes) * weights
        blocks[range(fields), range(fields)] += np.float32(inverse_time_step) * self.inside.ravel()
        return self._jacobian.factor(state, conductances, outflow, blocks)

    def advance(self, state: Floats, step: Floats) -> Floats:
        """state + step, held back from zero."""
        chemistry, scale = self.chemistry, self.chemistry.scale
        if chemistry.network.linear:
            return state + step
        lowest = np.where(state > _TRACE * scale, _LEAST_KEPT * state, state - _UNDERSHOOT * scale)
        moved = np.maximum(state + step, lowest)
        if chemistry.mixture:  # the same for the last species, which is what the fields leave of one
            last = 1 - state.sum(axis=0)
            highest_sum = np.where(last > _TRACE, 1 - _LEAST_KEPT * last, 1 + _UNDERSHOOT)
            moved /= np.maximum(1, moved.sum(axis=0) / highest_sum)
        return moved

    def capacity(self, change: Floats) -> Floats:
        return change * self.inside
