"""One operating point on ever finer meshes, and the limits of what is measured on them."""

from collections.abc import Callable

import numpy as np

from thiele import budget
from thiele.arrays import Floats
from thiele.errors import ConvergenceError
from thiele.geometry.grading import multiplier
from thiele.models.channel.equations import ChannelEquations
from thiele.models.channel.inputs import Numerics
from thiele.models.channel.measures import burning_out
from thiele.models.channel.monolith import shape_errors
from thiele.models.channel.problem import Problem
from thiele.models.channel.solve import Solution, can_refine, coarsest, equations_at, finer_size, steady, usual_seconds
from thiele.numerics.extrapolation import Estimate, extrapolate
from thiele.numerics.linear import one_thread

Measure = Callable[[ChannelEquations, Floats], dict[str, Floats]]

_MINOR = 1e-5  # mole fraction in an exhaust, under which a species' conversion doesn't govern the mesh
_FEWEST_MESHES = 3  # two can agree by chance


class Refinement:
    """It starts with the coarsest mesh solved, from start-up or from an `earlier` operating point's."""

    def __init__(
        self,
        problem: Problem,
        numerics: Numerics,
        time: budget.Budget,
        measure: Measure,
        earlier: Solution | None = None,
    ) -> None:
        self._numerics, self._time, self._measure = numerics, time, measure
        try:
            with time.for_mesh(usual_seconds(problem, 0)), one_thread():
                self.finest = coarsest(problem, numerics, earlier)
                self._shape_errors = shape_errors(*self.finest, measure)
        except ConvergenceError as stall:
            raise ConvergenceError(
                f"{stall}, on the coarsest mesh at {problem.temperature:g} K. The surface may oscillate, or have no "
                "steady state. Try another initial_coverage or temperature, or convection = 'upwind'."
            ) from None
        self.problem = self.finest.equations.problem
        self.history, self.sizes = [measure(*self.finest)], [self.finest.equations.size]
        self.stall = ""  # why the next mesh failed, if it did

    def refine(self) -> None:
        known = self.finest.equations
        try:
            with self._time.for_mesh(usual_seconds(self.problem, int(finer_size(known)))):
                self.finest = steady(equations_at(self.problem, self._numerics, known.level + 1), self.finest)
        except ConvergenceError as stall:
            self.stall = f"mesh {len(self.history) + 1} failed: {stall}"
            return
        self.history.append(self._measure(*self.finest))
        self.sizes.append(self.finest.equations.size)
        self._left = burning_out(*self.finest).tolist()

    @property
    def wants_finer_mesh(self) -> bool:
        """Not once the tolerance is met, or once a finer mesh could hardly help."""
        if self.stall or (len(self.history) > 1 and not can_refine(self.finest.equations, self._numerics)):
            return False
        if len(self.history) < _FEWEST_MESHES:
            return True
        tolerance, of_mesh = self._numerics.tolerance, self._worst(self._limits("conversion"))
        is_out_of_reach = self.shape_error > tolerance - max(self.shape_error, tolerance) / 10
        return self.error > tolerance and not (is_out_of_reach and of_mesh < self.shape_error / 2)

    def _limits(self, key: str) -> list[Estimate]:
        if len(self.history) == 1:
            return [Estimate(float(value), np.inf) for value in self.history[0][key]]
        fineness = [multiplier(level) for level in range(len(self.history))]
        order = 2 if self._numerics.convection == "second-order" else 1
        by_entry = np.transpose([measures[key] for measures in self.history]).tolist()
        limits = [extrapolate(fineness, values, order) for values in by_entry]
        if key != "conversion":
            return limits
        return [Estimate(value, max(error, least)) for (value, error), least in zip(limits, self._left, strict=True)]

    def estimates(self, key: str, low: float = -np.inf, high: float = np.inf) -> list[Estimate]:
        """The limit of each entry of a measure, kept in its physical range, with its whole error."""
        pairs = zip(self._limits(key), self._shape_errors[key], strict=True)
        return [Estimate(float(np.clip(value, low, high)), error + float(more)) for (value, error), more in pairs]

    def _worst(self, conversions: list[Estimate]) -> float:
        problem = self.problem
        governs = (problem.mole_fractions[problem.reported] >= _MINOR) | (problem.conditions.exhaust is None)
        errors = (each.error / max(1, abs(each.value)) for each, on in zip(conversions, governs, strict=True) if on)
        return max(errors, default=0.0)

    @property
    def error(self) -> float:
        """The largest in the conversions that the tolerance governs."""
        return np.inf if len(self.history) == 1 else self._worst(self.estimates("conversion", high=1))

    @property
    def shape_error(self) -> float:
        """The part of that which no finer mesh removes."""
        pairs = zip(self.history[-1]["conversion"], self._shape_errors["conversion"], strict=True)
        return self._worst([Estimate(value, error) for value, error in pairs])
