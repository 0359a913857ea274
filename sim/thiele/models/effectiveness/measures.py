"""The numbers that are read off a state on one mesh, to be extrapolated over several."""

import math

import numpy as np

from thiele.arrays import Floats
from thiele.models.effectiveness.equations import Balances
from thiele.numerics.continuation import Point
from thiele.numerics.extrapolation import Estimate

Measures = dict[tuple[str, int], float]  # by name, and reaction or field
Estimates = dict[tuple[str, int], Estimate]  # their limits
EXTREMES = ("temperatures", "pressure_change")  # measures that are a field's value at one point
GEOMETRIC = ("length", "whole_length")  # those that the mesh alone decides


def measure(balances: Balances, point: Point) -> Measures:
    problem, grid = balances.problem, balances.grid
    volume, area = grid.volume.weights.sum(), grid.surface.weights.sum()
    amounts, activity = problem.amounts[grid.volume.regions], math.exp(point.parameter)
    rates = grid.volume.weights @ balances.at(point.parameter).local_rates(point.state).values / volume
    ideal = activity * (grid.volume.weights @ amounts) / volume
    production = rates @ problem.yields
    fields = point.state * problem.scale
    with np.errstate(divide="ignore", invalid="ignore"):
        each_reaction = np.where(problem.feed_rates != 0, rates / (ideal * problem.feed_rates), np.nan)
    arrays = {
        "effectiveness": [production[problem.key] / (ideal * problem.feed_production[problem.key])],
        "activity": [activity],
        "rates": rates,
        "each_effectiveness": each_reaction,
        "production": production,
        "selectivity": production / -production[problem.key],
        "surface": grid.surface.weights @ (grid.surface.values @ fields) / area,
        "length": [grid.volume.weights @ (amounts > 0) / area],
        "whole_length": [volume / area],
    }
    arrays |= _rate_ratios(balances, point.state)
    if problem.heated:
        arrays["temperatures"] = [fields[:, -1].min(), fields[:, -1].max()]
    if not problem.constant_transport:
        pressures = fields[:, : len(problem.species)].sum(axis=1) * (fields[:, -1] if problem.heated else 1.0)
        excess = pressures / (problem.feed.sum() * (problem.temperature if problem.heated else 1.0)) - 1
        arrays["pressure_change"] = [problem.pressure * excess[np.abs(excess).argmax()]]
    return {(name, index): float(value) for name, values in arrays.items() for index, value in enumerate(values)}


def _rate_ratios(balances: Balances, state: Floats) -> dict[str, list[float]]:
    """What each resistance does to the key species' consumption.

    `internal` is the mean over the body beside the mean at its surface, and `unevenness` the mean departure from
    the latter. `film_effects` are the surface's rates beside the feed's, with its composition and then with its
    temperature in place of the feed's.
    """
    problem, grid = balances.problem, balances.grid
    consumed = -problem.yields[:, problem.key]
    inside, surface = (each.values @ state * problem.scale for each in (grid.volume, grid.surface))
    is_species = np.arange(len(problem.bulk)) < len(problem.species)
    one_film_each = [np.where(own, surface, problem.bulk) for own in (is_species, ~is_species)]
    rates = problem.rates(np.vstack([inside, surface, *one_film_each])).values @ consumed
    areas, active = grid.surface.weights, grid.volume.weights * problem.amounts[grid.volume.regions]
    with np.errstate(all="ignore"):
        at_surface, *with_films = rates[len(inside) :].reshape(3, -1) @ areas / areas.sum()
        ratios = rates[: len(inside)] / at_surface
        return {
            "internal": [ratios @ active / active.sum()],
            "unevenness": [np.abs(ratios - 1) @ active / active.sum()],
            "film_effects": [rate / (problem.feed_rates @ consumed) for rate in with_films],
        }


def closure(balances: Balances, point: Point) -> dict[str, float]:
    """The share of each balance that is unaccounted for: what enters the body against what reacts in it."""
    problem, count = balances.problem, len(balances.problem.species)
    balances = balances.at(point.parameter)
    uptake, rates = balances.uptake(point.state), balances.local_rates(point.state).values
    weights = balances.grid.volume.weights
    gaps, turnover = np.abs(uptake + weights @ rates @ problem.yields), weights @ np.abs(rates) @ np.abs(problem.yields)
    shares = {"mass": gaps[:count].sum() / turnover[:count].sum()}
    elements = problem.network.gas.elements(problem.species)
    surface = problem.network.surface
    lost = surface.deposits if surface else [problem.yields[:, :count] @ atoms for atoms in elements.values()]
    if elements and np.allclose(lost, 0):
        reacting = [atoms for atoms in elements.values() if atoms @ turnover[:count] > 0]
        shares["elements"] = max(abs(atoms @ uptake[:count]) / (atoms @ turnover[:count]) for atoms in reacting)
    if problem.heated and turnover[-1]:
        shares["energy"] = gaps[-1] / turnover[-1]
    return shares
