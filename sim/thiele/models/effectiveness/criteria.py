"""What limits the rate, in plain words, with the Weisz-Prater and Mears numbers beside them.

The verdicts come from the solution. The numbers' customary limits hold for an irreversible reaction of about first
order, and mislead near equilibrium and at low orders.
"""

import math

from thiele.models.effectiveness.measures import Estimates
from thiele.models.effectiveness.problem import Problem
from thiele.numerics.extrapolation import Estimate

_NEGLIGIBLE = 0.05  # a change in the rate: Weisz's and Mears's own limit
_PORES_RULE = 2 / 3  # the η of a first-order sphere at a Weisz-Prater number of 6
_NOTABLE_KELVIN = 1.0  # changes a usual rate by a few percent


def criteria(problem: Problem, estimates: Estimates) -> tuple[dict[str, Estimate], list[str]]:
    """The numbers by their keys in the summary, and a sentence for each.

    Three times volume over surface makes the radius that the criteria were written for.
    """
    key, length = problem.key, estimates["whole_length", 0].value
    rate, surface = estimates["production", key].times(-1), estimates["surface", key]
    # With a film that starves the surface, the criterion is as large as can be told.
    outside, diffusivity = max(surface.value, problem.floor), problem.conductances[problem.first_active, key]
    pores = 9 * rate.value * length * estimates["length", 0].value / (diffusivity * outside)
    spread = rate.error / abs(rate.value) + surface.error / outside
    numbers = {"weisz_prater": Estimate(pores, abs(pores) * spread)}
    words = [f"{_pore_verdict(problem, estimates)} The Weisz-Prater number is {pores:.3g}."]

    # The apparent order and activation energy, as d ln(rate) / d ln(field).
    sensitivity = abs(problem.feed_slopes[key] * problem.bulk / problem.feed_production[key])
    films = [("mass", key, "starves the surface")]
    films += [("heat", len(problem.names), "changes the body's temperature")] if problem.heated else []
    for number, (kind, field, effect) in enumerate(films):
        if math.isfinite(problem.film[field]):
            factor = 3 * length * sensitivity[field] / (problem.film[field] * problem.bulk[field])
            source, ratio = estimates["production", field], estimates["film_effects", number].value
            numbers[f"mears_{kind}"] = mears = Estimate(abs(source.value), source.error).times(float(factor))
            verdict = f"The film for {kind} hardly alters the rate at the surface."
            if not abs(ratio - 1) < _NEGLIGIBLE:
                verdict = f"The film {effect} enough to alter the rate there, by a factor of {ratio:.2g}."
            words.append(f"{verdict} The Mears number for {kind} is {mears.value:.3g}.")
    return numbers, words


def _pore_verdict(problem: Problem, estimates: Estimates) -> str:
    internal, unevenness = estimates["internal", 0].value, estimates["unevenness", 0].value
    if not 0 < internal < math.inf:
        return f"The surface consumes no {problem.names[problem.key]}, so the rate inside can't be set beside it."
    if unevenness < _NEGLIGIBLE:
        return f"The rate inside is within {_NEGLIGIBLE:.0%} of the surface's, so pore diffusion hardly limits it."
    if internal < _PORES_RULE:
        verdict = "so pore diffusion rules"
    elif internal < 1 - _NEGLIGIBLE:
        verdict = "so pore diffusion starts to matter"
    elif internal > 1 + _NEGLIGIBLE:
        verdict = "so the gradients inside speed the reaction up"
    else:
        verdict = "but it is far from even, so the gradients inside matter"
    if problem.heated:
        at_surface = estimates["surface", len(problem.names)].value
        difference = max((estimates["temperatures", end].value - at_surface for end in (0, 1)), key=abs)
        if abs(difference) >= _NOTABLE_KELVIN:
            side = "hotter" if difference > 0 else "colder"
            verdict += f"; conduction counts too, and leaves parts {abs(difference):.0f} K {side}"
    return f"The mean rate is {internal:.3g} times the surface's, {verdict}."
