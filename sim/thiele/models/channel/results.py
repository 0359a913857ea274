"""What one channel and a light-off curve both report."""

import numpy as np

from thiele.arrays import Floats
from thiele.geometry.grading import multiplier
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


def worst_error(problem: Problem, conversions: list[Estimate]) -> float:
    governs = (problem.mole_fractions[problem.reported] >= _MINOR) | (problem.conditions.exhaust is None)
    return max(
        (each.error / max(1, abs(each.value)) for each, on in zip(conversions, governs, strict=True) if on), default=0
    )


def caveats(problem: Problem, numerics: Numerics, error: float, temperatures: list[float]) -> list[str]:
    said = problem.network.caveats(min(temperatures), max(temperatures), problem.pressure)
    if (reynolds := reynolds_number(problem)) > _LAMINAR:
        said.append(
            f"The Reynolds number is {reynolds:.0f}, so the real flow may be turbulent. The model's is laminar."
        )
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
