"""The numbers that are read off a bed on one grid."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.models.bed.ends import Ends
from thiele.models.bed.solve import Solution
from thiele.models.bed.species import SpeciesEquations
from thiele.numerics.cartesian import GHOSTS, INNER
from thiele.numerics.cartesian.flow import Flow

_RESOLVED_MODULUS = 3.0  # a cell over the penetration depth: up to this, the grids' differences show the error
_TRACE = 1e-6  # of the feed's concentration: less is only the solver's noise
_DEPTH_IN_GAS = 1 / 8  # of a cell: the mean depth of the solid in cells whose centres lie in the gas


class Resolution(NamedTuple):
    """How well one grid resolves a bed. It sets the floors under the errors."""

    coarseness: float  # a cell over a particle
    wander: float  # of the pressure drop in the flow's last steps, relative
    excess_rate: float  # relative, from reacting layers that are thinner than a cell: see `thin_layer_excess`
    excess_behind_film: float


def flows(equations: SpeciesEquations, state: Floats) -> Floats:
    """Each species' molar flow out of each layer of cells, over the key species' inflow, [z, species]."""
    chemistry = equations.chemistry
    return (
        chemistry.amounts(equations.transport.mixing_cup(state))
        / chemistry.amounts(chemistry.inlet[None])[0, chemistry.key]
    )


def pressure_drop(flow: Flow, ends: Ends) -> float:
    """From the tap to the outlet, over ρU². The grid's end faces lie half a cell beyond its first and last layers."""
    layers = flow.plane_pressures()
    at_inlet, at_outlet = 1.5 * layers[0] - 0.5 * layers[1], 1.5 * layers[-1] - 0.5 * layers[-2]
    return float(np.interp(ends.tap, [ends.inlet, *flow.grid.centres(2)], [at_inlet, *layers]) - at_outlet)


def measure(solution: Solution, ends: Ends) -> dict[Hashable, float]:
    """What is extrapolated. The key ("outflow", k) is species k's molar flow over the key species' inflow."""
    measures: dict[Hashable, float] = {"pressure_drop": pressure_drop(solution.flow, ends)}
    if equations := solution.equations:
        actual, ideal = particle_rates(equations, solution.state)
        measures["effectiveness"] = float(actual.sum() / ideal.sum())
        measures.update({("outflow", k): float(each) for k, each in enumerate(flows(equations, solution.state)[-1])})
    return measures


def resolution_of(solution: Solution) -> Resolution:
    flow = solution.flow
    excess, behind_film = thin_layer_excess(solution.equations, solution.state) if solution.equations else (0.0, 0.0)
    return Resolution(flow.grid.steps.max() / flow.feature, flow.wander, excess, behind_film)


def _surface_fields(equations: SpeciesEquations, state: Floats) -> Floats:
    """The mean over each particle's surface, [particle, field]."""
    chemistry, grid = equations.chemistry, equations.grid
    _, links, owners = grid.solid
    flat, count = state.reshape(len(state), -1), owners.max() + 1
    gas, pores = (each[: len(flat)] for each in equations.transport.diffusivities(state))
    solid = grid.solid[0].ravel()
    sums, weights = np.zeros((len(flat), count)), np.zeros(count)
    for axis, stride in enumerate((grid.shape[1] * grid.shape[2], grid.shape[2], 1)):
        # The links that a surface cuts, by the cell behind each; then by the end that holds more solid, and the other.
        first = np.flatnonzero((links[axis] > 0) & (links[axis] < 1) & equations.inside)
        inner = np.where(solid[first] > solid[first + stride], first, first + stride)
        outer, share = 2 * first + stride - inner, links[axis].ravel()[first]
        # The surface divides the drop between the two centres as it does the resistance.
        near = share / pores[:, inner] / (share / pores[:, inner] + (1 - share) / gas[:, outer])
        values, owner = flat[:, inner] + near * (flat[:, outer] - flat[:, inner]), owners.ravel()[inner]
        sums += [np.bincount(owner, row, count) for row in values]
        weights += np.bincount(owner, minlength=count)
    return np.where(weights > 0, sums / np.maximum(weights, 1), chemistry.inlet[:, None]).T


def particle_rates(equations: SpeciesEquations, state: Floats) -> tuple[Floats, Floats]:
    """Each particle's consumption of the key species, mol/s; and what it would be with its surface's gas inside."""
    chemistry, grid, surface = equations.chemistry, equations.grid, _surface_fields(equations, state)
    use, owners, count = -chemistry.network.stoichiometry[:, chemistry.key], grid.solid[2], len(surface)
    owner, volumes = owners.ravel()[equations.reacting], equations.solid * grid.steps.prod()
    ideal = np.bincount(owner, volumes, count) * (chemistry.rates(surface).values @ use)
    return np.bincount(owner, volumes * (equations.reaction_rates(state) @ use), count).astype(float), ideal


def thin_layer_excess(equations: SpeciesEquations, state: Floats) -> Floats:
    """The relative excess of the particles' rate, where they react in a layer much thinner than a cell.

    Cells whose centres lie in the gas hold solid to a mean depth of an eighth of a cell, and all of it reacts in that
    gas, however small the true penetration depth sqrt(D·c/r). The first value is the excess at a given surface
    concentration. The second is what remains of it behind the gas film, in proportion to surface over bulk.
    """
    chemistry, grid, key = equations.chemistry, equations.grid, equations.chemistry.key
    use, surface = -chemistry.network.stoichiometry[:, key], _surface_fields(equations, state)
    trace = _TRACE * chemistry.feed[key]
    at_surface = np.maximum(chemistry.concentrations(surface)[:, key], trace)
    in_bulk = np.maximum(chemistry.concentrations(equations.transport.mixing_cup(state))[:, key], trace)
    diffusivity = chemistry.in_pores[chemistry.order.tolist().index(key)]
    cell_moduli = grid.steps.max() * np.sqrt(np.abs(chemistry.rates(surface).values @ use) / (diffusivity * at_surface))
    owner, layer = grid.solid[2].ravel()[equations.reacting], equations.reacting % grid.shape[2] - GHOSTS
    excess = np.maximum(cell_moduli[owner] - _RESOLVED_MODULUS, 0) * _DEPTH_IN_GAS
    weights = np.abs(equations.solid * (equations.reaction_rates(state) @ use))
    behind_film = excess * np.minimum(at_surface[owner] / in_bulk[layer], 1)
    return np.array([excess @ weights, behind_film @ weights]) / (weights.sum() or 1.0)


def closure(solution: Solution) -> dict[str, float]:
    """The share of each balance that is unaccounted for."""
    through = solution.flow.mass[2, GHOSTS:-GHOSTS, GHOSTS:-GHOSTS, GHOSTS - 1 : -GHOSTS].sum(axis=(0, 1))
    shares = {"mass": abs(through[-1] / through[0] - 1)}
    if equations := solution.equations:
        chemistry, grid = equations.chemistry, equations.grid
        fed = chemistry.amounts(chemistry.inlet[None])[0]
        gain = flows(equations, solution.state)[-1] * through[-1] / through[0] - fed / fed[chemistry.key]
        extents = equations.solid @ equations.reaction_rates(solution.state) * grid.steps.prod()
        made = extents @ chemistry.network.stoichiometry / equations.key_inflow
        shares["species"] = np.abs(gain - made)[chemistry.order].max()
        if chemistry.mixture:
            present = [atoms for atoms in chemistry.gas.elements(range(len(fed))).values() if atoms @ fed]
            shares["elements"] = max(abs(atoms @ gain) * fed[chemistry.key] / (atoms @ fed) for atoms in present)
    return shares


def cell_velocities(solution: Solution) -> Floats:
    """Over the superficial velocity, [x, y, z, component]."""
    flow = solution.flow
    faces = flow.state[:3] * (flow.weights > 0)
    return np.stack([(each + np.roll(each, 1, axis))[INNER] / 2 for axis, each in enumerate(faces)], axis=-1)
