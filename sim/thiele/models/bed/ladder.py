"""A bed on ever finer grids, each started from the one before."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from thiele import budget, progress
from thiele.analytic import ergun
from thiele.arrays import Floats
from thiele.budget import OutOfTimeError
from thiele.errors import ConvergenceError, InputError
from thiele.geometry.packings.bed import PackedBed
from thiele.geometry.packings.statistics import sauter_diameter
from thiele.models.bed.allowance import Allowance
from thiele.models.bed.chemistry import Chemistry
from thiele.models.bed.ends import ends_of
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
    unsettled: str | None  # what to say of a flow that settled only roughly


def _available_bytes() -> float:
    memory = float(psutil.virtual_memory().total)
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
        self.particles, self._container = bed.shrunk_particles, bed.enclosure
        self._feature = sauter_diameter(self.particles)
        self.ends = ends_of(bed, self.particles)
        self.stall: str | None = None  # why the result is short of its tolerance, if `levels` ends here
        self._viscosity = viscosity / (density * velocity)
        if (reynolds := self._feature / self._viscosity) > _TURBULENT:
            # A coarse grid's own diffusion could still make the iteration settle.
            raise ConvergenceError(
                f"at a particle Reynolds number of {reynolds:.0f} the flow is turbulent, and has no steady state. "
                "Check the units, or lower the velocity."
            )
        solid = min(0.6, self.particles.volumes.sum() / (self._container.area * bed.height))
        self._pressure_scale = 1 + ergun(self._feature, 1 - solid, 1.0, 1.0, self._viscosity) * bed.height

    def _counts(self, size: float) -> tuple[int, int, int]:
        return cell_counts(self._container, self.ends.outlet - self.ends.inlet, size)

    def _cells(self, size: float) -> int:
        return math.prod(self._counts(size))

    def _bytes(self, size: float) -> float:
        fields = len(self._chemistry.inlet) if self._chemistry else 0
        padded = math.prod(count + 4 for count in self._counts(size))
        return padded * (_BYTES_FLOW + _BYTES_FIELD * fields + _BYTES_FIELD_PAIR * fields**2)

    def sizes(self) -> list[float]:
        """The cell sizes that may be needed: at least two, and all within the memory."""
        numerics, narrowest = self._numerics, (self._container.high - self._container.low)[:2].min()
        coarsest = min(self._feature, narrowest) / _COARSEST
        if numerics.cell_size:
            finer = max(1, int(math.log(coarsest / numerics.cell_size, _RATIO) + 0.5))
            sizes = [numerics.cell_size * _RATIO**level for level in range(finer, -1, -1)]
        else:
            sizes = self._first_two(coarsest)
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

    def _first_two(self, coarsest: float) -> list[float]:
        """An estimate needs two grids. Where the usual two don't fit `max_cells`, they are one step coarser."""
        for finer in (coarsest / _RATIO, coarsest):
            if self._cells(finer) <= self._numerics.max_cells:
                return [finer * _RATIO, finer]
        raise InputError(
            f"this bed needs {self._cells(coarsest)} cells for a rough result, with {_COARSEST} across a particle, and "
            f"{self._cells(coarsest / _RATIO**2)} for the usual three grids. Raise it, or use a smaller bed.",
            "numerics.max_cells",
        )

    def levels(self, sizes: list[float], allowance: Allowance) -> Iterator[Level]:
        """Each grid that can be solved. A failure is raised only if none can; otherwise it is kept as `stall`."""
        coarser, failures = None, 0
        doubts: list[str | None] = []  # of each level so far: why it can't be vouched for
        for size in sizes:
            cells = self._cells(size)
            where = f"on a grid of {size * 1e3:.3g} mm ({cells} cells)"
            progress.report(f"cutting a grid of {cells} cells")
            try:
                level = allowance.for_grid(cells, partial(self._solved, size, coarser))
            except (ConvergenceError, InputError) as failure:
                # A coarse grid may close a narrow way or miss a boundary layer, so a finer one may yet succeed.
                failures, self.stall = failures + 1, f"{where}, {failure}"
                if failures <= _FAILURES and size != sizes[-1] and not isinstance(failure, OutOfTimeError):
                    continue
                if coarser:
                    self.stall += " The grid before it settled only roughly." if coarser.unsettled else ""
                    return
                raise (failure if isinstance(failure, InputError) else ConvergenceError(self.stall)) from None
            doubts.append(level.unsettled and f"{where}, {level.unsettled}")
            failures += bool(level.unsettled)
            if level.unsettled and failures > _FAILURES:
                self.stall = doubts[-1]
                yield level
                return
            # The estimate rests on the last three grids, and there is none from a first grid that is also the last.
            doubt = next(filter(None, reversed(doubts[-3:])), None if coarser else self.stall)
            self.stall, coarser = doubt and f"no finer grid was allowed, and {doubt}", level
            yield level

    def _settle(self, flow: Flow) -> str | None:
        """Solve the flow. If it settles only roughly, says so."""
        unsettled = None
        try:
            flow.solve(min(2e-4, self._numerics.tolerance / 50), self._bed.height)
        except OutOfTimeError as stall:
            raise OutOfTimeError(f"{stall} after {flow.iterations} steps of the flow.") from None
        except ConvergenceError as stall:
            advice = (
                f"At a particle Reynolds number of {self._feature / self._viscosity:.0f} it may have no steady state. "
                "Try a lower velocity, or a longer exit."
            )
            if not flow.is_roughly_settled(self._bed.height):
                raise ConvergenceError(f"{stall}. {advice}") from None
            unsettled = f"{stall}, though its pressure drop stayed within {100 * flow.wander:.2g}%. {advice}"
        flow.make_solenoidal()
        flow.release()
        return unsettled

    def _solved(self, size: float, coarser: Level | None) -> Level:
        budget.check()
        grid = CutGrid(self.particles.rows, self._container, self._bed.walls, (self.ends.inlet, self.ends.outlet), size)
        flow, chemistry = Flow(grid, self._viscosity, self._feature, self._pressure_scale), self._chemistry
        if coarser:
            flow.start_from(coarser.flow)
        if chemistry is None:
            unsettled = self._settle(flow)
            return Level(flow, None, np.empty(0), unsettled)
        equations = SpeciesEquations(chemistry, flow, self._velocity)
        state = equations.filled()
        if coarser and coarser.equations:
            known = coarser.equations.inside if grid.container.is_tube else None
            state = np.array([resampled(field, known, coarser.flow.grid, grid) for field in coarser.state], order="C")
        for round_ in range(_DENSITY_ROUNDS):
            density = equations.relative_density(state) if chemistry.variable_density else 1.0
            flow.set_density(density)
            unsettled = self._settle(flow)
            equations.follow_flow()
            state = self._reacted(equations, state, near=coarser is not None or round_ > 0)
            shift = (
                np.abs(equations.relative_density(state) - density)[grid.open].mean()
                if chemistry.variable_density
                else 0
            )
            if shift < min(self._numerics.tolerance, self._numerics.conversion_tolerance) / 20:
                return Level(flow, equations, state, unsettled)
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
            raise type(stall)(f"for the species, {stall}. Check the rates' size, or try a smaller cell_size.") from None
