"""The cell between a flat foil and a corrugated one."""

import cmath
import math
from functools import cached_property
from itertools import pairwise
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.optimize import brentq

from thiele.errors import InputError
from thiele.geometry.body import Symmetry
from thiele.geometry.curves import Arc, Curve, Line, Parallel
from thiele.geometry.grading import Grading
from thiele.geometry.patches import Patch, layered
from thiele.geometry.shapes.honeycomb import HoneycombCell
from thiele.inputs.fields import Positive

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(60)
_NEGLIGIBLE = 1e-6  # of the half wavelength


class SinusoidalCell(HoneycombCell):
    """One wave of a sine over a flat foil. The foils' mid-planes touch at the wave's ends.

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
    aspect_ratio : float
        The wave's height over its length, from 0.2 to 1.5.

    Examples
    --------
    >>> import thiele as th
    >>> cell = th.SinusoidalCell(cell_density="400 cpsi", wall="2 mil", coat="even", open_area=0.7)
    >>> print(f"{1e6 * cell.channel_area:.3f} mm²")
    1.129 mm²
    """

    shape: Literal["sinusoidal-cell"] = "sinusoidal-cell"
    aspect_ratio: Positive = Field(0.5, description="the wave's height over its length, from 0.2 to 1.5")

    @model_validator(mode="after")
    def _coat_fits(self) -> Self:
        if not 0.2 <= self.aspect_ratio <= 1.5:
            raise InputError("must lie between 0.2 and 1.5.", "aspect_ratio")
        if self.wall / 2 >= 0.9 * self._crest_radius:
            raise InputError(
                f"a foil this thick can't follow the crest; it must be under {1.8e3 * self._crest_radius:.4g} mm.",
                "wall",
            )
        return super()._coat_fits()  # type: ignore[operator]

    @property
    def _half_wave(self) -> float:
        return math.sqrt(0.5 / (self.cell_density * self.aspect_ratio))

    @property
    def _crest_radius(self) -> float:
        return self._half_wave / (math.pi**2 * self.aspect_ratio)

    def _trace(self, phase: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The foil's mid-plane, from the trough on the right (phase 0) to the crest on the y axis (phase 1)."""
        point = 1 - phase + 1j * self.aspect_ratio * (1 - np.cos(np.pi * phase))
        tangent = -1 + 1j * self.aspect_ratio * np.pi * np.sin(np.pi * phase)
        return self._half_wave * point, tangent / np.abs(tangent)

    def _foil(self, inset: float, first: float, last: float) -> Parallel:
        return Parallel(self._trace, -inset, first, last)

    def _inside(self, inset: float, phase: float) -> complex:
        point, tangent = self._trace(np.asarray(phase))
        return complex(point + 1j * inset * tangent)

    def _reach(self, phase: float) -> tuple[float, float]:
        """The insets at which the foil's normal meets the flat foil's, and the y axis."""
        point, tangent = self._trace(np.asarray(phase))
        to_axis = point.real / max(tangent.imag, 1e-30) if phase < 1 - _NEGLIGIBLE else self._crest_radius
        return float(point.imag / (1 - tangent.real)), float(to_axis)

    @cached_property
    def _touch(self) -> float:
        """The phase at which the largest circle in the cell touches the foil."""
        if self._reach(1.0)[0] <= self._crest_radius:
            return 1.0
        return brentq(lambda phase: np.subtract(*self._reach(phase)), 0.1, 1.0, xtol=1e-15)

    def _inradius(self) -> float:
        return self._reach(self._touch)[0]

    def _span(self, inset: float) -> tuple[float, float]:
        """The phases between which the shrunk foil bounds the shrunk cell."""
        if inset >= self._inradius():
            return self._touch, self._touch
        first = brentq(lambda phase: self._reach(phase)[0] - inset, 0.0, self._touch, xtol=1e-15)
        if inset <= self._crest_radius * (1 + _NEGLIGIBLE):
            return first, 1.0
        return first, brentq(lambda phase: self._reach(phase)[1] - inset, self._touch, 1.0, xtol=1e-15)

    def _shrunk(self, inset: float) -> tuple[float, float]:
        first, last = self._span(inset)
        phase = first + (last - first) * (_NODES + 1) / 2
        point, tangent = self._trace(phase)
        speed = 1 / -tangent.real
        curvature = -np.cos(np.pi * phase) / self._crest_radius / speed**3
        steps = self._half_wave * speed * (1 - inset * curvature) * _WEIGHTS * (last - first) / 2
        heights = (point + 1j * inset * tangent).imag - inset
        return 2 * float(heights / speed @ steps), 2 * float(steps.sum() + self._inside(inset, first).real)

    def _bearing(self, phase: float) -> float:
        """The direction from the cell's inside to the foil."""
        return cmath.phase(-1j * complex(self._trace(np.asarray(phase))[1]))

    def coat_patches(self, grading: Grading) -> list[Patch]:
        """The right half: along the flat foil, around the tip, and up the wave."""
        inset, radius = self._channel
        first, last = self._span(inset)
        scale = self._corner_scale(grading)
        fine = min(scale, self._thickness)
        centre = self._inside(inset, first)
        foot = complex(centre.real, self._back)
        patches = self._tip(grading, Arc(centre, radius, -math.pi / 2, self._bearing(first)), foot, first)
        if self.coat != "round":
            flat = Line(1j * (inset - radius), centre - 1j * radius)
            patches += layered(flat, Line(1j * self._back, foot), grading, end_scale=fine)
            middle = (first + last) / 2
            for ends, graded in (((first, middle), "start_scale"), ((middle, last), "end_scale")):
                front, back = self._foil(inset - radius, *ends), self._foil(self._back, *ends)
                patches += layered(front, back, grading, **{graded: fine})
        if last < 1:
            crest = Arc(self._inside(inset, last), radius, self._bearing(last), math.pi / 2)
            patches += layered(crest, self._foil(self._back, last, 1.0), grading, scale)
        return patches

    def _tip(self, grading: Grading, fillet: Arc, foot: complex, phase: float) -> list[Patch]:
        """The narrow wedge between the foils: three patches behind the fillet, and one beyond them."""
        tip_phase = self._span(self._back)[0]
        tip = self._inside(self._back, tip_phase)
        # The chord must clear the fillet, and yet be near enough for it to see both ends.
        share = min(0.75, 1.5 * (self._channel.inset - self._back) / abs(tip - foot))
        low, high_phase = foot + share * (tip - foot), phase + share * (tip_phase - phase)
        high = self._inside(self._back, high_phase)
        backs: list[Curve] = [Line(foot, low), Line(low, high), self._foil(self._back, high_phase, phase)]
        bearings = np.linspace(fillet.first_angle, fillet.last_angle, 4).tolist()
        patches = []
        for back, (start, end) in zip(backs, pairwise(bearings), strict=True):
            front = Arc(fillet.centre, fillet.radius, start, end)
            patches += layered(front, back, grading, self._corner_scale(grading))
        beyond = Patch(
            Line(high, low),
            Arc(tip, 0.0),
            len(grading.interfaces),
            depth_scale=max(grading.penetration[-1], abs(high - low)),
            first_side=self._foil(self._back, high_phase, tip_phase),
        )
        return [*patches, beyond]

    def symmetry(self) -> Symmetry:
        return Symmetry(mirrors=(0,))
