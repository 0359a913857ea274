"""The numbers that are read off a bed on one grid."""

import numpy as np

from thiele.arrays import Floats
from thiele.models.bed.ladder import Level
from thiele.models.bed.species import SpeciesEquations
from thiele.numerics.cartesian import GHOSTS, INNER


def flows(equations: SpeciesEquations, state: Floats) -> Floats:
    """Each species' molar flow out of each layer of cells, over the key species' inflow, [z, species]."""
    chemistry = equations.chemistry
    return chemistry.amounts(equations.mixed(state)) / chemistry.amounts(chemistry.inlet[None])[0, chemistry.key]


def measure(level: Level) -> dict[str, Floats]:
    """The pressure drop is over ρU²."""
    pressures = level.flow.plane_pressures()
    measures = {
        "pressure_drop": np.array([1.5 * pressures[0] - 0.5 * pressures[1] - 1.5 * pressures[-1] + 0.5 * pressures[-2]])
    }
    if level.equations:
        measures["outflow"] = flows(level.equations, level.state)[-1]
        actual, ideal = particle_rates(level.equations, level.state)
        measures["effectiveness"] = np.array([actual.sum() / ideal.sum()])
    return measures


def particle_rates(equations: SpeciesEquations, state: Floats) -> tuple[Floats, Floats]:
    """Each particle's consumption of the key species, mol/s; and what it would be with its surface's gas inside."""
    chemistry, grid = equations.chemistry, equations.grid
    _, links, owners = grid.solid
    flat, count = state.reshape(len(state), -1), owners.max() + 1
    gas, pores = (each[: len(flat)] for each in equations.diffusivities(state))
    solid = grid.solid[0].ravel()
    sums, weights = np.zeros((len(flat), count)), np.zeros(count)
    for axis, stride in enumerate((grid.shape[1] * grid.shape[2], grid.shape[2], 1)):
        first = np.flatnonzero((links[axis] > 0) & (links[axis] < 1) & equations.inside)
        inner = np.where(solid[first] > solid[first + stride], first, first + stride)
        outer, share = 2 * first + stride - inner, links[axis].ravel()[first]
        # The surface divides the drop between the two centres as it does the resistance.
        near = share / pores[:, inner] / (share / pores[:, inner] + (1 - share) / gas[:, outer])
        values, owner = flat[:, inner] + near * (flat[:, outer] - flat[:, inner]), owners.ravel()[inner]
        sums += [np.bincount(owner, row, count) for row in values]
        weights += np.bincount(owner, minlength=count)
    use = -chemistry.network.stoichiometry[:, chemistry.key]
    owner, volumes = owners.ravel()[equations.reacting], equations.solid * grid.steps.prod()
    surface = np.where(weights > 0, sums / np.maximum(weights, 1), chemistry.inlet[:, None])
    ideal = np.bincount(owner, volumes, count) * (chemistry.rates(surface.T).values @ use)
    return np.bincount(owner, volumes * (equations.reaction_rates(state) @ use), count).astype(float), ideal


def closure(level: Level) -> dict[str, float]:
    """The share of each balance that is unaccounted for."""
    through = level.flow.mass[2, GHOSTS:-GHOSTS, GHOSTS:-GHOSTS, GHOSTS - 1 : -GHOSTS].sum(axis=(0, 1))
    shares = {"mass": abs(through[-1] / through[0] - 1)}
    if equations := level.equations:
        chemistry, grid = equations.chemistry, equations.grid
        fed = chemistry.amounts(chemistry.inlet[None])[0]
        gain = flows(equations, level.state)[-1] * through[-1] / through[0] - fed / fed[chemistry.key]
        extents = equations.solid @ equations.reaction_rates(level.state) * grid.steps.prod()
        made = extents @ chemistry.network.stoichiometry / equations.key_inflow
        shares["species"] = np.abs(gain - made)[chemistry.order].max()
        if chemistry.mixture:
            present = [atoms for atoms in chemistry.gas.elements(range(len(fed))).values() if atoms @ fed]
            shares["elements"] = max(abs(atoms @ gain) * fed[chemistry.key] / (atoms @ fed) for atoms in present)
    return shares


def cell_velocities(level: Level) -> Floats:
    """Over the superficial velocity, [x, y, z, component]."""
    flow = level.flow
    faces = flow.state[:3] * (flow.weights > 0)
    return np.stack([(each + np.roll(each, 1, axis))[INNER] / 2 for axis, each in enumerate(faces)], axis=-1)
