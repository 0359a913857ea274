"""The inverse problem's input: a rate measured on whole pellets."""

import math

from thiele.errors import InputError, at_key
from thiele.inputs.fields import quantity
from thiele.inputs.units import parse_unit, split_quantity
from thiele.models.effectiveness.problem import Problem
from thiele.numerics.discretization import Discretization


def observed_rate(problem: Problem, grid: Discretization) -> float:
    """The key species' consumption per volume of the body, mol/(m³ s)."""
    given, volume = problem.conditions.observed_rate, grid.volume
    with at_key("conditions.observed_rate"):
        if parse_unit(split_quantity(given)[1]).measures(parse_unit("mol/kg/s")):
            densities = [material.density for material in problem.catalyst.materials()]
            if None in densities:
                raise InputError("a rate per mass needs catalyst.density.")
            mass = sum(volume.weights[volume.regions == i].sum() * density for i, density in enumerate(densities))
            rate = quantity(given, "mol/kg/s") * mass / volume.weights.sum()
        else:
            rate = quantity(given, "mol/m^3/s")
        supply = (
            problem.film[problem.key] * problem.bulk[problem.key] * grid.surface.weights.sum() / volume.weights.sum()
        )
        if math.isfinite(supply) and rate >= supply:
            raise InputError(
                f"{rate:.4g} mol/(m³ s) is more than the film can supply, {supply:.4g}. Check the "
                "mass_transfer_coefficient and the rate's unit."
            )
    return rate
