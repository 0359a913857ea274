"""How a channel's unknowns are laid out, scaled and bounded."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.models.channel.grid import Grid
from thiele.models.channel.problem import Problem

_DEEPEST_CUT = 0.02  # of a coverage or a mass fraction in one step
_WIDEST_SWING = 0.15  # of a temperature in one step


class State(NamedTuple):
    fields: Floats  # [node, field]
    coverages: Floats  # [site, species]
    stream: Floats  # [x face after the inlet, inner y face], as a share of the inflow
    deposits: Floats  # [site], kg/(m² s) that leave the gas for good; empty if no reaction takes any


class Unknowns:
    """The unknowns are each column's scaled fields and coverages in turn, then the stream function.

    Last come any deposits. Taken straight from the rates of an unconverged state, they could suck the channel empty.
    """

    def __init__(self, problem: Problem, grid: Grid) -> None:
        self.problem, self.grid = problem, grid
        self.inflow = problem.density * problem.velocity * grid.areas.sum()
        columns, count, kinds = len(grid.x), len(problem.scale), len(problem.initial_coverage)
        per_column = grid.nodes.shape[1] * count
        # An inert column keeps idle places for coverages, so that all columns are equally long.
        places = np.arange(columns * (per_column + grid.sites.shape[1] * kinds)).reshape(columns, -1)
        self.scalars = places.size
        self.at_fields = places[:, :per_column].reshape(grid.size, count)
        self._at_coverages = places[grid.catalytic, per_column:].reshape(grid.sites.size, kinds)
        self._sites = grid.sites.ravel()
        self.at_sites = np.hstack([self.at_fields[self._sites], self._at_coverages])
        self._streams = slice(self.scalars, self.scalars + columns * (grid.wall - 1))
        self._deposits = slice(self._streams.stop, self._streams.stop + grid.sites.size * bool(problem.deposits.any()))
        self._deposit_scale = self.inflow / grid.wall_areas.sum()
        self.size = self._deposits.stop

        wall, feed = problem.wall, problem.inlet[None]
        self._wall_temperatures = self.at_fields[grid.nodes[:, grid.wall], -1]
        self._holds_temperature = not wall.adiabatic and wall.heat_transfer_coefficient is None
        self._cooling = (wall.heat_transfer_coefficient or 0.0) * grid.wall_areas
        heat_capacity = (problem.thermo.heat_capacities(feed[:, -1])[0] / problem.masses) @ problem.feed
        self.column_scale = np.ones(self.scalars)
        self.column_scale[self.at_fields] = problem.scale
        self.row_scale = np.ones(self.scalars)
        self.row_scale[self.at_fields] = 1 / (
            self.inflow * problem.scale * np.append(np.ones(count - 1), heat_capacity)
        )
        # These rows are constraints: idle places, a set wall temperature, and the site balance.
        self.balanced = np.zeros(self.scalars, dtype=bool)
        self.balanced[self.at_fields] = self.balanced[self._at_coverages[:, 1:]] = True
        self.balanced[self._wall_temperatures] = not self._holds_temperature
        # The wall's node gets some room too, or the first steps would have to jump to its steady state.
        volumes = grid.volumes.reshape(grid.nodes.shape).copy()
        volumes[:, grid.wall] = 0.1 * volumes[:, grid.wall - 1]
        self.capacities = np.zeros(self.size)
        self.capacities[self.at_fields] = volumes.reshape(-1, 1) * problem.density / self.inflow
        self.capacities[self._at_coverages] = 1.0
        self.capacities[self._deposits] = problem.duct.length / problem.velocity
        self.capacities[: self.scalars] *= self.balanced

    @cached_property
    def _inlet_shares(self) -> Floats:
        grid = self.grid
        if self.problem.conditions.profile != "developed" or grid.plug:
            return np.append(0, np.cumsum(grid.areas)) / grid.areas.sum()
        y = grid.y_faces / grid.y_faces[-1]
        return y**2 * (2 - y**2) if grid.radial else y * (3 - y**2) / 2

    def pack(self, state: State) -> Floats:
        vector = np.zeros(self.size)
        vector[self.at_fields], vector[self._at_coverages] = state.fields / self.problem.scale, state.coverages
        vector[self._streams], vector[self._deposits] = state.stream.ravel(), state.deposits / self._deposit_scale
        if self._holds_temperature:
            vector[self._wall_temperatures] = self.problem.outside / self.problem.scale[-1]
        return vector

    def unpack(self, vector: Floats) -> State:
        fields, stream = (
            vector[self.at_fields] * self.problem.scale,
            vector[self._streams].reshape(len(self.grid.x), -1),
        )
        return State(fields, vector[self._at_coverages], stream, vector[self._deposits] * self._deposit_scale)

    def start(self) -> Floats:
        """A channel full of the feed, with the initial coverage."""
        grid, problem = self.grid, self.problem
        coverages, stream = np.tile(problem.initial_coverage, (grid.sites.size, 1)), self._inlet_shares[1:-1]
        fields, deposits = np.tile(problem.inlet, (grid.size, 1)), np.zeros(self.size)[self._deposits]
        return self.pack(State(fields, coverages, np.tile(stream, (len(grid.x), 1)), deposits))

    def advance(self, vector: Floats, step: Floats) -> Floats:
        temperatures, species = self.at_fields[:, -1], self.at_fields[:, :-1]
        moved = vector + step / max(1.0, np.abs(step[temperatures] / vector[temperatures]).max() / _WIDEST_SWING)
        # A trace may pass zero, because second-order convection undershoots a little behind a front.
        amounts = vector[species]
        moved[species] = np.maximum(moved[species], np.where(amounts > 1e-6, _DEEPEST_CUT * amounts, amounts - 0.01))
        moved[species] = np.minimum(moved[species], 1 / self.problem.scale[:-1])
        coverages = np.clip(moved[self._at_coverages], _DEEPEST_CUT * vector[self._at_coverages], 1.0)
        moved[self._at_coverages] = coverages / coverages.sum(axis=1, keepdims=True)
        return moved

    def capacity(self, change: Floats) -> Floats:
        return self.capacities * change
