"""Convection and diffusion of a bed's species, in the gas and inside the particles, as one field on one grid.

A link between two cell centres conducts as its gas and its solid do in series. Fluxes are per volume of cell, and over
the superficial velocity. A state is [field, x, y, z], with ghosts; [field, cell] is the same, flat. What belongs to a
face is stored with the cell behind it.
"""

from collections.abc import Iterator

import numpy as np

from thiele.arrays import Floats
from thiele.models.bed.chemistry import Chemistry
from thiele.numerics.cartesian import GHOSTS, INNER, species_kernels
from thiele.numerics.cartesian.flow import Flow
from thiele.numerics.cartesian.multigrid import wrap

_Z = 2  # the axis of the flow
_FIRST, _LAST = GHOSTS, -GHOSTS - 1  # the layers of cells beside the inlet and the outlet


class Transport:
    def __init__(self, chemistry: Chemistry, flow: Flow, velocity: float) -> None:
        self._chemistry, self._flow = chemistry, flow
        self._grid = grid = flow.grid
        self._strides = (grid.shape[1] * grid.shape[2], grid.shape[2], 1)  # to the next cell along each axis
        self.inside = np.zeros(grid.shape, dtype=bool)  # the cells within the container
        self.inside[INNER] = np.broadcast_to(grid.sections[_Z] > 0, grid.shape)[INNER]

        # [axis, x, y, z]: a link's conductance for a unit diffusivity
        self._link_weights = np.zeros((3, *grid.shape), np.float32)
        self._link_weights[..., GHOSTS:-GHOSTS] = grid.sections / (velocity * grid.steps[:, None, None, None] ** 2)
        self._link_weights[_Z, :, :, _LAST] = 0  # nothing diffuses through the inlet or the outlet
        for axis in (0, 1):  # nor through the container's wall
            self._link_weights[axis] *= np.roll(self.inside, -1, axis) & self.inside | grid.periodic

        # Work space, which each call overwrites.
        self._fluxes = np.zeros((len(chemistry.inlet), *grid.shape))
        self._mole_fractions = np.empty((len(chemistry.masses), self.inside.size))
        self.follow_flow()

    def follow_flow(self) -> None:
        """Take up the flow's present mass fluxes."""
        self._mass_fluxes = self._flow.mass / self._grid.steps[:, None, None, None]  # [axis, x, y, z]
        self.entering = self._mass_fluxes[_Z, :, :, _FIRST - 1] * self.inside[:, :, _FIRST]  # [x, y]
        self._leaving = self._mass_fluxes[_Z, :, :, _LAST] * self.inside[:, :, _FIRST]

    def _drivers(self, state: Floats) -> Floats:
        """What diffusion runs down, [species, cell]: a mixture's mole fractions, or else the fields themselves.

        It fills the state's ghosts.
        """
        for field in state:
            self._grid.fill_ghosts(field)
        fields = state.reshape(len(state), -1)
        if not self._chemistry.mixture:
            return fields
        species_kernels.mole_fractions(fields, self._chemistry.masses, self._mole_fractions)
        return self._mole_fractions

    def relative_density(self, state: Floats) -> Floats:
        """A mixture's over the feed's, [x, y, z]."""
        chemistry = self._chemistry
        molar_mass = chemistry.masses @ self._drivers(state)
        relative = molar_mass * chemistry.feed.sum() / (chemistry.feed @ chemistry.gas.molar_masses)
        return relative.reshape(self._grid.shape)

    def diffusivities(self, state: Floats) -> tuple[Floats, Floats]:
        """In the open gas and in the pores, [species, cell], in m²/s times the density over the feed's."""
        chemistry = self._chemistry
        if not chemistry.mixture:
            gas, pores = (
                np.repeat(each.astype(np.float32)[:, None], self.inside.size, 1)
                for each in (chemistry.in_gas, chemistry.in_pores)
            )
            return gas, pores
        gas = species_kernels.mixture_diffusivities(self._drivers(state), chemistry.masses, chemistry.resistances)
        pores = chemistry.pore_diffusivities(gas)
        if not chemistry.variable_density:
            return gas, pores
        density = self.relative_density(state).reshape(-1).astype(np.float32)
        return gas * density, pores * density

    def conductances(self, state: Floats) -> list[Floats]:
        """Of the links along each axis, [species, cell]."""
        gas, pores = self.diffusivities(state)
        solid_shares, weights = self._grid.solid[1].reshape(3, -1), self._link_weights.reshape(3, -1)
        return [
            species_kernels.in_series(gas, pores, solid_shares[axis], weights[axis], stride)
            for axis, stride in enumerate(self._strides)
        ]

    def net_outflow(self, state: Floats, conductances: list[Floats]) -> Floats:
        """The divergence of convection and diffusion, [field, cell]."""
        chemistry, shape, fluxes = self._chemistry, self._grid.shape, self._fluxes
        drivers, fields = self._drivers(state), state.reshape(len(state), -1)
        outflow, flat_fluxes = np.zeros(fields.shape), fluxes.reshape(fields.shape)
        for axis, stride in enumerate(self._strides):
            mass_fluxes = self._mass_fluxes[axis].reshape(-1)
            species_kernels.face_fluxes(
                fields, drivers, conductances[axis], mass_fluxes, chemistry.masses, shape, stride, flat_fluxes
            )
            if axis == _Z:  # Danckwerts' conditions: the feed's flux enters, and convection alone leaves
                fluxes[..., _FIRST - 1] = np.multiply.outer(chemistry.inlet, self.entering)
                fluxes[..., _LAST] = state[..., _LAST] * self._leaving
            if self._grid.periodic:
                for field in fluxes:
                    wrap(field)
            species_kernels.add_divergence(flat_fluxes, shape, stride, outflow)
        return outflow

    def upwind_matrix(self, state: Floats, conductances: list[Floats]) -> tuple[Floats, Floats]:
        """Nearly the Jacobian of `net_outflow`, for a multigrid: each field on its own, with first-order convection.

        Returns each cell's links to its neighbours, [field, 6, x, y, z], behind and then ahead along each axis; and
        its diagonal less those links, [field, x, y, z].
        """
        shape = self._grid.shape
        links, excess = np.zeros((len(state), 6, *shape), np.float32), np.zeros(state.shape, np.float32)
        for field, slope in enumerate(self._driver_slopes(state)):
            for axis in range(3):
                conductance = conductances[axis][field].reshape(shape) * slope
                flow = self._mass_fluxes[axis].astype(np.float32)
                behind = tuple(slice(GHOSTS - (each == axis), -GHOSTS - (each == axis)) for each in range(3))
                links[field, 2 * axis][INNER] = conductance[behind] + np.maximum(flow[behind], 0)
                links[field, 2 * axis + 1][INNER] = (conductance - np.minimum(flow, 0))[INNER]
        links[:, 2 * _Z, :, :, _FIRST] = links[:, 2 * _Z + 1, :, :, _LAST] = 0
        excess[..., _FIRST] = self.entering
        return links, excess

    def _driver_slopes(self, state: Floats) -> Iterator[Floats | float]:
        """For each field, the derivative of its driver by it, as the last species makes room. Scalar or [x, y, z]."""
        masses, drivers = self._chemistry.masses, self._drivers(state)
        for field in range(len(state)):
            if self._chemistry.mixture:
                slope = 1 - np.clip(drivers[field], 0, 1) * (1 - masses[field] / masses[-1])
                yield slope.reshape(self._grid.shape).astype(np.float32)
            else:
                yield 1.0

    def mixing_cup(self, state: Floats) -> Floats:
        """The fields of each layer of cells, weighted by the flow out of it, [z, field]."""
        flow = self._mass_fluxes[_Z][INNER]
        return (np.einsum("fijk,ijk->kf", state[INNER], flow) / flow.sum(axis=(0, 1))[:, None]).astype(float)
