"""Steady low-Mach flow on a staggered grid, in terms of the mass stream function.

Mass flows are differences of the stream function at the cells' corners, so every cell conserves mass exactly.
The momentum equations give the pressure gradient, whose circulation around each corner must vanish.
Arrays may have leading axes, and may be complex.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from thiele.arrays import Floats, Sparse
from thiele.models.channel.grid import Grid
from thiele.numerics.interpolation import interpolate

_REACH_X, _REACH_Y = (3, 2), 2  # corners upstream, downstream and sideways that one corner's equation sees


class Fluid(NamedTuple):
    """At the gas's cells and the wall, [column, row]; and the feed's density."""

    density: Floats
    viscosity: Floats
    inlet_density: float


def _padded(values: Floats, axis: int, before: int, after: int) -> Floats:
    zeros = np.zeros_like(values[..., :1, :] if axis == -2 else values[..., :1])
    return np.concatenate([zeros] * before + [values] + [zeros] * after, axis)


class Flow:
    def __init__(self, grid: Grid, second_order: bool) -> None:
        self.grid, self._second_order = grid, second_order
        self._x_gaps = np.diff(np.concatenate([[0], grid.x, grid.x_faces[-1:]]))[:, None]
        self._y_gaps = np.diff(np.concatenate([[0], grid.y, grid.y_faces[-1:]]))
        self._nodes = grid.across[: grid.wall + 1]

    def velocities(self, stream: Floats, fluid: Fluid) -> tuple[Floats, Floats, Floats, Floats]:
        """u [x face, row] and v [column, y face], each also times the density."""
        grid = self.grid
        flux_x = np.diff(stream, axis=-1) / grid.areas
        flux_y = _padded(-np.diff(stream[..., 1:], axis=-2) / np.outer(grid.widths, grid.perimeters[1:]), -1, 1, 0)
        density_x = interpolate(fluid.density[:, :-1], grid.x, grid.x_faces, -2)
        density_x[0] = fluid.inlet_density
        return flux_x / density_x, flux_y / interpolate(fluid.density, self._nodes, grid.y_faces, -1), flux_x, flux_y

    def forces(self, stream: Floats, fluid: Fluid) -> tuple[Floats, Floats]:
        """The pressure gradient: along x at the faces after the inlet, and along y at the inner faces."""
        grid, x_gaps, y_gaps = self.grid, self._x_gaps, self._y_gaps
        u, v, flux_x, flux_y = self.velocities(stream, fluid)
        widths, viscosity = grid.widths[:, None], fluid.viscosity[:, :-1]
        u_x, v_y = np.diff(u, axis=-2) / widths, np.diff(v, axis=-1) / np.diff(grid.y_faces)
        u_y = _padded(np.diff(_padded(u, -1, 0, 1), axis=-1) / y_gaps[1:], -1, 1, 0)  # at the corners
        v_x = _padded(np.diff(_padded(v, -2, 1, 0), axis=-2) / x_gaps[:-1], -2, 0, 1)
        hoop = grid.radial_power * (v[..., 1:] + v[..., :-1]) / (2 * grid.y)
        dilation = (u_x + v_y + hoop) / 3
        on_x = np.maximum(interpolate(fluid.viscosity, grid.x, grid.x_faces, -2), fluid.viscosity.min() / 2)
        shear = interpolate(on_x, self._nodes, grid.y_faces, -1) * (u_y + v_x)

        normal_x = np.diff(2 * viscosity * (u_x - dilation), axis=-2) / x_gaps[1:-1]
        along = _padded(normal_x, -2, 0, 1) + (np.diff(grid.perimeters * shear, axis=-1) / grid.areas)[..., 1:, :]
        upwind = u_x
        if self._second_order:
            bend = np.diff(u_x, axis=-2) / x_gaps[1:-1]
            upwind = u_x + np.concatenate([bend[..., :1, :], bend], axis=-2) * widths / 2
        sideways = interpolate((flux_y[..., 1:] + flux_y[..., :-1]) / 2, grid.x, grid.x_faces[1:], -2)
        along = along - flux_x[..., 1:, :] * upwind - sideways * (u_y[..., 1:, 1:] + u_y[..., 1:, :-1]) / 2

        across = np.diff(2 * viscosity * (v_y - dilation), axis=-1) / y_gaps[1:-1]
        across = across + np.diff(shear[..., 1:-1], axis=-2) / widths
        inner = grid.y_faces[1:-1]
        stretch = interpolate(v_y, grid.y, inner, -1)
        if grid.radial_power:
            hoop_stress = 2 * interpolate(viscosity, grid.y, inner, -1) * (stretch - v[..., 1:-1] / inner)
            across = across + grid.radial_power * hoop_stress / inner
        forward = interpolate((flux_x[..., 1:, :] + flux_x[..., :-1, :]) / 2, grid.y, inner, -1)
        drift = (v_x[..., 1:, 1:-1] + v_x[..., :-1, 1:-1]) / 2 if self._second_order else v_x[..., :-1, 1:-1]
        return along, across - forward * drift - flux_y[..., 1:-1] * stretch

    def circulation(self, stream: Floats, fluid: Fluid) -> Floats:
        """Around each corner whose stream function is unknown, Pa. The outlet's pressure is even."""
        along, across = self.forces(stream, fluid)
        return (
            np.diff(_padded(across, -2, 0, 1), axis=-2) * self._y_gaps[1:-1]
            - np.diff(along, axis=-1) * self._x_gaps[1:]
        )

    def pressure(self, stream: Floats, fluid: Fluid) -> Floats:
        """In the cells, over the outlet's."""
        return -np.cumsum((self.forces(stream, fluid)[0] * self._x_gaps[1:])[::-1], axis=0)[::-1]

    def jacobian(self, stream: Floats, fluid: Fluid) -> Sparse:
        """By complex steps, taken at once at corners too far apart to share an equation."""
        shape = (stream.shape[0] - 1, stream.shape[1] - 2)
        periods = sum(_REACH_X) + 1, 2 * _REACH_Y + 1
        i, j = np.indices(shape)
        a, b = (each.reshape(-1, 1, 1) for each in np.indices(periods))
        nudged: Any = np.tile(stream.astype(complex), (len(a), 1, 1))
        nudged[:, 1:, 1:-1] += 1e-40j * ((i % periods[0] == a) & (j % periods[1] == b))
        slopes = self.circulation(nudged, fluid).imag * 1e40
        first_i, first_j = i - _REACH_X[0], j - _REACH_Y
        other_i, other_j = first_i + (a - first_i) % periods[0], first_j + (b - first_j) % periods[1]
        real = slopes != 0
        rows = np.broadcast_to(i * shape[1] + j, real.shape)[real]
        return sparse.csr_array((slopes[real], (rows, (other_i * shape[1] + other_j)[real])), shape=(i.size, i.size))
