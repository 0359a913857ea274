"""The species' balances in the gas and inside the particles, as one system on one grid.

A link between two cell centres conducts as its gas and its solid do in series, and a cell reacts in proportion to
its solid. Time is in units of one metre over the superficial velocity.
"""

from functools import partial

import numpy as np

from thiele.arrays import Floats
from thiele.errors import ConvergenceError
from thiele.models.bed.chemistry import Chemistry
from thiele.numerics.cartesian import GHOSTS, INNER, species_kernels
from thiele.numerics.cartesian.anderson import Anderson
from thiele.numerics.cartesian.flow import Flow
from thiele.numerics.cartesian.multigrid import Multigrid, wrap
from thiele.numerics.linear import Solve
from thiele.numerics.newton import Evaluation

CLOSURE = 3e-6  # of the key species' inflow
_DEEPEST_CUT = 0.05  # of a field in one step
_DEPTH, _MAX_ITERATIONS = 6, 60


class SpeciesEquations:
    """The state is [field, x, y, z], with ghosts."""

    def __init__(self, chemistry: Chemistry, flow: Flow, velocity: float) -> None:
        self.chemistry, self.flow, self._velocity = chemistry, flow, velocity
        self.grid = grid = flow.grid
        self.key_inflow = velocity * grid.container.area * chemistry.key_concentration  # mol/s
        self.shape = (len(chemistry.inlet), *grid.shape)
        self._strides = (grid.shape[1] * grid.shape[2], grid.shape[2], 1)
        self._openness = np.zeros((3, *grid.shape), np.float32)
        self._openness[:, :, :, GHOSTS:-GHOSTS] = grid.sections / (velocity * grid.steps[:, None, None, None] ** 2)
        self._openness[2, :, :, -GHOSTS - 1] = 0  # nothing diffuses through the inlet or the outlet
        self.inside = np.zeros(grid.shape, dtype=bool)
        self.inside[INNER] = np.broadcast_to(grid.sections[2] > 0, grid.shape)[INNER]
        for axis in (0, 1):
            self._openness[axis] *= np.roll(self.inside, -1, axis) & self.inside | grid.periodic
        self.reacting = np.flatnonzero(grid.solid[0] * self.inside)
        self.solid = grid.solid[0].ravel()[self.reacting]
        self._fluxes = np.zeros(self.shape)
        self._shares = np.empty((len(chemistry.masses), self.inside.size))
        self._mixer = Anderson(int(np.prod(self.shape)), _DEPTH)
        self.follow_flow()

    def follow_flow(self) -> None:
        self._mass = self.flow.mass / self.grid.steps[:, None, None, None]
        self._leaving = self._mass[2, :, :, -GHOSTS - 1] * self.inside[:, :, GHOSTS]
        self._inflow = self._mass[2, :, :, GHOSTS - 1] * self.inside[:, :, GHOSTS]

    def filled_with_feed(self) -> Floats:
        return np.broadcast_to(self.chemistry.inlet[:, None, None, None], self.shape).copy()

    def _with_ghosts(self, state: Floats) -> tuple[Floats, Floats]:
        """The fields, and what drives their diffusion, both flat."""
        for field in state:
            self.grid.fill_ghosts(field)
        flat = state.reshape(len(state), -1)
        if not self.chemistry.mixture:
            return flat, flat
        species_kernels.mole_fractions(flat, self.chemistry.masses, self._shares)
        return flat, self._shares

    def relative_density(self, state: Floats) -> Floats:
        chemistry = self.chemistry
        molar_mass = chemistry.masses @ self._with_ghosts(state)[1]
        return (molar_mass * chemistry.feed.sum() / (chemistry.feed @ chemistry.gas.molar_masses)).reshape(
            self.grid.shape
        )

    def diffusivities(self, state: Floats) -> tuple[Floats, Floats]:
        """In the open gas and in the pores, [species, cell], times the density over the feed's."""
        chemistry = self.chemistry
        if not chemistry.mixture:
            gas, pores = (
                np.repeat(each.astype(np.float32)[:, None], self.inside.size, 1)
                for each in (chemistry.in_gas, chemistry.in_pores)
            )
            return gas, pores
        gas = species_kernels.mixture_diffusivities(
            self._with_ghosts(state)[1], chemistry.masses, chemistry.resistances
        )
        pores = chemistry.pore_diffusivities(gas)
        density = (
            self.relative_density(state).reshape(-1).astype(np.float32) if chemistry.variable_density else np.float32(1)
        )
        return gas * density, pores * density

    def _conductances(self, state: Floats) -> list[Floats]:
        links = zip(self.grid.solid[1].reshape(3, -1), self._openness.reshape(3, -1), self._strides, strict=True)
        properties = self.diffusivities(state)
        return [species_kernels.in_series(*properties, *link) for link in links]

    def _outflow(self, state: Floats, conductances: list[Floats]) -> Floats:
        (flat, drivers), fluxes, shape = self._with_ghosts(state), self._fluxes, self.grid.shape
        outflow, flat_fluxes = np.zeros(flat.shape), fluxes.reshape(flat.shape)
        for axis, stride in enumerate(self._strides):
            fluxes[:, :, :, GHOSTS - 1] = np.multiply.outer(self.chemistry.inlet, self._inflow) * (axis == 2)
            mass = self._mass[axis].reshape(-1)
            species_kernels.face_fluxes(
                flat, drivers, conductances[axis], mass, self.chemistry.masses, shape, stride, flat_fluxes
            )
            if axis == 2:
                fluxes[..., -GHOSTS - 1] = state[..., -GHOSTS - 1] * self._leaving
            for field in fluxes if self.grid.periodic else ():
                wrap(field)
            species_kernels.add_divergence(flat_fluxes, shape, stride, outflow)
        return outflow

    def mixed(self, state: Floats) -> Floats:
        """The fields of each layer of cells, weighted by the flow out of it, [z, field]."""
        flow = self._mass[2][INNER]
        return (np.einsum("fijk,ijk->kf", state[INNER], flow) / flow.sum(axis=(0, 1))[:, None]).astype(float)

    def reaction_rates(self, state: Floats) -> Floats:
        """In the cells that `reacting` lists, mol/s per m³ of solid."""
        return self.chemistry.rates(state.reshape(len(state), -1)[:, self.reacting].T).values

    def evaluate(self, state: Floats) -> Evaluation:
        chemistry, conductances = self.chemistry, self._conductances(state)
        with np.errstate(all="ignore"):
            rates = chemistry.rates(state.reshape(len(state), -1)[:, self.reacting].T)
            outflow = self._outflow(state, conductances)
            residual = outflow.copy()
            residual[:, self.reacting] -= (rates.values @ chemistry.yields).T * (self.solid / self._velocity)
            # The net imbalance decides the closure; the steps' size sees to errors that cancel in it.
            imbalance = np.abs(residual.sum(axis=1)).max() / (CLOSURE * chemistry.scale * self._inflow.sum())
        factor = partial(self._factor, state, conductances, outflow, rates.slopes)
        return Evaluation(residual.reshape(self.shape), float(imbalance), factor)

    def _links(self, state: Floats, conductances: list[Floats]) -> tuple[Floats, Floats]:
        """Each field on its own, with first-order convection."""
        count, masses, shape = len(state), self.chemistry.masses, self.grid.shape
        links, excess = np.zeros((count, 6, *shape), np.float32), np.zeros(self.shape, np.float32)
        for field in range(count):
            slope = 1.0  # of the driving mole fraction by the field, as the last species makes room
            if self.chemistry.mixture:
                share = np.clip(self._with_ghosts(state)[1][field] if not field else self._shares[field], 0, 1)
                slope = (1 - share * (1 - masses[field] / masses[-1])).reshape(shape).astype(np.float32)
            for axis in range(3):
                conductance, flow = (
                    conductances[axis][field].reshape(shape) * slope,
                    self._mass[axis].astype(np.float32),
                )
                behind = (*[slice(GHOSTS - (each == axis), -GHOSTS - (each == axis)) for each in range(3)],)
                links[field, 2 * axis][INNER] = conductance[behind] + np.maximum(flow[behind], 0)
                links[field, 2 * axis + 1][INNER] = (conductance - np.minimum(flow, 0))[INNER]
        links[:, 4, :, :, GHOSTS] = links[:, 5, :, :, -GHOSTS - 1] = 0
        excess[:, :, :, GHOSTS] = self._inflow
        return links, excess

    def _factor(self, state: Floats, conductances: list[Floats], outflow: Floats, slopes: Floats, rate: float) -> Solve:
        """The reactions are linearized, and the diffusivities frozen."""
        count, yields = len(state), self.chemistry.yields.astype(np.float32)
        blocks = np.zeros((count, count, self.inside.size), np.float32)
        blocks[:, :, self.reacting] = np.einsum("rf,prg->fgp", yields, slopes) * (
            -self.solid / np.float32(self._velocity)
        )
        blocks[range(count), range(count)] += np.float32(rate) * self.inside.ravel()
        if not np.isfinite(blocks).all():
            raise ConvergenceError("the rates' derivatives are not finite")
        links, excess = self._links(state, conductances)
        if count == 1:  # a rate that falls as its reactant rises is left to the acceleration
            multigrid = Multigrid(links, excess + np.maximum(blocks.reshape(self.shape), 0), self.grid.periodic)
        else:
            multigrid = Multigrid(links, excess, self.grid.periodic, blocks.reshape(count, *self.shape))

        def solve(right: Floats, reduction: float = 1e-3 if self.chemistry.network.linear else 3e-2) -> Floats:
            offset, change = right.reshape(count, -1) + outflow, np.zeros(self.shape)

            def correct(step: Floats) -> None:
                moved = self._outflow(state + change, conductances)
                species_kernels.linearized(
                    moved, offset, blocks, change.reshape(count, -1), multigrid.right.reshape(count, -1)
                )
                np.multiply(multigrid.cycle(), self.inside, out=step)

            self._mixer.iterate(
                correct, change, 1 if reduction >= 0.1 else _MAX_ITERATIONS, lambda first: reduction * first
            )
            return change

        return solve

    def advance(self, state: Floats, step: Floats) -> Floats:
        chemistry = self.chemistry
        if chemistry.network.linear:
            return state + step
        # A trace may pass zero, because QUICK undershoots a little beside a steep profile.
        moved = np.maximum(
            state + step, np.where(state > 1e-5 * chemistry.scale, _DEEPEST_CUT * state, state - 1e-3 * chemistry.scale)
        )
        if chemistry.mixture:
            rest = 1 - state.sum(axis=0)
            moved /= np.maximum(1, moved.sum(axis=0) / np.where(rest > 1e-5, 1 - _DEEPEST_CUT * rest, 1.001))
        return moved

    def capacity(self, change: Floats) -> Floats:
        return change * self.inside
