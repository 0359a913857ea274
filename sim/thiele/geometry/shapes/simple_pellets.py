"""Pellets whose meshes are lines, or products of lines."""

import math
from functools import reduce
from typing import Literal, Self

from pydantic import Field, model_validator

from thiele.errors import InputError
from thiele.geometry.body import Symmetry
from thiele.geometry.grading import Grading
from thiele.geometry.intervals import inwards, mesh_line, to_centre
from thiele.geometry.mesh import Mesh, product
from thiele.geometry.shape import Shape
from thiele.geometry.shapes.extrudate import LINE_FIRST_LEVEL, Extrudate, half_line
from thiele.inputs.fields import Length


class Slab(Shape):
    """A plate exposed on all its faces. It is infinite in each direction that is left out.

    Parameters
    ----------
    thickness : float or str
        Between the two faces, m.
    width, height : float or str, optional
        The other two sides, m.

    Examples
    --------
    >>> import thiele as th
    >>> plate = th.Slab(thickness="2 mm")
    >>> plate.volume / plate.surface_area
    0.001
    """

    shape: Literal["slab"] = "slab"
    thickness: Length = Field(description="the distance between the two faces")
    width: Length | None = Field(None, description="a second side; infinite if left out")
    height: Length | None = Field(None, description="a third side; infinite if left out")

    def _sides(self) -> dict[str, float]:
        sides = {"thickness": self.thickness, "width": self.width, "height": self.height}
        return {name: side for name, side in sides.items() if side is not None}

    @property
    def volume(self) -> float:
        """m³, per metre of each infinite side."""
        return math.prod(self._sides().values())

    @property
    def surface_area(self) -> float:
        """The exposed area in m², per metre of each infinite side."""
        return sum(2 * self.volume / side for side in self._sides().values())

    def mesh(self, grading: Grading, level: int, order: int) -> Mesh:
        sides = self._sides()
        feature = min(sides.values()) / 2 if len(sides) > 1 else math.inf
        return reduce(product, [half_line(side, name, grading, level, order, feature) for name, side in sides.items()])

    def symmetry(self) -> Symmetry:
        return Symmetry(mirrors=tuple(range(len(self._sides()))))

    def first_level(self, order: int) -> int:
        return LINE_FIRST_LEVEL if len(self._sides()) == 1 else 0


class Sphere(Shape):
    """A sphere.

    Parameters
    ----------
    diameter : float or str
        In m, or with a unit, as in "3 mm".

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.Sphere(diameter='3 mm').volume:.3e} m³")
    1.414e-08 m³
    """

    shape: Literal["sphere"] = "sphere"
    diameter: Length = Field(description="the diameter")

    @property
    def volume(self) -> float:
        """m³."""
        return math.pi * self.diameter**3 / 6

    @property
    def surface_area(self) -> float:
        """m²."""
        return math.pi * self.diameter**2

    def mesh(self, grading: Grading, level: int, order: int) -> Mesh:
        radius = self.diameter / 2
        grading.require_room(radius, "the radius")
        return mesh_line(to_centre(radius, grading), [radius], level, order, radial_power=2)

    def symmetry(self) -> Symmetry:
        return Symmetry()

    def first_level(self, order: int) -> int:
        return LINE_FIRST_LEVEL


class _Revolved(Extrudate):
    diameter: Length = Field(description="the outer diameter")

    def _section_symmetry(self) -> Symmetry:
        return Symmetry()

    def first_level(self, order: int) -> int:
        return 0 if self.height else LINE_FIRST_LEVEL

    def _rim_scale(self) -> float:
        """On a flat tablet, the rim is felt only about half a height inwards."""
        return self.height / 2 if self.height else math.inf


class Cylinder(_Revolved):
    """A solid cylinder, exposed all over.

    Parameters
    ----------
    diameter : float or str
        m.
    height : float or str, optional
        m. Infinite if left out.

    Examples
    --------
    >>> import thiele as th
    >>> tablet = th.Cylinder(diameter="6 mm", height="6 mm")
    >>> print(f"{1e3 * tablet.volume / tablet.surface_area:.2f} mm")
    1.00 mm
    """

    shape: Literal["cylinder"] = "cylinder"

    def _area_and_perimeter(self) -> tuple[float, float]:
        return math.pi * self.diameter**2 / 4, math.pi * self.diameter

    def _section(self, grading: Grading, level: int, order: int) -> Mesh:
        radius = self.diameter / 2
        grading.require_room(radius, "the radius")
        return mesh_line(to_centre(radius, grading, self._rim_scale()), [radius], level, order, radial_power=1)


class Ring(_Revolved):
    """A hollow cylinder, exposed inside and out.

    Parameters
    ----------
    diameter, hole_diameter : float or str
        The outer and the inner diameter, m.
    height : float or str, optional
        m. Infinite if left out.

    Examples
    --------
    >>> import thiele as th
    >>> ring = th.Ring(diameter="10 mm", hole_diameter="4 mm")
    >>> print(f"{1e3 * ring.volume / ring.surface_area:.2f} mm")
    1.50 mm
    """

    shape: Literal["ring"] = "ring"
    hole_diameter: Length = Field(description="the hole's diameter")

    @model_validator(mode="after")
    def _hole_fits(self) -> Self:
        if self.hole_diameter >= self.diameter:
            raise InputError(f"must be less than the diameter, {self.diameter * 1e3:g} mm.", "hole_diameter")
        return self

    def _area_and_perimeter(self) -> tuple[float, float]:
        return math.pi * (self.diameter**2 - self.hole_diameter**2) / 4, math.pi * (self.diameter + self.hole_diameter)

    def _section(self, grading: Grading, level: int, order: int) -> Mesh:
        inner, outer = self.hole_diameter / 2, self.diameter / 2
        grading.require_room((outer - inner) / 2, "half the ring's wall")
        middle, rim = (inner + outer) / 2, self._rim_scale()
        stretches = inwards(inner, middle, grading, min(inner, rim)) + inwards(outer, middle, grading, rim)
        return mesh_line(stretches, [inner, outer], level, order, radial_power=1)
