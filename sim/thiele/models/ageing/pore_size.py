"""The pore size that gives the longest life."""

import numpy as np
from scipy.optimize import minimize_scalar

from thiele.budget import Budget
from thiele.errors import ConvergenceError, InputError
from thiele.geometry.shape import Shape
from thiele.models.ageing.inputs import Numerics
from thiele.models.ageing.pellet import Pellet
from thiele.models.ageing.refinement import AgeingRefinement
from thiele.numerics.extrapolation import Estimate
from thiele.output.result import Table

_TRIALS = 7  # sizes spread over the range, to bracket the peak


def longest_life(shape: Shape, pellet: Pellet, numerics: Numerics, budget: Budget) -> tuple[Estimate, Table, list[str]]:
    """At a fixed pore volume, wider pores hold out longer but have less area."""
    lives: dict[float, float] = {}
    errors: dict[float, float] = {}  # relative, of the trials that fell short of the tolerance
    low, high = sorted(numerics.pore_diameters or ())
    if low <= pellet.plugged * pellet.diameter or low == high:
        raise InputError(
            "give two sizes, both above the plugged_diameter and the molecules'.", "numerics.pore_diameters"
        )

    def life(diameter: float) -> float:
        trial = Pellet(
            pellet.catalyst.replace(pore_diameter=diameter), pellet.deposits, pellet.reactant, pellet.operation
        )
        try:
            refined = AgeingRefinement(shape, trial, numerics, budget).run()
            lives[diameter] = refined.estimates["life"].value
            if refined.caveats():
                errors[diameter] = refined.error
        except ConvergenceError as stall:
            raise ConvergenceError(f"at a pore diameter of {diameter * 1e9:.3g} nm, {stall}") from None
        except InputError as error:
            if error.key != "operation.target_conversion":
                raise
            lives[diameter] = 0.0
        return lives[diameter]

    sizes = np.geomspace(low, high, _TRIALS).tolist()
    peak = int(np.argmax([life(size) for size in sizes]))
    bounds, width = np.log([sizes[max(peak - 1, 0)], sizes[min(peak + 1, _TRIALS - 1)]]), np.sqrt(numerics.tolerance)
    minimize_scalar(lambda log: -life(float(np.exp(log))), bounds=bounds, options={"xatol": width / 2})
    best, said = max(lives, key=lambda size: lives[size]), []
    if best in (low, high):
        said.append("The longest life lies at an end of the pore_diameters. Widen the range.")
    if lives[best] >= pellet.operation.duration * (1 - 1e-9):
        said.append("Several pore sizes may last the whole duration. Lengthen it to tell them apart.")
    if errors:
        said.append(f"{len(errors)} of the pore sizes tried fell short of the tolerance, so the best is less certain.")
    # Near its peak the life is flat, so an error in it moves the peak by about that error's root.
    worst = np.max([numerics.tolerance, *errors.values()])  # infinite, if a trial had no estimate
    return (
        Estimate(best, 2 * float(np.sqrt(worst)) * best),
        {"pore_diameter": sorted(lives), "life": [lives[each] for each in sorted(lives)]},
        said,
    )
