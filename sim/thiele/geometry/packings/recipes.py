"""Where a bed's particles come from: a file, a lattice, or chance."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from thiele import budget, limits, progress
from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.geometry.packings.container import Container
from thiele.geometry.packings.distances import half_extents
from thiele.geometry.packings.packing import Packing
from thiele.geometry.packings.particle_file import ParticleFile
from thiele.geometry.packings.particles import Particles, particles_of
from thiele.geometry.packings.pouring import lowest_landing
from thiele.geometry.packings.settling import settled
from thiele.inputs.arguments import by_name
from thiele.inputs.fields import AnyCase, Distance, Length

# The points of a cubic cell, and its side over the distance between neighbours.
_LATTICES: dict[str, tuple[list[tuple[float, float, float]], float]] = {
    "sc": ([(0, 0, 0)], 1.0),
    "bcc": ([(0, 0, 0), (0.5, 0.5, 0.5)], 2 / math.sqrt(3)),
    "fcc": ([(0, 0, 0), (0.5, 0.5, 0), (0.5, 0, 0.5), (0, 0.5, 0.5)], math.sqrt(2)),
}
_SETTLED_SOLID = 0.72  # more than any settled bed reaches, so that enough is poured


class Lattice(Packing):
    """Spheres on a cubic lattice, with one resting on the floor at x = y = 0. A box's sides cut through them."""

    type: Literal["lattice"] = "lattice"
    lattice: Annotated[Literal["sc", "bcc", "fcc"], AnyCase] = Field(
        description="simple, body-centred or face-centred cubic"
    )
    diameter: Length = Field(description="the spheres' diameter")
    pitch: Length | None = Field(None, description="the cubic cell's side; that of touching spheres if left out")

    def _particles(self, container: Container) -> Particles:
        points, touching = _LATTICES[self.lattice]
        pitch, radius = self.pitch or touching * self.diameter, self.diameter / 2
        ranges = [
            np.arange(math.floor(a / pitch) - 1, math.ceil(b / pitch) + 2)
            for a, b in zip(container.low, container.high, strict=True)
        ]
        if math.prod(each.size for each in ranges) * len(points) > 2 * limits.PARTICLES:
            raise InputError(f"this makes more than the limit of {limits.PARTICLES} particles.", "particles.diameter")
        cells = np.stack(np.meshgrid(*ranges), axis=-1).reshape(-1, 1, 3)
        centres = pitch * (cells + points).reshape(-1, 3) + [0, 0, radius]
        slack = 1e-4 * radius
        kept = (centres[:, 2] > radius - slack) & (centres[:, 2] < container.high[2] - radius + slack)
        if container.periodic:
            kept &= ((centres > -slack) & (centres < container.high - slack))[:, :2].all(axis=1)
        else:
            kept &= container.clearance(centres) > (radius - slack if container.is_tube else slack - radius)
        return particles_of(centres[kept], np.full(kept.sum(), self.diameter))


class RandomPacking(Packing):
    """Particles dropped at random, with normally distributed sizes. The seed fixes the bed."""

    type: Literal["random"] = "random"
    diameter: Length = Field(description="the mean diameter; at the inlet, if the bed is graded")
    deviation: Distance = Field(0.0, description="the diameter's standard deviation")
    outlet_diameter: Length | None = Field(None, description="the mean diameter at the outlet, for a graded bed")
    height: Length | None = Field(None, description="makes cylinders, of this height at the mean diameter")
    hole_diameter: Length | None = Field(None, description="makes rings, with this hole at the mean diameter")
    packing: Annotated[Literal["loose", "settled"], AnyCase] = Field(
        "loose", description="whether particles stick where they land, or fall to rest"
    )
    drops: int = Field(
        100, ge=1, le=1000, description="in a loose bed, each particle takes the lowest of so many drops"
    )
    seed: int = Field(0, ge=0, description="the random seed")

    @model_validator(mode="after")
    def _is_a_particle(self) -> Self:
        if self.hole_diameter and not (self.height and self.hole_diameter < self.diameter):
            raise InputError("a ring needs a height, and a hole smaller than its diameter.", "hole_diameter")
        return self

    def _draw(self, random: np.random.Generator, share: float) -> Floats:
        """A particle at the origin, for a place this share of the way to the outlet."""
        mean = self.diameter + min(share, 1.0) * ((self.outlet_diameter or self.diameter) - self.diameter)
        spread = min(2.5 * self.deviation, 0.7 * mean)  # cut evenly on both sides, which keeps the mean
        while abs(offset := random.normal(0, self.deviation)) > spread:
            budget.check()
        scale = np.array([(mean + offset) / self.diameter])
        diameter, height, hole = (scale * (size or 0.0) for size in (self.diameter, self.height, self.hole_diameter))
        axis = random.normal(size=(1, 3)) if self.height else None
        return particles_of(np.zeros((1, 3)), diameter, height, hole, axis)._rows[0]

    def _particles(self, container: Container) -> Particles:
        dense, random, top = self.packing == "settled", np.random.default_rng(self.seed), container.high[2]
        if dense and container.periodic:
            raise InputError("a bed can't settle between periodic sides. Use a loose one.", "particles.packing")
        smallest = min(self.diameter, self.outlet_diameter or math.inf) / self.diameter
        if (
            container.area * top
            > limits.RANDOM_PARTICLES * self.diameter**2 * (self.height or self.diameter) * smallest**3
        ):
            raise InputError(
                f"this makes more than the limit of about {limits.RANDOM_PARTICLES} particles.", "particles.diameter"
            )
        rows: Floats = np.empty((0, 9))
        share = 0.0
        while share < 1:
            budget.check()
            progress.report(f"dropping particle {len(rows) + 1}")
            row = lowest_landing(random, self._draw(random, share), rows, container, self.drops)
            if not dense and row[2] + half_extents(row[None])[0, 2] > top:
                break
            rows = np.vstack([rows, row])
            envelope = Particles(rows * (np.arange(9) < 8)).volumes.sum()
            share = envelope / (_SETTLED_SOLID * container.area * top) if dense else row[2] / top
        if dense:
            rows = settled(rows, container)
            rows = rows[rows[:, 2] + half_extents(rows)[:, 2] <= top]
        return Particles(rows)


PACKINGS: dict[str, type[Packing]] = by_name("type", ParticleFile, Lattice, RandomPacking)
