"""A body on ever finer meshes, and the limits of what is measured on them."""

import math
from collections.abc import Callable, Hashable
from typing import NamedTuple, Self

import numpy as np

from thiele.budget import Budget, OutOfTimeError
from thiele.errors import ConvergenceError, InputError
from thiele.models.effectiveness import accuracy
from thiele.models.effectiveness.allowance import usual_seconds
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.measures import GEOMETRIC, Estimates, measure
from thiele.models.effectiveness.meshes import Meshes, Numerics
from thiele.models.effectiveness.problem import Problem
from thiele.models.effectiveness.scales import Depletion
from thiele.models.effectiveness.states import SteadyStates, consumption
from thiele.numerics.discretization import Discretization
from thiele.numerics.extrapolation import Estimate
from thiele.numerics.refinement import Refinement

Solver = Callable[
    [Balances, SteadyStates | None], SteadyStates
]  # the second argument is the solution on a coarser mesh

_REGRADINGS = 6  # of the first mesh; each makes its finest cells at least five times thinner
_TOO_THIN = 0.2  # a reacting layer under this share of the depth that the mesh was graded for is not resolved
_METHODS_SAFETY = 2.0  # on the difference between the two methods, which may err to the same side


class Key(NamedTuple):
    """Names one measured number. The keys change, and coarser meshes are forgotten, if a mesh has other states."""

    kind: str  # "state" or "turning point"
    point: int  # its number among those of its kind
    name: str
    entry: int  # the reaction or the field


class MeshingError(ConvergenceError):
    """A mesh after the first could not be made, so no finer one will be."""


class BodyRefinement(Refinement[SteadyStates]):
    retries = 4  # of meshes that may be merely too coarse for a steep front

    def __init__(
        self, problem: Problem, meshes: Meshes, numerics: Numerics, solver: Solver, depletion: Depletion, budget: Budget
    ) -> None:
        super().__init__(numerics.tolerance, budget, meshes.first_level)
        self.problem, self.meshes, self.numerics, self.solver = problem, meshes, numerics, solver
        self._depletion, self._other_method = depletion, "fv" if numerics.method == "fe" else "fe"
        self._grid, self._grid_level = meshes.at(self.first_level), self.first_level  # the last that was tried
        self._solved: list[SteadyStates] = []
        self._stalls = 0  # before the first solution, and anew after it
        self.order = self._grid.order
        self.fewest_meshes += accuracy.converges_erratically(depletion, self._grid)

    def further_grid(self, level: int, method: str | None = None) -> Discretization:
        """The first mesh has shown that the input is good, so a limit on meshing now only ends the refinement."""
        try:
            return self.meshes.at(level, method)
        except InputError as error:
            raise MeshingError(error.problem) from None

    def _grid_at(self, level: int) -> Discretization:
        if level != self._grid_level:
            self._grid, self._grid_level = self.further_grid(level), level
        return self._grid

    def solve(self, level: int, coarser: SteadyStates | None) -> SteadyStates:
        found = self.solver(Balances(self.problem, self._grid_at(level)), coarser)
        if coarser is None:
            found, self._stalls = self._regraded(found, level), 0
        return found

    def _regraded(self, found: SteadyStates, level: int) -> SteadyStates:
        """A film or an ignition can make the reacting layer far thinner than the feed's rates foretell."""
        problem, meshes, region = self.problem, self.meshes, self.problem.first_active
        for _ in range(_REGRADINGS - 1):
            grid, fastest = self._grid, found.states[-1]
            area = grid.surface.weights.sum()
            drop = np.ptp(fastest.state[:, problem.key]) * problem.scale[problem.key]
            depth = problem.conductances[region, problem.key] * drop * area / abs(consumption(found.balances, fastest))
            active_depth = grid.volume.weights @ (problem.amounts[grid.volume.regions] > 0) / area
            if not 0 < depth < _TOO_THIN * min(meshes.penetration[region], active_depth) or grid.mesh.places is None:
                break
            meshes.penetration = meshes.penetration * depth / meshes.penetration[region]
            self._grid = meshes.at(level)
            found = self.solver(Balances(problem, self._grid), None)
        return found

    def measure(self, solution: SteadyStates) -> dict[Key, float]:
        measures = {
            Key(kind, number, name, entry): value
            for kind, points in (("state", solution.states), ("turning point", solution.turning_points))
            for number, point in enumerate(points)
            for (name, entry), value in measure(solution.balances, point).items()
        }
        self._solved.append(solution)
        return measures

    def fineness(self, level: int) -> float:
        return self.meshes.shape.fineness(level)

    def can_refine(self, level: int) -> bool:
        return self.meshes.can_refine(self._grid, level, len(self.problem.bulk))

    def seconds(self, level: int) -> float:
        return usual_seconds(self.problem, self.numerics, self._grid_at(level).size)

    def may_retry(self, failure: ConvergenceError) -> bool:
        """On a line, a finer mesh may resolve the front that stopped this one, and costs little to try."""
        self._stalls += 1
        if isinstance(failure, OutOfTimeError | MeshingError) or self._stalls > self.retries:
            return False
        return self._grid.mesh.dimension == 1 or len(self.history) < self.fewest_meshes

    def advice(self) -> str:
        return (
            f"It has {self._grid.size} unknowns. Check the rates' units and size, or try "
            f"method = '{self._other_method}', or another choice of steady_states."
        )

    def limit(self, key: Hashable, fineness: list[float], values: list[float]) -> Estimate:
        assert isinstance(key, Key)
        extrapolate = accuracy.extrapolation_for(key.name, self._depletion, self.meshes.shape, self._grid)
        value, error = extrapolate(fineness, values, self.order)
        from_newton = 0.0 if key.name in GEOMETRIC else accuracy.iteration_error(self.tolerance) * abs(value)
        return Estimate(value, error + from_newton)

    def worst_error(self) -> float:
        errors = [accuracy.state_error(each) for each in self.states]
        for turn, point in zip(self.turning_points, self.finest.turning_points, strict=True):
            errors.append(accuracy.turning_point_error(turn["activity", 0], math.exp(point.parameter), self.tolerance))
        return max(errors)

    def run(self, most_meshes: float = math.inf) -> Self:
        super().run(most_meshes)
        if len(self.history) == 1 and not self.stall and not self.can_refine(self.levels[-1]):
            try:
                self._compare_methods()
            except ConvergenceError as stall:
                self.stall = f"no finer mesh fits, and in a check by the other method {str(stall).rstrip('.')}"
        return self

    def _compare_methods(self) -> None:
        """A mesh too large to refine is judged by the other method on the same cells, which stands for a coarser."""
        grid, own = self.further_grid(self.levels[-1], self._other_method), self.history[-1]
        with self.budget.for_mesh(usual_seconds(self.problem, self.numerics, grid.size)):
            solution = self.solver(Balances(self.problem, grid), self.finest)
        if (len(solution.states), len(solution.turning_points)) != (len(self.states), len(self.turning_points)):
            raise ConvergenceError("the number of steady states or turning points differs (raise max_unknowns)")
        other = self.measure(solution)
        self._solved, self.history, self.levels = [solution, self.finest], [other, own], 2 * self.levels
        self.estimates = {key: Estimate(own[key], _METHODS_SAFETY * abs(own[key] - other[key])) for key in own}

    def caveats(self, cure: str = "") -> list[str]:
        other = ", or try method = 'fe'" if self.numerics.method == "fv" else ""
        return super().caveats(cure or f"Raise numerics.max_unknowns{other}.")

    @property
    def tolerance_met(self) -> bool:
        return self.is_accurate() and not self.stall

    @property
    def solutions(self) -> list[SteadyStates]:
        """Those that the estimates come from, the finest last."""
        return self._solved[-len(self.history) :]

    @property
    def states(self) -> list[Estimates]:
        return self._by_point("state")

    @property
    def turning_points(self) -> list[Estimates]:
        return self._by_point("turning point")

    def _by_point(self, kind: str) -> list[Estimates]:
        points: dict[int, Estimates] = {}
        for key, estimate in self.estimates.items():
            if key.kind == kind:
                points.setdefault(key.point, {})[key.name, key.entry] = estimate
        return list(points.values())
