"""Where the branch of steady states has made its last turn: a bound from the reacting skin, without a mesh.

Take one reaction and Fick's law in a slab, a sphere or a long cylinder. Let q be the key species' flux into the
active catalyst, and a the activity, a factor on the rate.

1. The flux alone fixes the composition and temperature at the active surface, through the film and inert layers.
2. Beneath it, Prater's relation ties every field to one potential ξ = D·(c_surface - c), with ξ'' = a·r(ξ) in a
   plane. Its first integral is  (dξ/dx)² = q² - 2·a·F(ξ),  where F is the integral of r.
3. So the depth within which the rate can still rise with ξ is known, whatever the activity. If that skin is thin
   beside the body, just one activity has the flux q. A higher one would leave more reactant and less flux at the
   skin's bottom, while the core, where the rate only falls with ξ, would take up more.
4. With a spent core that activity is  a = q²/(2·F_end).

Let q* be a flux from which on the skin is thin and this activity rises. A branch that has passed q* cannot come back
through it, because no second state has that flux, and it has no turning point ahead. Curvature changes the activity
by about the skin's depth over the radius, which the margins below allow for.
"""

import math
from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.models.effectiveness.problem import Problem
from thiele.models.effectiveness.scales import Paths, follow_paths, reach
from thiele.numerics.discretization import Discretization

# The skin's depth over the active volume/surface, which is a twelfth of a sphere's radius. Near 1, curvature could
# add a turn that the plane doesn't show. A smaller value only lengthens the search.
_THIN = 0.25
# The least d ln(activity) / d ln(1/depth) that counts as rising. It tends to 2 with no film, and to order + 1 with one.
_RISING = 0.5
# ln(volume/surface over the skin's depth), at which the skin is examined. Doubles can't place much thinner cells.
_THINNESS = np.arange(-6.0, 19.0, 0.1)
_LEAST_LEFT = 1e-10  # of the film's driving force: with less at the surface, rounding rules the rates there


class Skin(NamedTuple):
    last_consumption: float  # mol/(m² s) of exposed surface: past this there is no turn. Infinite if none was found.
    depth: float  # m: the thinnest skin on the branch up to there, and up to the activity that was asked for
    peak_width: float  # the least ratio of the mean rate through the skin to its highest
    acceleration: float  # the most that the rate rises on the way in, as a factor


def why_unbounded(problem: Problem, grid: Discretization) -> str:
    """What keeps the argument above from holding for this body; nothing, if it holds."""
    if len(problem.yields) > 1:
        return "with several reactions"
    if not problem.constant_transport:
        return "with diffusivities that follow the gas"
    if np.count_nonzero(problem.amounts) > 1:
        return "with several active layers"
    if not has_one_surface_point(grid):
        return "in a shape other than a slab, a sphere or a long cylinder"
    return ""


def has_one_surface_point(grid: Discretization) -> bool:
    return grid.mesh.dimension == 1 and len(grid.surface.weights) == 1


def _outer_resistances(problem: Problem, grid: Discretization) -> tuple[Floats, float]:
    """Of the film and the inert layers in series, per active area, [field]; and the active area over the exposed.

    Exact on a line. In other shapes the layers count as flat.
    """
    layers = range(problem.first_active)
    if not (has_one_surface_point(grid) and grid.mesh.radial_power):
        area = grid.surface.weights.sum()
        thicknesses = [grid.volume.weights[grid.volume.regions == layer].sum() / area for layer in layers]
        return 1 / problem.film + np.array(thicknesses) @ (1 / problem.conductances[: len(layers)]), 1.0
    power = grid.mesh.radial_power
    radii = grid.mesh.points.max() - np.array([0.0, *problem.catalyst.layer_depths()[: len(layers)]])
    outer, inner, core = radii[:-1], radii[1:], radii[-1]
    thicknesses = core**power * (np.log(outer / inner) if power == 1 else 1 / inner - 1 / outer)
    area_ratio = (core / radii[0]) ** power
    return area_ratio / problem.film + thicknesses @ (1 / problem.conductances[: len(layers)]), area_ratio


def _accelerating_depths(paths: Paths, integrals: Floats, fluxes: Floats) -> Floats:
    """For each flux, the deepest at which any activity can use it up while the rate still rises inwards, m.

    If the flux is used up at ξ₀, the first integral puts that at the depth  ∫ dξ / (q·sqrt(1 - F(ξ)/F(ξ₀))).
    """
    rises = paths.rates[:, 1:] > paths.rates[:, :-1]
    steps, deepest = np.diff(paths.potentials), np.zeros(len(fluxes))
    for end in range(1, integrals.shape[1]):
        still_rising = rises[:, end - 1 :].any(axis=1)
        flux_shares = np.sqrt(1 - integrals[still_rising, : end + 1] / integrals[still_rising, end, None])
        mean_shares = (flux_shares[:, 1:] + flux_shares[:, :-1]) / 2
        depths = (steps[still_rising, :end] / mean_shares).sum(axis=1) / fluxes[still_rising]
        deepest[still_rising] = np.fmax(deepest[still_rising], depths)
    return deepest


def examine_skin(problem: Problem, grid: Discretization, highest_activity: float) -> Skin:
    """Where `why_unbounded` objects, this is a guide only: it takes the reactions in the feed's proportions."""
    region, feed = problem.first_active, problem.bulk[None]
    yields = problem.feed_production / -problem.feed_production[problem.key]
    resistances, area_ratio = _outer_resistances(problem, grid)
    through_film, inwards = yields * resistances, yields / problem.conductances[region]
    length = grid.volume.weights[grid.volume.regions == region].sum() / (grid.surface.weights.sum() * area_ratio)

    # The film and a skin of each thinness in series.
    most = reach(problem, feed, through_film)[0]
    fluxes = 1 / (length / (reach(problem, feed, inwards)[0] * np.exp(_THINNESS)) + 1 / most)
    fluxes = fluxes[fluxes < most * (1 - _LEAST_LEFT)]
    paths = follow_paths(problem, feed + fluxes[:, None] * through_film, inwards)
    with np.errstate(all="ignore"):  # a rate that overflows fails the tests below, and so leaves no bound
        slices = np.diff(paths.potentials) * (paths.rates[:, 1:] + paths.rates[:, :-1]) / 2
        integrals = np.cumsum(np.pad(slices, ((0, 0), (1, 0))), axis=1)
        activities = fluxes**2 / (2 * problem.amounts[region] * integrals[:, -1])
        depths = paths.potentials[:, -1] / fluxes
        thin = np.maximum(depths, _accelerating_depths(paths, integrals, fluxes)) <= _THIN * length
        rising = np.gradient(np.log(activities), _THINNESS[: len(fluxes)]) >= _RISING
        peak_widths = integrals[:, -1] / (paths.potentials[:, -1] * paths.rates.max(axis=1))
        accelerations = paths.rates.max(axis=1) / paths.rates[:, 0]

    beyond_turns = 1 + int(np.flatnonzero(~(thin & rising)).max(initial=0))
    last = int(np.flatnonzero(activities <= highest_activity).max(initial=0))
    bounded = beyond_turns < len(fluxes)
    on_the_way = slice(max(last, beyond_turns if bounded else 0) + 2)
    accelerates = accelerations[on_the_way] > 1
    return Skin(
        last_consumption=fluxes[beyond_turns] * area_ratio if bounded else math.inf,
        depth=max(depths[on_the_way].min(), length * math.exp(-_THINNESS[-1])),
        peak_width=float(np.nanmin(peak_widths[on_the_way][accelerates], initial=1.0)),
        acceleration=float(accelerations[on_the_way][accelerates].max(initial=1.0)),
    )
