"""Flow, species, heat and coverages of a channel as one system for Newton's method."""

from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from thiele.arrays import Floats, Sparse
from thiele.errors import ConvergenceError
from thiele.models.channel.flow import Flow
from thiele.models.channel.grid import Grid
from thiele.models.channel.problem import Problem
from thiele.models.channel.sources import AtSites, at_sites, in_gas, in_gas_slopes
from thiele.models.channel.transport import Transport, transport
from thiele.models.channel.unknowns import State, Unknowns
from thiele.numerics.block_lines import block_lines
from thiele.numerics.linear import Solve, direct, sparse_lu
from thiele.numerics.newton import Evaluation

_CLOSURE = 1e-9  # of each field's flow
_ROUNDING = 20 * np.finfo(float).eps
_COLDEST, _HOTTEST = 50.0, 6000.0  # K


class Snapshot(NamedTuple):
    """All that follows from a state."""

    state: State
    sites: AtSites
    stream: Floats  # at every corner, kg/s
    flows: Floats  # along every link, kg/s
    transport: Transport


class ChannelEquations(Unknowns):
    def __init__(self, problem: Problem, grid: Grid, second_order: bool) -> None:
        super().__init__(problem, grid)
        self.flow = Flow(grid, second_order)
        self.gas_reacts = problem.network.in_gas is not None

    def snapshot(self, vector: Floats) -> Snapshot:
        state = self.unpack(vector)
        return self._moving(state, at_sites(self.problem, state.fields[self._sites], state.coverages))

    def _moving(self, state: State, sites: AtSites) -> Snapshot:
        grid = self.grid
        lost = np.zeros(grid.nodes.shape)
        if state.deposits.size:
            lost.ravel()[self._sites] = state.deposits * grid.site_areas
        outward = np.cumsum(lost[:, :0:-1], axis=1)[:, ::-1]  # the Stefan flow through the wall and the coat
        stream = np.zeros((len(grid.x) + 1, grid.wall + 1))
        stream[0], stream[1:, 1:-1] = self.inflow * self._inlet_shares, self.inflow * state.stream
        stream[1:, -1] = self.inflow - np.cumsum(outward[:, 0])
        outward[:, : grid.wall] = -np.diff(stream[:, 1:], axis=0)
        flows = np.append(np.diff(stream, axis=1), outward)
        return Snapshot(state, sites, stream, flows, transport(self.problem, grid, state.fields, flows))

    def without_reactions(self, vector: Floats, now: Snapshot) -> Floats:
        """The residual's smooth part, in which a constraint's row is whole."""
        problem, fields = self.problem, now.state.fields
        residual = vector[: self.scalars].copy()
        residual[self.at_fields], residual[self._at_coverages] = now.transport.outflow, 0.0
        excess = fields[self.grid.nodes[:, self.grid.wall], -1] - problem.outside
        residual[self._wall_temperatures] += self._cooling * excess
        residual *= self.row_scale
        if self._holds_temperature:
            residual[self._wall_temperatures] = excess / problem.scale[-1]
        residual[self._at_coverages[:, :1]] = now.state.coverages.sum(axis=1, keepdims=True) - 1
        circulation: Any = [] if self.grid.plug else self.flow.circulation(now.stream, now.transport.fluid).ravel()
        return np.concatenate([residual, circulation, vector[self._deposits]])

    def is_physical(self, vector: Floats) -> bool:
        temperatures = vector[self.at_fields[:, -1]] * self.problem.scale[-1]
        return bool(np.isfinite(vector).all() and temperatures.min() > _COLDEST and temperatures.max() < _HOTTEST)

    def with_settled_flow(self, vector: Floats, steps: int) -> Floats:
        """After some of Newton's steps on the flow alone."""
        if self.grid.plug:
            return vector
        now, vector = self.snapshot(vector), vector.copy()
        solve, stream = self._flow_solver(now, fresh=False), now.stream.copy()
        for _ in range(steps):
            change = solve(self.flow.circulation(stream, now.transport.fluid).ravel())
            vector[self._streams] -= change
            stream[1:, 1:-1] -= self.inflow * change.reshape(len(self.grid.x), -1)
        return vector

    def evaluate(self, vector: Floats) -> Evaluation:
        problem, grid = self.problem, self.grid
        if not self.is_physical(vector):
            return Evaluation(vector * np.nan, np.nan, partial(self._factor, vector, None, vector))
        with np.errstate(all="ignore"):
            now = self.snapshot(vector)
            smooth = self.without_reactions(vector, now)
            made, gross = np.zeros((2, self.scalars))
            made[self.at_sites] = now.sites.made * self.site_weights
            sizes = np.abs(vector[self.at_sites]) * self.column_scale[self.at_sites]
            gross[self.at_sites] = (np.abs(now.sites.slopes) @ sizes[:, :, None])[:, :, 0] * self.site_weights
            if self.gas_reacts:
                if (problem.concentrations(now.state.fields) @ problem.masses).min() <= 0:
                    return Evaluation(vector * np.nan, np.nan, partial(self._factor, vector, None, vector))
                nodes = grid.gas_nodes
                made[self.at_fields[nodes]] += grid.volumes[nodes, None] * in_gas(problem, now.state.fields[nodes])
            residual = smooth.copy()
            residual[: self.scalars] -= made * self.row_scale * self.balanced
            if now.state.deposits.size:
                residual[self._deposits] -= now.sites.rates @ problem.deposits / self._deposit_scale
            # Diffusion across thin cells, too, is a small difference of large terms.
            gross[self.at_fields] += self._exchange @ now.transport.conductances * np.abs(now.state.fields)
            rounding = _ROUNDING * gross * self.row_scale
            of_fields = np.abs(residual[self.at_fields]).sum(axis=0) / (_CLOSURE + rounding[self.at_fields].sum(axis=0))
            of_coverages = np.abs(residual[self._at_coverages]) / (1e-7 + 1e3 * rounding[self._at_coverages])
            imbalance = np.max([of_fields.max(), of_coverages.max(initial=0.0), 0 * residual.sum()])
        return Evaluation(residual, float(imbalance), partial(self._factor, vector, now, smooth))

    @cached_property
    def _exchange(self) -> Sparse:
        return abs(self.grid.divergence) @ sparse.diags_array(abs(self.grid.gradient).sum(axis=1))

    @cached_property
    def site_weights(self) -> Floats:
        weights = np.ones(self.at_sites.shape)
        weights[:, : len(self.problem.scale)] = self.grid.site_areas[:, None]
        return weights

    def _scaled(self, parts: list[Any]) -> Sparse:
        """A matrix of the balances' slopes, from rows, columns and values in SI."""
        rows, columns, values = (
            np.concatenate([np.broadcast_to(part[index], part[2].shape).ravel() for part in parts])
            for index in range(3)
        )
        values = values * (self.row_scale * self.balanced)[rows] * self.column_scale[columns]
        return sparse.csr_array((values, (rows, columns)), shape=(self.scalars,) * 2)

    def _reaction_slopes(self, now: Snapshot) -> Sparse:
        grid, sites = self.grid, self.at_sites
        parts: list[Any] = [(sites[:, :, None], sites[:, None], -now.sites.slopes * self.site_weights[:, :, None])]
        if self.gas_reacts:
            nodes = self.at_fields[grid.gas_nodes]
            slopes = in_gas_slopes(self.problem, now.state.fields[grid.gas_nodes])
            parts.append((nodes[:, :, None], nodes[:, None], -slopes * grid.volumes[grid.gas_nodes, None, None]))
        return self._scaled(parts)

    def transport_slopes(self, now: Snapshot) -> Sparse:
        """With the flow and the properties frozen, and each species on its own."""
        rows, columns, of_flow, of_conductance = self.grid.stencil
        values = of_conductance @ now.transport.conductances
        values[:, :-1] += (of_flow @ now.flows)[:, None]
        heat_flows = now.flows * now.transport.heat_capacity
        values[:, -1] += of_flow @ heat_flows
        temperatures, walls = self.at_fields[:, -1], self._wall_temperatures
        return self._constraints + self._scaled(
            [
                (self.at_fields[rows], self.at_fields[columns], values),
                (temperatures, temperatures, -(self.grid.divergence @ heat_flows)),
                (walls, walls, self._cooling),
            ]
        )

    @cached_property
    def _constraints(self) -> Sparse:
        kinds = self._at_coverages.shape[1]
        places = np.repeat(self._at_coverages[:, :1], max(0, kinds - 1)), self._at_coverages[:, 1:].ravel()
        others = sparse.csr_array((np.ones(len(places[0])), places), shape=(self.scalars,) * 2)
        return others + sparse.diags_array(1.0 * ~self.balanced)

    def _factor(self, vector: Floats, now: Snapshot | None, smooth: Floats, rate: float) -> Solve:
        """Steps in pseudo-time need only a near Jacobian. A steady step is made exact by GMRES around that."""
        if now is None:
            raise ConvergenceError("the temperature or the density left its physical range")
        count = self.scalars
        with np.errstate(all="ignore"):
            reactions = self._reaction_slopes(now)
            matrix = reactions + self.transport_slopes(now) + sparse.diags_array(rate * self.capacities[:count])
        if not np.isfinite(matrix.data).all():
            raise ConvergenceError("the equations' derivatives are not finite")
        weights = 1 / (abs(matrix).sum(axis=1) + 1e-300)
        matrix = sparse.diags_array(weights) @ matrix
        scalars = block_lines(matrix, len(self.grid.x)) if self.gas_reacts else sparse_lu(matrix)
        flow = direct(np.copy) if self.grid.plug else self._flow_solver(now, fresh=not rate)

        def depositing(change: Floats) -> Floats:
            at_sites = (change[:count] * self.column_scale)[self.at_sites]
            return (now.sites.deposit_slopes * at_sites).sum(axis=1)[: now.state.deposits.size] / self._deposit_scale

        def nearly(right: Floats) -> Floats:
            change = scalars(weights * right[:count])
            deposits = (right[self._deposits] + depositing(change)) / (1 + rate * self.capacities[self._deposits])
            return np.concatenate([change, flow(right[self._streams]), deposits])

        def product(change: Floats) -> Floats:
            size = 1e-7 / (np.abs(change[self.at_fields]).max() + np.abs(change[count:]).max(initial=0.0) + 1e-30)
            moved = vector + size * change
            result = (self.without_reactions(moved, self._moving(self.unpack(moved), now.sites)) - smooth) / size
            result[:count] += reactions @ change[:count]
            result[self._deposits] -= depositing(change)
            return nearly(result + rate * self.capacity(change))

        def exactly(right: Floats, reduction: float = 1e-3) -> Floats:
            first = nearly(right)
            if (rate and not now.state.deposits.size) or reduction >= 0.1 or not np.isfinite(first).all():
                return first
            with np.errstate(all="ignore"):
                return gmres(
                    LinearOperator((self.size,) * 2, product, dtype=float), first, rtol=reduction, restart=25, maxiter=1
                )[0]

        return exactly

    _last_flow_solver: Solve | None = None

    def _flow_solver(self, now: Snapshot, fresh: bool) -> Solve:
        """The flow changes little from one step to the next, so its factors are kept unless it has."""
        viscosity = now.transport.fluid.viscosity
        if (
            fresh
            or not self._last_flow_solver
            or np.abs(viscosity / self._last_viscosity - 1).max() > 0.03
            or (np.abs(now.stream - self._last_stream).max() > 0.01 * self.inflow)
        ):
            self._last_viscosity: Floats = viscosity
            self._last_stream: Floats = now.stream
            self._last_flow_solver = sparse_lu(self.inflow * self.flow.jacobian(now.stream, now.transport.fluid))
        return self._last_flow_solver
