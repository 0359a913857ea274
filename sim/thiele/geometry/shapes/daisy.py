"""A lobed cylinder with a hole in each lobe, one in the middle, or both."""

import cmath
import math
from typing import Literal, Self

from pydantic import Field, model_validator

from thiele.errors import InputError
from thiele.geometry.body import Symmetry
from thiele.geometry.curves import Arc, Line
from thiele.geometry.grading import Grading
from thiele.geometry.mesh import Mesh
from thiele.geometry.patches import layered, mesh_patches
from thiele.geometry.shapes.extrudate import Extrudate
from thiele.geometry.shapes.lobes import half_lobe, lobed_area_and_perimeter, notch_fan, require_lobes_meet
from thiele.geometry.territories import Piece, opposite, territory
from thiele.inputs.fields import Length

_NOTCH_OPENING = math.pi / 3  # between neighbouring lobes by default, as on the default trilobe
_THINNEST_WEB = 1e-3  # of the diameter; a thinner one counts as cut through
# Between lobes that barely overlap the notch is a crack, whose first-order error extrapolation misses. Without
# cells finer than at other corners it can exceed the estimate; each further factor of e costs a ring of cells.
_FINER_AT_NOTCH = 0.25


class Daisy(Extrudate):
    """A lobed cylinder with holes, exposed all over.

    The lobes are equal circles around the axis, with the middle filled. A lobe's hole is at its centre.

    Parameters
    ----------
    diameter : float or str
        Of the circle around the lobes, m.
    lobes : int
        From 3 to 12.
    lobe_diameter : float or str, optional
        m. By default the notches between the lobes open at 60°.
    hole_diameter, central_hole_diameter : float or str, optional
        Of the hole in each lobe, and of the one on the axis, m. Give either or both.
    height : float or str, optional
        m. Infinite if left out.

    Examples
    --------
    >>> import thiele as th
    >>> daisy = th.Daisy(diameter="12 mm", height="10 mm", lobes=6, central_hole_diameter="4 mm")
    >>> print(f"{1e3 * daisy.volume / daisy.surface_area:.2f} mm")
    1.18 mm
    """

    shape: Literal["daisy"] = "daisy"
    diameter: Length = Field(description="the diameter of the circle around the lobes")
    lobes: int = Field(ge=3, le=12, description="the number of lobes")
    lobe_diameter: Length | None = Field(None, description="one lobe's diameter; notches of 60° if left out")
    hole_diameter: Length | None = Field(None, description="the diameter of a hole in each lobe; none if left out")
    central_hole_diameter: Length | None = Field(
        None, description="the diameter of a hole on the axis; none if left out"
    )

    @model_validator(mode="after")
    def _lobes_and_holes_fit(self) -> Self:
        require_lobes_meet(self.diameter, self.lobe_diameter, self.lobes)
        if not (self.hole_diameter or self.central_hole_diameter):
            raise InputError(
                "missing. Give it for a hole in each lobe, central_hole_diameter for one on the axis, or both.",
                "hole_diameter",
            )
        lobe, web = self._lobe(), _THINNEST_WEB * self.diameter
        pitch, hole = lobe.centre.real, self.hole_diameter or 0.0
        widest = min(2 * pitch * math.sin(math.pi / self.lobes) - web, 2 * (lobe.radius - web))
        if hole >= widest:
            raise InputError(
                f"must be under {widest * 1e3:.4g} mm, or the lobes' holes would cut one another or the outer wall.",
                "hole_diameter",
            )
        rooms = {"the notches between the lobes": abs(lobe.start)}
        rooms |= {"the lobes' holes": pitch - hole / 2} if hole else {}
        nearest = min(rooms, key=lambda name: rooms[name])
        widest = 2 * (rooms[nearest] - web)
        if self.central_hole_diameter and self.central_hole_diameter >= widest:
            raise InputError(
                f"must be under {widest * 1e3:.4g} mm, or it would cut {nearest}.", "central_hole_diameter"
            )
        return self

    def _lobe(self) -> Arc:
        sine = math.sin(math.pi / self.lobes)
        usual = self.diameter * sine / (sine + math.cos(_NOTCH_OPENING / 2))
        return half_lobe(self.diameter, self.lobe_diameter or usual, self.lobes)

    def _area_and_perimeter(self) -> tuple[float, float]:
        area, perimeter = lobed_area_and_perimeter(self._lobe(), self.lobes)
        holes = [self.hole_diameter or 0.0] * self.lobes + [self.central_hole_diameter or 0.0]
        return area - math.pi / 4 * sum(hole**2 for hole in holes), perimeter + math.pi * sum(holes)

    def _pieces(self) -> tuple[list[Piece], list[Piece], list[Piece]]:
        """The half lobe's solid, as the territories of the notch, of the lobe's outline and of the holes."""
        lobe = self._lobe()
        fan, half_angle = notch_fan(lobe), math.pi / self.lobes
        through_tip, through_notch = Line(0, 1), Line(0, cmath.rect(1, half_angle))
        central = [Arc(0, self.central_hole_diameter / 2, 0.0, half_angle)] if self.central_hole_diameter else []
        holes, around_holes = [*central], []
        if self.hole_diameter:
            outer = Arc(lobe.centre, self.hole_diameter / 2, 0.0, lobe.first_angle)  # faces the lobe's outline
            inner = Arc(lobe.centre, self.hole_diameter / 2, lobe.first_angle, math.pi)
            holes.append(inner)
            around_holes = territory(outer, [lobe, *central]) + territory(inner, [fan, through_notch, *central])
        at_notch, under_lobe = territory(fan, [through_tip, *holes]), territory(lobe, holes)
        for hole in central:
            around_holes += [
                opposite(each, hole) for each in at_notch + under_lobe + around_holes if each.rival is hole
            ]
        return at_notch, under_lobe, around_holes

    def _section(self, grading: Grading, level: int, order: int) -> Mesh:
        lobe = self._lobe()
        at_notch, under_lobe, around_holes = self._pieces()
        room = min(piece.least_depth for piece in at_notch + under_lobe + around_holes)
        grading.require_room(room, "half the thinnest web")
        web = 2 * min(piece.least_depth for piece in at_notch)
        corner = _FINER_AT_NOTCH * grading.corner_scale(min(lobe.radius, web))
        patches = []
        for front, back, _ in at_notch:
            patches += layered(front, back, grading, corner)
        for front, back, _ in under_lobe:
            from_notch = lobe.radius * (lobe.first_angle - front.first_angle)
            patches += layered(front, back, grading, corner, start_scale=corner + from_notch)
        for front, back, _ in around_holes:
            patches += layered(front, back, grading, front.radius)
        return mesh_patches(patches, level, order)

    def may_be_singular(self) -> bool:
        return True

    def _section_symmetry(self) -> Symmetry:
        return Symmetry(mirrors=(1,), rotations=self.lobes)
