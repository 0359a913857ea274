"""Polynomials through Radau's points on [0, 1], the last of which is 1."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from thiele.arrays import Floats


class Polynomials:
    """Those that are given by their values at some points."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self._coefficients = np.linalg.inv(legendre.legvander(2 * points - 1, len(points) - 1))

    def values(self, places: Floats) -> Floats:
        """[place, point]: interpolates."""
        return legendre.legvander(2 * places - 1, len(self.points) - 1) @ self._coefficients

    def derivatives(self, places: Floats) -> Floats:
        """[place, point]: differentiates."""
        return 2 * legendre.legval(2 * places - 1, legendre.legder(self._coefficients)).T

    @property
    def highest_term(self) -> Floats:
        """[point]: gives the coefficient of the Legendre polynomial of the highest degree."""
        return self._coefficients[-1]


class Radau(Polynomials):
    """With n points, the `weights` integrate any polynomial of degree 2n - 2 exactly."""

    def __init__(self, count: int) -> None:
        roots = np.sort(legendre.legroots([0] * (count - 1) + [1, -1]).real)
        super().__init__(np.append((1 + roots[:-1]) / 2, 1.0))
        self.weights = self._coefficients[0]
        self.derivative = self.derivatives(self.points)
        self.with_start = Polynomials(np.append(0.0, self.points))
        # Both act on the changes since the start, and give derivatives: at the points, and at the start itself.
        slopes = self.with_start.derivatives(self.with_start.points)[:, 1:]
        self.marching, self.start_slope = slopes[1:], slopes[0]


@cache
def radau(count: int) -> Radau:
    return Radau(count)
