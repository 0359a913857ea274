"""The Weisz-Prater and Mears criteria, as numbers and in plain words."""

import math

from thiele.models.effectiveness.problem import Problem
from thiele.numerics.extrapolation import Estimate

_PORES_NEGLIGIBLE, _PORES_RULE = 0.3, 6.0
_FILM_NEGLIGIBLE = 0.15


def criteria(
    problem: Problem, rate: Estimate, heat: Estimate | None, surface: Estimate, length: float, active_length: float
) -> tuple[dict[str, Estimate], list[str]]:
    """`rate` and `heat` are per volume of the body, and the lengths are volume over surface.

    Three such lengths make the radius that the criteria were written for.
    """
    key, name = problem.key, problem.names[problem.key]
    flux, share = rate.value * length, rate.error / abs(rate.value)
    # With a film that starves the surface, the criterion is as large as can be told.
    outside = max(surface.value, problem.floor)
    pores = 9 * flux * active_length / (problem.conductances[problem.first_active, key] * outside)
    numbers = {"weisz_prater": Estimate(pores, abs(pores) * (share + surface.error / outside))}
    if pores < _PORES_NEGLIGIBLE:
        verdict = f"is under {_PORES_NEGLIGIBLE:g}, so pore diffusion hardly limits the rate"
    elif pores < _PORES_RULE:
        verdict = f"is over {_PORES_NEGLIGIBLE:g}, so pore diffusion starts to matter"
    else:
        verdict = f"is over {_PORES_RULE:g}, so pore diffusion rules, and the inside gets little {name}"
    words = [f"The Weisz-Prater number, {pores:.3g}, {verdict}."]
    # The apparent order and activation energy, as d ln(rate) / d ln(field).
    sensitivity = abs(problem.feed_slopes[key] * problem.bulk / problem.feed_production[key])
    films = [("mass", key, rate, "starves the surface")]
    films += [("heat", -1, heat, "changes the body's temperature")] if heat else []
    for kind, field, source, effect in films:
        if math.isfinite(problem.film[field]):
            factor = 3 * length * sensitivity[field] / (problem.film[field] * problem.bulk[field])
            numbers[f"mears_{kind}"] = mears = Estimate(factor * abs(source.value), factor * source.error)
            matters = mears.value >= _FILM_NEGLIGIBLE
            verdict = f"the film {effect} enough to alter the rate" if matters else "the film hardly alters the rate"
            side = "over" if matters else "under"
            words.append(
                f"The Mears number for {kind}, {mears.value:.3g}, is {side} {_FILM_NEGLIGIBLE:g}, so {verdict}."
            )
    return numbers, words
