"""A bed on ever finer grids, each started from the one before."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from thiele import progress
from thiele.analytic import ergun
from thiele.arrays import Floats
from thiele.errors import ConvergenceError, InputError
from thiele.geometry.packings.bed import PackedBed
from thiele.geometry.packings.statistics import sauter_diameter
from thiele.models.bed.chemistry import Chemistry
from thiele.models.bed.inputs import Numerics
from thiele.models.bed.species import SpeciesEquations
from thiele.numerics.cartesian.flow import Flow
from thiele.numerics.cartesian.grid import CutGrid, cell_counts, resampled
from thiele.numerics.newton import newton, relax

_RATIO = 1.5  # between the cell sizes of two grids
_COARSEST = 5  # cells across a particle, or across the container
_BYTES_FLOW, _BYTES_FIELD, _BYTES_FIELD_PAIR = 620, 230, 16  # for each cell, a little over the measured peak
_DENSITY_ROUNDS = 30
_TURBULENT = 1000  # Reynolds number, on the superficial velocity
_FAILURES = 2  # of grids that may be merely too coarse for the flow


class Level(NamedTuple):
    flow: Flow
    equations: SpeciesEquations | None
    state: Floats  # the species' fields; empty without kinetics


def _available_bytes() -> float:
    memory = float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")) if hasattr(os, "sysconf") else math.inf
    with suppress(OSError, ValueError):
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return memory


class Ladder:
    def __init__(
        self,
        bed: PackedBed,
        chemistry: Chemistry | None,
        density: float,
        viscosity: float,
        velocity: float,
        numerics: Numerics,
    ) -> None:
        self._bed, self._chemistry, self._numerics, self._velocity = bed, chemistry, numerics, velocity
        self.particles, self._container = bed._shrunk, bed._container
        self._feature = sauter_diameter(self.particles)
        size = float(np.cbrt(6 / np.pi * self.particles.volumes.mean()))
        self.ends = (
            -(1.5 * size if bed.entrance is None else bed.entrance),
            bed.height + (2 * size if bed.exit is None else bed.exit),
        )
        self._viscosity = viscosity / (density * velocity)
        if (reynolds := self._feature / self._viscosity) > _TURBULENT:
            # A coarse grid's own diffusion could still make the iteration settle.
            raise ConvergenceError(
                f"at a particle Reynolds number of {reynolds:.0f} the flow is turbulent, and has no steady state. "
                "Check the units, or lower the velocity."
            )
        solid = min(0.6, self.particles.volumes.sum() / (self._container.area * bed.height))
        self._pressure_scale = 1 + ergun(self._feature, 1 - solid, 1.0, 1.0, self._viscosity) * bed.height

    def _cells(self, size: float) -> int:
        return math.prod(cell_counts(self._container, self.ends[1] - self.ends[0], size))

    def _bytes(self, size: float) -> float:
        fields = len(self._chemistry.inlet) if self._chemistry else 0
        padded = math.prod(count + 4 for count in cell_counts(self._container, self.ends[1] - self.ends[0], size))
        return padded * (_BYTES_FLOW + _BYTES_FIELD * fields + _BYTES_FIELD_PAIR * fields**2)

    def sizes(self) -> list[float]:
        """The cell sizes that may be needed: at least two, and all within the memory."""
        numerics, narrowest = self._numerics, (self._container.high - self._container.low)[:2].min()
        coarsest = min(self._feature, narrowest) / _COARSEST
        if numerics.cell_size:
            finer = max(1, int(math.log(coarsest / numerics.cell_size, _RATIO) + 0.5))
            sizes = [numerics.cell_size * _RATIO**level for level in range(finer, -1, -1)]
        else:
            sizes = [coarsest, coarsest / _RATIO]
            while (
                self._cells(sizes[-1] / _RATIO) <= numerics.max_cells
                and self._bytes(sizes[-1] / _RATIO) < 0.8 * _available_bytes()
            ):
                sizes.append(sizes[-1] / _RATIO)
        if (needed := self._bytes(sizes[-1])) > _available_bytes():
            raise InputError(
                f"a grid of {sizes[-1] * 1e3:.3g} mm has {self._cells(sizes[-1]):.3g} cells and needs "
                f"{needed / 1e9:.3g} GB, but this machine has {_available_bytes() / 1e9:.3g} GB. "
                "Use larger cells or a smaller bed.",
                "numerics.cell_size" if numerics.cell_size else "geometry",
            )
        return sizes

    def levels(self, sizes: list[float]) -> Iterator[Level]:
        coarser, failures, solved = None, 0, 0
        for number, size in enumerate(sizes):
            progress.report(f"cutting a grid of {self._cells(size)} cells")
            last_chance = failures >= _FAILURES or size == sizes[-1] or solved + len(sizes) - number <= 2
            try:
                coarser = self._solved(size, coarser)
            except (ConvergenceError, InputError):  # a coarse grid may close a narrow way, or miss a boundary layer
                if last_chance:
                    raise
                failures += 1
                continue
            solved += 1
            yield coarser

    def _settle(self, flow: Flow) -> None:
        try:
            flow.solve(min(2e-4, self._numerics.tolerance / 50), self._bed.height)
        except ConvergenceError as stall:
            raise ConvergenceError(
                f"{stall}, on a grid of {flow.grid.steps.max() * 1e3:.3g} mm. At a particle Reynolds number of "
                f"{self._feature / self._viscosity:.0f} it may have no steady state. "
                "Try a lower velocity, or a longer exit."
            ) from None
        flow.make_solenoidal()
        flow.release()

    def _solved(self, size: float, coarser: Level | None) -> Level:
        grid = CutGrid(self.particles._rows, self._container, self._bed.walls, self.ends, size)
        flow, chemistry = Flow(grid, self._viscosity, self._feature, self._pressure_scale), self._chemistry
        if coarser:
            flow.start_from(coarser.flow)
        if chemistry is None:
            self._settle(flow)
            return Level(flow, None, np.empty(0))
        equations = SpeciesEquations(chemistry, flow, self._velocity)
        state = equations.filled()
        if coarser and coarser.equations:
            known = coarser.equations.inside if grid.container.is_tube else None
            state = np.array([resampled(field, known, coarser.flow.grid, grid) for field in coarser.state], order="C")
        for round_ in range(_DENSITY_ROUNDS):
            density = equations.relative_density(state) if chemistry.variable_density else 1.0
            flow.set_density(density)
            self._settle(flow)
            equations.follow_flow()
            state = self._reacted(equations, state, near=coarser is not None or round_ > 0)
            shift = (
                np.abs(equations.relative_density(state) - density)[grid.open].mean()
                if chemistry.variable_density
                else 0
            )
            if shift < min(self._numerics.tolerance, self._numerics.conversion_tolerance) / 20:
                return Level(flow, equations, state)
        raise ConvergenceError("the density and the flow did not settle on one another. Try a constant density.")

    def _reacted(self, equations: SpeciesEquations, state: Floats, near: bool) -> Floats:
        """From afar, rates linearized in the feed know nothing of equilibrium, so the start-up is followed."""
        progress.report(f"species on {np.prod(equations.grid.counts)} cells")
        step = equations.chemistry.scale * min(1e-4, self._numerics.conversion_tolerance / 50)
        if near or equations.chemistry.network.linear:
            with suppress(ConvergenceError):
                return newton(equations, state, 15, step=step)
        try:
            first = 0.1 * self._velocity * equations.chemistry.penetration**2 / equations.chemistry.in_pores.min()
            return relax(
                equations, state, first, 120, self._bed.height, tolerance=0.03 * equations.chemistry.scale, step=step
            )
        except ConvergenceError as stall:
            raise ConvergenceError(
                f"for the species, {stall}. Check the rates' size, or try a smaller cell_size."
            ) from None
