"""What one channel and a light-off curve both report."""

import numpy as np
from scipy.special import xlogy

from thiele.arrays import Floats
from thiele.geometry.ducts import Monolith
from thiele.geometry.grading import multiplier
from thiele.models.channel.cross_section import duct_numbers
from thiele.models.channel.inputs import Numerics
from thiele.models.channel.problem import Problem
from thiele.numerics.extrapolation import Estimate, extrapolate
from thiele.output.summary import unmet

_LAMINAR = 2300  # Reynolds number
_MINOR = 1e-5  # mole fraction in an exhaust, under which a species' conversion doesn't govern the mesh


def estimated(history: list[Floats], numerics: Numerics, low: float = -np.inf, high: float = np.inf) -> list[Estimate]:
    """The limit of each entry over the levels, kept in its physical range."""
    fineness = [multiplier(level) for level in range(len(history))]
    order = 2 if numerics.convection == "second-order" else 1
    limits = (extrapolate(fineness, values, order) for values in np.transpose(history).tolist())
    return [Estimate(float(np.clip(value, low, high)), error) for value, error in limits]


def with_section_error(problem: Problem, conversions: list[Estimate]) -> list[Estimate]:
    """A monolith's film and coat are solved on meshes of their own. Their errors pass on as at first order."""
    if not isinstance(problem.duct, Monolith):
        return conversions
    sherwood = duct_numbers(problem.duct.cell).sherwood
    share = max(problem.curve_error, sherwood.error / sherwood.value)  # the two resistances are in series
    return [Estimate(value, error + share * abs(xlogy(1 - value, 1 - value))) for value, error in conversions]


def worst_error(problem: Problem, conversions: list[Estimate]) -> float:
    governs = (problem.mole_fractions[problem.reported] >= _MINOR) | (problem.conditions.exhaust is None)
    return max(
        (each.error / max(1, abs(each.value)) for each, on in zip(conversions, governs, strict=True) if on), default=0
    )


def is_fine_enough(problem: Problem, conversions: list[Estimate], numerics: Numerics) -> bool:
    """Whether the tolerance is met, or a finer mesh along the channel could hardly help."""
    whole = worst_error(problem, with_section_error(problem, conversions))
    return whole <= numerics.tolerance or worst_error(problem, conversions) < whole / 10


def caveats(problem: Problem, numerics: Numerics, error: float, temperatures: list[float]) -> list[str]:
    said = problem.network.caveats(min(temperatures), max(temperatures), problem.pressure)
    if (reynolds := reynolds_number(problem)) > _LAMINAR:
        said.append(
            f"The Reynolds number is {reynolds:.0f}, so the real flow may be turbulent. The model's is laminar."
        )
    if error > numerics.tolerance and problem.curve_error > numerics.tolerance:
        return said + unmet(error, numerics.tolerance, "The cell's own η allows no better, so loosen it.")
    return said + unmet(error, numerics.tolerance)


def reynolds_number(problem: Problem) -> float:
    viscosity = problem.gas.viscosity(problem.temperature, problem.mole_fractions[None])[0]
    return problem.density * problem.velocity * problem.duct.hydraulic_diameter / viscosity


def leading(problem: Problem, conversion: dict[str, Estimate]) -> list[str]:
    """The species that are used up: first those that the catalyst takes, and of those the scarcest in the feed."""
    index, taken = problem.gas.names.index, problem.network.stoichiometry.min(axis=0) < 0
    least = 1e-2 * max((each.value for each in conversion.values()), default=0.0)
    used = [name for name, each in conversion.items() if each.value > max(least, 1e-9)]
    return sorted(used, key=lambda name: (not taken[index(name)], problem.mole_fractions[index(name)]))
