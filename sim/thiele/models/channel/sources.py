"""What the catalyst and the gas's own reactions make, with its slopes."""

from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.models.channel.problem import Problem


class AtSites(NamedTuple):
    """The unknowns of a site are the fields and then the coverages."""

    rates: Floats  # [site, reaction], mol/s per m² of wall
    effectiveness: Floats  # [site]
    made: Floats  # [site, unknown]: kg and J per second and m² of wall, and then coverage per second
    slopes: Floats  # [site, unknown, unknown]
    deposit_slopes: Floats  # [site, unknown]


def at_sites(problem: Problem, fields: Floats, coverages: Floats) -> AtSites:
    network, surface, count = problem.network, problem.network.surface, len(problem.masses)
    concentrations, temperature = problem.concentrations(fields), fields[:, -1]
    if surface:
        values, slopes = surface.rates(concentrations, coverages, temperature)
    else:
        values, slopes = network.rates(concentrations, temperature, problem.floor)
    eta: Floats = np.ones(len(values))
    at_wall, wall_slopes = problem.amount * values, problem.amount * slopes
    if problem.curve:
        eta, log_slopes = _effectiveness(problem, at_wall, wall_slopes, concentrations, problem.floor)
        wall_slopes = eta[:, None, None] * (wall_slopes + at_wall[:, :, None] * log_slopes[:, None])
        at_wall = eta[:, None] * at_wall

    def by_unknowns(of: Floats) -> Floats:
        of_gas = problem.by_fields(np.delete(of, np.s_[count:-1], axis=2), concentrations, temperature)
        return np.concatenate([of_gas, of[:, :, count:-1]], axis=2)

    heats, capacities = reaction_heats(problem, temperature)
    yields: Floats = np.broadcast_to(
        (network.stoichiometry * problem.masses)[:, problem.solved], (*values.shape, count - 1)
    )
    yields = np.concatenate([yields, -heats[:, :, None]], axis=2).swapaxes(1, 2)
    wall_slopes = by_unknowns(wall_slopes)
    made, made_slopes = (yields @ at_wall[:, :, None])[:, :, 0], yields @ wall_slopes
    made_slopes[:, -1, count - 1] -= (capacities * at_wall).sum(axis=1)
    if surface:
        per_site = surface.site_yields / surface.site_density
        made = np.hstack([made, values @ per_site])
        made_slopes = np.concatenate([made_slopes, per_site.T @ by_unknowns(slopes)], axis=1)
    return AtSites(at_wall, eta, made, made_slopes, problem.deposits @ wall_slopes)


def reaction_heats(problem: Problem, temperature: Floats) -> tuple[Floats, Floats]:
    """J/mol and its slope by temperature, [site, reaction]. At steady coverage, adsorbates' enthalpies cancel."""
    network, thermo = problem.network, problem.thermo
    given = np.array([np.nan if heat is None else heat for heat in network.heats])
    heats = np.where(np.isnan(given), thermo.enthalpies(temperature) @ network.stoichiometry.T, given)
    return heats, np.isnan(given) * (thermo.heat_capacities(temperature) @ network.stoichiometry.T)


def _effectiveness(
    problem: Problem, rates: Floats, slopes: Floats, concentrations: Floats, fade: Floats
) -> tuple[Floats, Floats]:
    """η at the first-order modulus of the reactant that the pores starve most, and the slopes of ln η."""
    assert problem.curve is not None
    stoichiometry, sites = problem.network.stoichiometry, np.arange(len(rates))
    # A concentration that has undershot zero has the modulus of its mirror image, so that η has no jump there.
    available = np.copysign(np.abs(concentrations) + fade, concentrations)
    squares = -(rates @ stoichiometry) * problem.thickness / (problem.diffusivities * available)
    key = squares.argmax(axis=1)
    squared, used = np.maximum(squares[sites, key], 0.0), stoichiometry.T[key]
    eta, sensitivity = problem.curve(squared)
    production = (used * rates).sum(axis=1)
    log_slopes = (used[:, None] @ slopes)[:, 0] / np.where(production == 0, 1.0, production)[:, None]
    log_slopes[sites, key] -= 1 / available[sites, key]
    return eta, np.where(squared[:, None] > 1e-12, sensitivity[:, None] * log_slopes, 0.0)


def in_gas(problem: Problem, fields: Floats) -> Floats:
    """kg and J per m³ and second, [node, field]."""
    assert problem.network.in_gas is not None
    production = problem.network.in_gas.production(problem.concentrations(fields), fields[:, -1])
    heat = -(production * problem.thermo.enthalpies(fields[:, -1])).sum(axis=1)
    return np.column_stack([(production * problem.masses)[:, problem.solved], heat])


def in_gas_slopes(problem: Problem, fields: Floats) -> Floats:
    reactions, concentrations, temperature = problem.network.in_gas, problem.concentrations(fields), fields[:, -1]
    assert reactions is not None
    slopes = problem.by_fields(reactions.slopes(concentrations, temperature), concentrations, temperature)
    heat = -problem.thermo.enthalpies(temperature)[:, None] @ slopes
    heat[:, 0, -1] -= (
        reactions.production(concentrations, temperature) * problem.thermo.heat_capacities(temperature)
    ).sum(axis=1)
    return np.concatenate([(slopes * problem.masses[:, None])[:, problem.solved], heat], axis=1)
