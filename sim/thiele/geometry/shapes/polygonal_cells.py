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
    """A honeycomb cell that is an equilateral triangle.

    Parameters
    ----------
    cell_density : float or str
        Cells per frontal area, 1/m², or as in "600 cpsi".
    wall : float or str
        The bare wall's thickness, m.
    coat : {"round", "even", "fillet", "extruded"}
        The channel's outline. An extruded cell has no coat: its wall is the catalyst.
    open_area, coat_fraction, coat_thickness : float or str, optional
        One of them gives the amount of coat: the channel's or the coat's share of the frontal area, or the coat's least
        thickness in m.
    fillet_radius : float or str, optional
        Of the channel's corners, m.

    Examples
    --------
    >>> import thiele as th
    >>> cell = th.TriangularCell(cell_density="600 cpsi", wall="3 mil", open_area=0.5)
    >>> print(f"{1e6 * cell.channel_area:.3f} mm²")
    0.538 mm²
    """

    shape: Literal["triangular-cell"] = "triangular-cell"
    _sides = 3


class SquareCell(_PolygonalCell):
    """A square honeycomb cell.

    Parameters
    ----------
    cell_density : float or str
        Cells per frontal area, 1/m², or as in "600 cpsi".
    wall : float or str
        The bare wall's thickness, m.
    coat : {"round", "even", "fillet", "extruded"}
        The channel's outline. An extruded cell has no coat: its wall is the catalyst.
    open_area, coat_fraction, coat_thickness : float or str, optional
        One of them gives the amount of coat: the channel's or the coat's share of the frontal area, or the coat's least
        thickness in m.
    fillet_radius : float or str, optional
        Of the channel's corners, m.

    Examples
    --------
    >>> import thiele as th
    >>> cell = th.SquareCell(cell_density="600 cpsi", wall="3 mil", open_area=0.65)
    >>> print(f"{1e6 * cell.channel_area:.3f} mm²")
    0.699 mm²
    """

    shape: Literal["square-cell"] = "square-cell"
    _sides = 4


class HexagonalCell(_PolygonalCell):
    """A hexagonal honeycomb cell.

    Parameters
    ----------
    cell_density : float or str
        Cells per frontal area, 1/m², or as in "600 cpsi".
    wall : float or str
        The bare wall's thickness, m.
    coat : {"round", "even", "fillet", "extruded"}
        The channel's outline. An extruded cell has no coat: its wall is the catalyst.
    open_area, coat_fraction, coat_thickness : float or str, optional
        One of them gives the amount of coat: the channel's or the coat's share of the frontal area, or the coat's least
        thickness in m.
    fillet_radius : float or str, optional
        Of the channel's corners, m.

    Examples
    --------
    >>> import thiele as th
    >>> cell = th.HexagonalCell(cell_density="600 cpsi", wall="3 mil", open_area=0.7)
    >>> print(f"{1e6 * cell.channel_area:.3f} mm²")
    0.753 mm²
    """

    shape: Literal["hexagonal-cell"] = "hexagonal-cell"
    _sides = 6
