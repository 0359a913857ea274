"""Linear solves with the Jacobian of a channel's equations.

The coverages and the washcoat are eliminated exactly, column by column, which leaves the gas. Its matrix is a near
one, with the flow and the properties frozen. Where Newton's method needs more, GMRES around it makes the step exact.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from thiele.arrays import Floats, Ints
from thiele.errors import ConvergenceError
from thiele.models.channel.flow import Flow
from thiele.models.channel.gas_reactions import in_gas_slopes
from thiele.models.channel.transport import Transport
from thiele.models.channel.unknowns import State, Unknowns
from thiele.numerics.block_lines import block_lines
from thiele.numerics.linear import Band, Solve, direct, sparse_lu

if TYPE_CHECKING:
    from thiele.models.channel.equations import Snapshot

_WIDEST_BAND = 70  # unknowns in a column; beyond it, a sparse factorization is quicker
_NEARLY_STEADY = 1.0  # s: shorter time steps need no exact solution
_STRONG_STEFAN = 0.01  # of the inflow: deposits that move the flow too much for the near Jacobian
_NUDGE = 1e-7  # of the scaled unknowns, for directional derivatives of the transport


class Jacobian:
    def __init__(self, unknowns: Unknowns, flow: Flow, cooling: Floats, transport: Callable[..., State]) -> None:
        self._unknowns, self._flow, self._cooling, self._transport_balances = unknowns, flow, cooling, transport
        self._problem, self._grid = unknowns.problem, unknowns.grid
        self._reacting_nodes = self._grid.active_nodes
        if self._problem.gas_reacts:
            self._reacting_nodes = np.append(self._reacting_nodes, self._grid.gas_nodes)
        self._flow_factors: tuple[Transport, Solve] | None = None

    def factor(self, now: "Snapshot", inverse_steps: Floats | float) -> Solve:
        """Of the Jacobian plus capacity over time step, with one step for all unknowns or one for each."""
        unknowns, problem, grid = self._unknowns, self._problem, self._grid
        rates = np.broadcast_to(inverse_steps, unknowns.size)
        storage, at_wall = unknowns.split(rates * unknowns.capacities), now.state.fields[grid.active_nodes]
        with np.errstate(all="ignore"):
            wall = now.catalyst.condense(storage.coat, storage.coverages.max(axis=1, initial=0.0))
            gas_slopes = problem.gas_slopes(at_wall)
            supply_slopes = wall.slopes @ gas_slopes  # [column, gas, field]
            reactions = -grid.active_areas[:, None, None] * problem.to_fields @ supply_slopes
            if problem.gas_reacts:
                in_gas = in_gas_slopes(problem, now.state.fields[grid.gas_nodes])
                reactions = np.concatenate([reactions, -grid.volumes[:, None, None] * in_gas])
            solve_fields = self._factor_fields(now.transport, reactions, storage.fields)
        is_steady, deposits = rates[: unknowns.gas_size].max() < 1 / _NEARLY_STEADY, now.state.deposits.size
        deposit_slopes = -(problem.masses @ supply_slopes[:, :-1])[:deposits]
        solve_flow = direct(np.copy) if grid.plug else self._factor_flow(now.transport)

        def depositing(fields: Floats) -> Floats:
            return (deposit_slopes * fields[grid.active_nodes[:deposits]]).sum(axis=1)

        def nearly(right: State) -> State:
            fields = solve_fields(right.fields)
            deposited = (right.deposits + depositing(fields)) / (1 + storage.deposits)
            return right._replace(fields=fields, stream=solve_flow(right.stream), deposits=deposited)

        def local_terms(change: State) -> tuple[Floats, Floats]:
            """What the reactions and the storage add to the Jacobian's product, for the fields and the deposits."""
            fields = storage.fields * change.fields
            fields[self._reacting_nodes] += np.matvec(reactions, change.fields[self._reacting_nodes])
            return fields, storage.deposits * change.deposits - depositing(change.fields)

        needs_gmres = is_steady or now.transport.stream[-1, -1] < (1 - _STRONG_STEFAN) * unknowns.inflow

        @np.errstate(all="ignore")
        def solve(scaled_right: Floats, /, reduction: float = 1e-3) -> Floats:
            right = unknowns.split(scaled_right / unknowns.row_scales)
            offset, finish = wall.reduce(right.coat, right.coverages)
            right.fields[grid.active_nodes] += grid.active_areas[:, None] * offset @ problem.to_fields.T
            right.deposits[...] -= offset[:deposits, :-1] @ problem.masses
            change = nearly(right)
            if needs_gmres and reduction < 0.1 and np.isfinite(change.fields).all():
                change = self._made_exact(now, change, nearly, local_terms, reduction)
            coat, coverages = finish(np.matvec(gas_slopes, change.fields[grid.active_nodes]))
            return unknowns.joined(*change[:3], coat, coverages) / unknowns.scales

        return solve

    def _made_exact(
        self,
        now: "Snapshot",
        first: State,
        nearly: Callable[[State], State],
        local_terms: Callable[[State], tuple[Floats, Floats]],
        reduction: float,
    ) -> State:
        """The gas's step by GMRES, from the near Jacobian's `first`. Transport is differentiated by a difference."""
        unknowns, size = self._unknowns, self._unknowns.gas_size
        scales, base = unknowns.scales[:size], self._transport_balances(now.state, now.transport)

        def flat(state: State) -> Floats:
            return np.concatenate([part.ravel() for part in state[:3]]) / scales

        def whole(vector: Floats) -> State:
            return unknowns.unpack(np.append(vector, np.zeros(unknowns.size - size)))

        def product(vector: Floats) -> Floats:
            change, nudge = whole(vector), _NUDGE / (np.abs(vector).max() + 1e-30)
            moved = self._transport_balances(State(*(a + nudge * b for a, b in zip(now.state, change, strict=True))))
            result = State(*((after - before) / nudge for after, before in zip(moved, base, strict=True)))
            fields, deposits = local_terms(change)
            return flat(nearly(result._replace(fields=result.fields + fields, deposits=result.deposits + deposits)))

        operator = LinearOperator((size, size), product, dtype=float)
        return whole(gmres(operator, flat(first), rtol=reduction, restart=25, maxiter=1)[0])

    @cached_property
    def _places(self) -> tuple[Ints, Ints]:
        """The row and the column of each term of the fields' matrix: transport, and then reactions."""
        numbers = np.arange(self._grid.size * len(self._problem.scale)).reshape(self._grid.size, -1)
        stencil, reacting = self._grid.stencil, numbers[self._reacting_nodes]
        rows, columns = np.broadcast_arrays(reacting[:, :, None], reacting[:, None])
        return np.append(numbers[stencil.rows], rows), np.append(numbers[stencil.columns], columns)

    @cached_property
    def _band(self) -> Band:
        return Band(*self._places)

    def _factor_fields(self, moving: Transport, reactions: Floats, storage: Floats) -> Callable[[Floats], Floats]:
        grid, stencil, scale = self._grid, self._grid.stencil, self._problem.scale
        heat_flows = moving.flows * moving.heat_capacity
        values = stencil.of_conductance @ moving.conductances
        values += stencil.of_carried @ np.column_stack([moving.flows[:, None] * moving.by_carried, heat_flows])
        values[:, :-1] += stencil.of_upwind @ (moving.flows[:, None] * moving.by_upwind)
        values[stencil.diagonal] += storage
        values[stencil.diagonal, -1] -= grid.divergence @ heat_flows
        values[stencil.diagonal[grid.wall_nodes], -1] += self._cooling
        if self._problem.holds_temperature:
            values[stencil.at_wall, -1] = 0.0
            values[stencil.diagonal[grid.wall_nodes], -1] = 1.0
        terms = np.append(values * scale, reactions * scale)
        if not np.isfinite(terms).all():
            raise ConvergenceError("the equations' derivatives are not finite")
        rows, weights = self._places[0], 1 / (np.bincount(self._places[0], np.abs(terms)) + 1e-300)
        terms *= weights[rows]
        solve: Any
        if len(weights) <= _WIDEST_BAND * len(grid.x):
            solve = self._band.factor(terms)
        elif self._problem.gas_reacts:
            solve = block_lines(sparse.csr_array((terms, self._places)), len(grid.x))
        else:
            solve = sparse_lu(sparse.csr_array((terms, self._places)))
        return lambda right: scale * solve(weights * right.ravel()).reshape(right.shape)

    def _factor_flow(self, moving: Transport) -> Solve:
        """The flow changes little from one step to the next, so its factors are kept unless it has."""
        inflow = self._unknowns.inflow
        if self._flow_factors:
            earlier, solve = self._flow_factors
            viscosity_change = np.abs(moving.fluid.viscosity / earlier.fluid.viscosity - 1).max()
            if viscosity_change < 0.03 and np.abs(moving.stream - earlier.stream).max() < 0.01 * inflow:
                return solve
        self._flow_factors = moving, sparse_lu(inflow * self._flow.jacobian(moving.stream, moving.fluid))
        return self._flow_factors[1]
