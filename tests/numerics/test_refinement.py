"""The one loop of refinement, on a sequence whose limit is known."""

import math

import pytest

from thiele.errors import ConvergenceError
from thiele.numerics.refinement import Refinement


class Polygons(Refinement):
    """Half the perimeter of a polygon in the unit circle."""

    def __init__(self, tolerance, failing=(), retries=0):
        super().__init__(tolerance)
        self.failing, self.retries = failing, retries

    def solve(self, level, coarser):
        if level in self.failing:
            raise ConvergenceError("it broke")
        return 3 * self.fineness(level)

    def measure(self, sides):
        return {"pi": sides * math.sin(math.pi / sides)}


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-8])
def test_the_limit_is_within_the_estimate_and_that_within_the_tolerance(tolerance):
    refined = Polygons(tolerance).run()
    value, error = refined.estimates["pi"]
    assert abs(value - math.pi) <= error <= tolerance * value
    assert refined.caveats() == []


def test_a_run_in_parts_ends_where_a_whole_one_does():
    parts = Polygons(1e-6).run(most_meshes=1)
    assert parts.error == math.inf
    assert parts.run().estimates == Polygons(1e-6).run().estimates


def test_a_failure_keeps_the_coarser_meshes_and_says_why():
    refined = Polygons(1e-8, failing=[3]).run()
    assert refined.levels == [0, 1, 2]
    assert "Refinement stopped because mesh 4 failed: it broke." in refined.caveats()[0]


def test_a_failed_mesh_is_passed_over_if_the_model_allows():
    refined = Polygons(1e-6, failing=[0, 3], retries=2).run()
    assert refined.levels[:3] == [1, 2, 4]
    assert refined.estimates["pi"].value == pytest.approx(math.pi, rel=1e-6)
    assert refined.caveats() == []
    with pytest.raises(ConvergenceError, match="it broke, on mesh 2"):
        Polygons(1e-6, failing=[0, 1], retries=1).run()
