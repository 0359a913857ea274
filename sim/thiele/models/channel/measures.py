"""The numbers that are read off a channel on one mesh."""

import numpy as np

from thiele.arrays import Floats
from thiele.geometry.ducts import Monolith
from thiele.models.channel.cross_section import duct_numbers
from thiele.models.channel.equations import ChannelEquations, Snapshot
from thiele.models.channel.sources import reaction_heats
from thiele.numerics.interpolation import interpolate


def carried_flows(equations: ChannelEquations, now: Snapshot) -> Floats:
    """Each species' convective flow through each cross-section, kg/s, [x face, species]."""
    grid, problem = equations.grid, equations.problem
    shares = grid.carried[: grid.axial_links] @ problem.mass_fractions(np.vstack([now.state.fields, problem.inlet]))
    return (now.flows[: grid.axial_links, None] * shares).reshape(len(grid.x_faces), grid.wall, -1).sum(axis=1)


def bulk_temperatures(equations: ChannelEquations, now: Snapshot) -> Floats:
    """Weighted by mass flow, at each x face."""
    grid = equations.grid
    temperatures = grid.carried[: grid.axial_links] @ np.append(now.state.fields[:, -1], equations.problem.inlet[-1])
    return np.average(temperatures.reshape(-1, grid.wall), axis=1, weights=np.diff(now.stream, axis=1))


def pressures(equations: ChannelEquations, now: Snapshot) -> Floats:
    """Over the outlet's, [column, row of gas]."""
    grid, duct, fluid = equations.grid, equations.problem.duct, now.transport.fluid
    if not isinstance(duct, Monolith):
        return equations.flow.pressure(now.stream, fluid)
    flux = (now.stream[1:, -1] + now.stream[:-1, -1]) / 2 / grid.areas[0]
    speed = flux / fluid.density[:, 0]
    friction = 2 * duct_numbers(duct.cell).friction.value * fluid.viscosity[:, 0] * speed / duct.hydraulic_diameter**2
    drops = friction * grid.widths
    return (np.cumsum(drops[::-1])[::-1] - drops / 2 + flux[-1] * speed[-1] - flux * speed)[:, None]


def along_wall(equations: ChannelEquations, of_sites: Floats) -> Floats:
    """[catalytic column, :]: the mean through the washcoat."""
    grid = equations.grid
    values = of_sites.reshape(*grid.sites.shape, of_sites.shape[1])
    weights = grid.site_areas[: grid.sites.shape[1]]
    return np.tensordot(values, weights / weights.sum(), (1, 0))


def measure(equations: ChannelEquations, now: Snapshot, path_position: float) -> dict[str, Floats]:
    grid, problem = equations.grid, equations.problem
    flows, places = carried_flows(equations, now), grid.x[grid.catalytic]
    moles = flows[-1] / problem.masses
    return {
        "conversion": 1 - flows[-1, problem.reported] / flows[0, problem.reported],
        "outlet_composition": moles / moles.sum(),
        "outlet_coverage": interpolate(along_wall(equations, now.state.coverages), places, problem.duct.length),
        "outlet_temperature": bulk_temperatures(equations, now)[-1:],
        "max_temperature": np.array([max(now.state.fields[:, -1].max(), problem.inlet[-1])]),
        # On the axis, because a uniform inlet's pressure is singular at the wall.
        "pressure_drop": interpolate(pressures(equations, now)[:, :1], grid.x, 0.0),
        "wall_heat": np.array([_heat_to_wall(equations, now).sum()]),
        "rates": interpolate(along_wall(equations, now.sites.rates), places, path_position),
    }


def _heat_to_wall(equations: ChannelEquations, now: Snapshot) -> Floats:
    """What each column's wall must carry off to stay as it is, W."""
    grid, count = equations.grid, len(equations.problem.scale)
    made = np.zeros(grid.size)
    made[grid.sites.ravel()] = now.sites.made[:, count - 1] * grid.site_areas
    return (made - now.transport.outflow[:, -1])[grid.nodes[:, grid.wall]]


def closure(equations: ChannelEquations, now: Snapshot) -> dict[str, float]:
    """The share of each balance that is unaccounted for. Inflows include what diffuses through a fixed inlet."""
    grid, problem, network = equations.grid, equations.problem, equations.problem.network
    ends = slice(grid.wall), slice(grid.axial_links - grid.wall, grid.axial_links)
    entering, leaving = (now.transport.species[end].sum(axis=0) for end in ends)
    extents = now.sites.rates * grid.site_areas[:, None]
    shares = {"mass": abs(entering.sum() - leaving.sum() - (extents @ problem.deposits).sum()) / entering.sum()}
    # A reaction that deposits mass takes its atoms out of the gas.
    kept = network.surface.stoichiometry if network.surface else network.stoichiometry
    records = network.surface.records if network.surface else problem.gas.solution.species()
    gaps = []
    for symbol, atoms in problem.gas.elements(range(len(problem.masses))).items():
        if fed := atoms @ (equations.inflow * problem.feed / problem.masses):
            lost = -(extents @ kept @ [record.composition.get(symbol, 0.0) for record in records]).sum()
            gaps.append(abs(atoms @ ((entering - leaving) / problem.masses) - lost) / fed)
    temperatures = now.state.fields[grid.sites.ravel(), -1]
    # A heat of reaction that was given need not be the one that the species' enthalpies imply.
    implied = problem.thermo.enthalpies(temperatures) @ network.stoichiometry.T
    added = (extents * (implied - reaction_heats(problem, temperatures)[0])).sum()
    gained = now.transport.energy[ends[0]].sum() - now.transport.energy[ends[1]].sum() + added
    excess = now.state.fields[grid.nodes[:, grid.wall], -1] - problem.outside
    coefficient = 0.0 if problem.wall.adiabatic else problem.wall.heat_transfer_coefficient
    removed = _heat_to_wall(equations, now).sum() if coefficient is None else coefficient * grid.wall_areas @ excess
    sensible = equations.inflow * now.transport.heat_capacity[0] * problem.inlet[-1]
    return shares | {"elements": max(gaps), "energy": abs(gained - removed) / sensible}
