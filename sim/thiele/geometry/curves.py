"""Plane curves, with points as complex numbers. The solid lies to the right of a surface's direction."""

import cmath
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Line:
    start: complex
    end: complex

    turn = 0.0

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def offset(self, depth: float) -> "Line":
        shift = -1j * depth * (self.end - self.start) / self.length
        return Line(self.start + shift, self.end + shift)


@dataclass(frozen=True)
class Arc:
    """Less than half a circle. With no radius it is a point that still knows which ways it faces."""

    centre: complex
    radius: float
    first_angle: float = 0.0
    last_angle: float = 0.0

    @property
    def start(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.first_angle)

    @property
    def end(self) -> complex:
        return self.centre + cmath.rect(self.radius, self.last_angle)

    @property
    def turn(self) -> float:
        return abs(self.last_angle - self.first_angle)

    @property
    def length(self) -> float:
        return self.radius * self.turn

    def offset(self, depth: float) -> "Arc":
        return replace(self, radius=self.radius + (depth if self.last_angle > self.first_angle else -depth))


@dataclass(frozen=True)
class Parallel:
    """The curve at a fixed distance to the right of a smooth one, between two of its parameters."""

    trace: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # parameter -> point, unit tangent
    distance: float
    first: float
    last: float

    def sample(self, count: int) -> np.ndarray:
        points, tangents = self.trace(np.linspace(self.first, self.last, count))
        return points - 1j * self.distance * tangents

    @property
    def start(self) -> complex:
        return complex(self.sample(2)[0])

    @property
    def end(self) -> complex:
        return complex(self.sample(2)[1])

    @property
    def turn(self) -> float:
        tangents = self.trace(np.linspace(self.first, self.last, 17))[1]
        return float(np.abs(np.angle(tangents[1:] / tangents[:-1])).sum())

    @property
    def length(self) -> float:
        return float(np.abs(np.diff(self.sample(17))).sum())

    def offset(self, depth: float) -> "Parallel":
        return replace(self, distance=self.distance + depth)


Curve = Line | Arc | Parallel
