"""Trilobes and quadrilobes: equal circles around an axis, with the middle filled."""

import cmath
import math
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from thiele.errors import InputError
from thiele.geometry.body import Symmetry
from thiele.geometry.curves import Arc, Line
from thiele.geometry.grading import Grading
from thiele.geometry.mesh import Mesh
from thiele.geometry.patches import layered, mesh_patches
from thiele.geometry.shapes.extrudate import Extrudate
from thiele.inputs.fields import Length


class _Lobed(Extrudate):
    diameter: Length = Field(description="the diameter of the circle around the lobes")
    lobe_diameter: Length | None = Field(None, description="one lobe's diameter; half the diameter if left out")

    _lobes: ClassVar[int]

    @model_validator(mode="after")
    def _lobes_meet(self) -> Self:
        sine = math.sin(math.pi / self._lobes)
        touching, nearly_round = self.diameter * sine / (1 + sine), 0.9 * self.diameter
        # The slack admits the touching diameter as a drawing rounds it.
        if self.lobe_diameter and not touching * 0.999 <= self.lobe_diameter <= nearly_round:
            raise InputError(
                f"must lie between {touching * 1e3:.4g} mm, where the lobes just touch, and "
                f"{nearly_round * 1e3:.4g} mm, where they all but make a cylinder.",
                "lobe_diameter",
            )
        return self

    def _lobe(self) -> Arc:
        """The outline of half of the lobe on the x axis, from the notch to the tip."""
        half_angle = math.pi / self._lobes
        radius = (self.lobe_diameter or self.diameter / 2) / 2
        centre = min(self.diameter / 2 - radius, radius / math.sin(half_angle))
        return Arc(centre, radius, half_angle + math.asin(min(1.0, centre * math.sin(half_angle) / radius)), 0.0)

    def _area_and_perimeter(self) -> tuple[float, float]:
        lobe = self._lobe()
        area = lobe.radius * lobe.length + lobe.centre.real * lobe.start.imag
        return self._lobes * area, 2 * self._lobes * lobe.length

    def _section(self, grading: Grading, level: int, order: int) -> Mesh:
        lobe = self._lobe()
        notch = lobe.start
        above_base = 0 < notch.real < lobe.centre.real
        grading.require_room(notch.imag if above_base else min(abs(notch), lobe.radius), "the depth under the notch")
        corner = grading.corner_scale(lobe.radius)
        fan = Arc(notch, 0.0, cmath.phase(notch) + math.pi, lobe.first_angle + math.pi)
        patches = layered(lobe, Arc(lobe.centre, 0.0), grading, corner, start_scale=corner)
        patches += layered(fan, Line(0, lobe.centre), grading, corner)
        return mesh_patches(patches, level, order)

    def may_be_singular(self) -> bool:
        return True

    def _section_symmetry(self) -> Symmetry:
        return Symmetry(mirrors=(1,), rotations=self._lobes)


class Trilobe(_Lobed):
    """Three lobes, exposed all over."""

    shape: Literal["trilobe"] = "trilobe"
    _lobes = 3


class Quadrilobe(_Lobed):
    """Four lobes, exposed all over."""

    shape: Literal["quadrilobe"] = "quadrilobe"
    _lobes = 4
