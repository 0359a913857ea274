"""Pellets with one cross-section all along."""

from abc import abstractmethod
from dataclasses import replace

from pydantic import Field

from thiele.geometry.body import Symmetry
from thiele.geometry.grading import Grading
from thiele.geometry.intervals import inwards, mesh_line
from thiele.geometry.mesh import Mesh, product
from thiele.geometry.shape import Shape
from thiele.inputs.fields import Length

LINE_FIRST_LEVEL = 5  # cells on a line cost next to nothing, so start where the order has settled


class Extrudate(Shape):
    height: Length | None = Field(None, description="the length along the axis; infinite if left out")

    @abstractmethod
    def _section(self, grading: Grading, level: int, order: int) -> Mesh: ...

    @abstractmethod
    def _section_symmetry(self) -> Symmetry: ...

    @abstractmethod
    def _area_and_perimeter(self) -> tuple[float, float]: ...

    @property
    def volume(self) -> float:
        """m³, or m³ per metre if infinitely long."""
        return self._area_and_perimeter()[0] * (self.height or 1.0)

    @property
    def surface_area(self) -> float:
        """The exposed area in m², or m² per metre if infinitely long."""
        area, perimeter = self._area_and_perimeter()
        return perimeter * self.height + 2 * area if self.height else perimeter

    def mesh(self, grading: Grading, level: int, order: int) -> Mesh:
        section = self._section(grading, level, order)
        if self.height is None:
            return section
        area, perimeter = self._area_and_perimeter()
        return product(section, half_line(self.height, "height", grading, level, order, 2 * area / perimeter))

    def symmetry(self) -> Symmetry:
        section = self._section_symmetry()
        return replace(section, mirrors=(*section.mirrors, 2)) if self.height else section


def half_line(extent: float, name: str, grading: Grading, level: int, order: int, feature: float) -> Mesh:
    """From a plane of symmetry to an exposed face, whose effect dies away over the length `feature`."""
    grading.require_room(extent / 2, f"half the {name}")
    return mesh_line(inwards(extent / 2, 0.0, grading, feature), [extent / 2], level, order)
