"""The solution that fields and profiles are made from."""

from thiele.budget import Budget
from thiele.errors import ConvergenceError
from thiele.geometry.body import whole_body_cells
from thiele.models.effectiveness.allowance import usual_seconds
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.refinement import BodyRefinement
from thiele.models.effectiveness.states import SteadyStates

_FEWEST_SHOWN = (80, 900, 3000)  # unknowns, by dimension; with fewer, a picture shows the cells
_MOST_STORED = 300_000  # cells of the whole body


def solution_for_pictures(refined: BodyRefinement) -> SteadyStates:
    """On a mesh fine enough to look at, and small enough to store.

    Extrapolation makes good numbers from very few cells, but the fields gain nothing from it.
    """
    shape, problem, numerics = refined.meshes.shape, refined.problem, refined.numerics

    def stored_cells(found: SteadyStates) -> int:
        return whole_body_cells(found.balances.grid.mesh, shape.symmetry())

    storable = [each for each in refined.solutions if stored_cells(each) <= _MOST_STORED]
    found = storable[-1] if storable else refined.solutions[0]
    if refined.stall or found is not refined.finest:
        return found
    level, budget = refined.levels[-1], Budget(numerics.max_seconds)
    while True:
        grid = found.balances.grid
        growth = (shape.fineness(level + 1) / shape.fineness(level)) ** grid.mesh.dimension
        is_fine_enough = grid.size >= _FEWEST_SHOWN[grid.mesh.dimension - 1] or grid.mesh.places is None
        if is_fine_enough or growth * stored_cells(found) > _MOST_STORED:
            return found
        level += 1
        try:
            grid = refined.further_grid(level)
            with budget.for_mesh(usual_seconds(problem, numerics, grid.size)):
                finer = refined.solver(Balances(problem, grid), found)
        except ConvergenceError:
            return found
        if len(finer.states) != len(found.states):
            return found
        found = finer
