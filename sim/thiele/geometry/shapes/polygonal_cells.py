"""Honeycomb cells that are regular polygons."""

import math
from typing import ClassVar, Literal

from thiele.geometry.body import Symmetry
from thiele.geometry.curves import Arc, Line
from thiele.geometry.grading import Grading
from thiele.geometry.patches import Patch, layered
from thiele.geometry.shapes.honeycomb import HoneycombCell


class _PolygonalCell(HoneycombCell):
    _sides: ClassVar[int]

    @property
    def _slope(self) -> float:
        return math.tan(math.pi / self._sides)

    def _inradius(self) -> float:
        return math.sqrt(1 / (self.cell_density * self._sides * self._slope))

    def _shrunk(self, inset: float) -> tuple[float, float]:
        apothem = self._inradius() - inset
        return self._sides * self._slope * apothem**2, 2 * self._sides * self._slope * apothem

    def coat_patches(self, grading: Grading) -> list[Patch]:
        """From the middle of a side to a corner."""
        inset, radius = self._channel
        centre = (self._inradius() - inset) * complex(1, self._slope)
        corner = (self._inradius() - self._back) * complex(1, self._slope)
        foot = complex(corner.real, centre.imag)
        scale = self._corner_scale(grading)
        fillet = Arc(centre, radius, 0.0, math.pi / self._sides)
        patches = layered(fillet, Line(foot, corner), grading, scale)
        if self.coat != "round":
            flat = Line(fillet.start.real, fillet.start)
            patches += layered(flat, Line(foot.real, foot), grading, end_scale=min(scale, self._thickness))
        return patches

    def symmetry(self) -> Symmetry:
        return Symmetry(mirrors=(1,), rotations=self._sides)


class TriangularCell(_PolygonalCell):
    """A honeycomb cell that is an equilateral triangle."""

    shape: Literal["triangular-cell"] = "triangular-cell"
    _sides = 3


class SquareCell(_PolygonalCell):
    """A square honeycomb cell."""

    shape: Literal["square-cell"] = "square-cell"
    _sides = 4


class HexagonalCell(_PolygonalCell):
    """A hexagonal honeycomb cell."""

    shape: Literal["hexagonal-cell"] = "hexagonal-cell"
    _sides = 6
