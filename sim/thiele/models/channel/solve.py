"""A channel's steady state on ever finer meshes."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from thiele import progress
from thiele.arrays import Floats
from thiele.errors import ConvergenceError
from thiele.geometry.grading import multiplier
from thiele.models.channel.equations import ChannelEquations
from thiele.models.channel.grid import Grid
from thiele.models.channel.inputs import Numerics
from thiele.models.channel.problem import Problem
from thiele.models.channel.start_up import StartUp
from thiele.models.channel.unknowns import State
from thiele.numerics.interpolation import interpolate
from thiele.numerics.linear import one_thread
from thiele.numerics.newton import newton, relax

_MAX_UNKNOWNS = 400_000
_MAX_DENSE_BYTES = 1.0e9  # of the columns' inverses, with gas reactions
_MAX_STEPS = 1500


class Solution(NamedTuple):
    equations: ChannelEquations
    vector: Floats


def equations_at(problem: Problem, numerics: Numerics, level: int) -> ChannelEquations:
    second_order = numerics.convection == "second-order"
    return ChannelEquations(problem, Grid(problem, level, second_order), second_order)


def _carried(known: Solution, target: ChannelEquations) -> Floats:
    old, new, state = known.equations.grid, target.grid, known.equations.unpack(known.vector)

    def moved(values: Floats, *axes: tuple[Floats, Floats]) -> Floats:
        values = values.reshape(*(len(before) for before, _ in axes), -1)
        for axis, (before, after) in enumerate(axes):
            # Without extrapolation, coverages stay in range and their sum at one.
            values = interpolate(values, before, np.clip(after, before[0], before[-1]), axis)
        return values.reshape(np.prod(values.shape[:2]), -1)

    fields = moved(state.fields, (old.x, new.x), (old.across, new.across))
    depths = old.across[-old.sites.shape[1] :], new.across[-new.sites.shape[1] :]
    start = target.unpack(target.start())
    at_sites = (old.x[old.catalytic], new.x[new.catalytic]), depths
    coverages = moved(state.coverages, *at_sites) if state.coverages.size else start.coverages
    deposits = moved(state.deposits, *at_sites).ravel() if state.deposits.size else start.deposits
    # The stream function is smooth, and its departure from the inlet's is small.
    change: Floats = np.pad(state.stream - known.equations.unpack(known.equations.start()).stream, ((1, 0), (1, 1)))
    change = moved(change, (old.x_faces, new.x_faces[1:]), (old.y_faces, new.y_faces)).reshape(len(new.x), -1)
    return target.pack(State(fields, coverages, start.stream + change[:, 1:-1], deposits))


@one_thread()
def steady(equations: ChannelEquations, known: Solution | None, follow: bool = False) -> Solution:
    """From start-up, or from a known solution. With `follow`, the transient from that decides the state."""
    problem = equations.problem
    residence = problem.duct.length / problem.velocity
    vector = _carried(known, equations) if known else equations.start()
    if known and not follow:
        with suppress(ConvergenceError):
            return Solution(equations, newton(equations, vector, 12, reuse=True))
    # Adsorption takes nanoseconds, and a poisoned surface may take hours to clear.
    first, horizon = (1e-6 if known else 1e-9, 1e3) if problem.network.surface else (1e-3 * residence, 10 * residence)
    settle = partial(relax, first_step=first, steps=_MAX_STEPS, horizon=horizon, tolerance=1e-2)
    # The gas's reactions wait until the surface has settled, because they would make its many steps dear.
    if not problem.deposits.any() and not (known and equations.gas_reacts):
        with suppress(ConvergenceError):
            start_up = StartUp(equations, vector)
            settled = start_up.with_flow(settle(start_up, vector, step=1e-3))
            if not equations.gas_reacts:
                return Solution(equations, newton(equations, settled, 12, reuse=True))
            return Solution(equations, settle(equations, settled))
    return Solution(equations, settle(equations, vector))


def fits(equations: ChannelEquations, numerics: Numerics, level: int) -> bool:
    """Whether the next level does."""
    ratio, columns = multiplier(level + 1) / multiplier(level), len(equations.grid.x)
    rows = 1.0 if equations.grid.plug else ratio
    if numerics.max_unknowns:
        return equations.size * ratio * rows <= numerics.max_unknowns
    dense = 8 * columns * ratio * (equations.size / columns * rows) ** 2 if equations.problem.network.in_gas else 0
    return equations.size * ratio * rows <= _MAX_UNKNOWNS and dense <= _MAX_DENSE_BYTES and columns < 2000


def solutions(problem: Problem, numerics: Numerics) -> Iterator[Solution]:
    """One for each level, and at least two, until the meshes no longer fit."""
    known = None
    for level in range(100):
        equations = equations_at(problem, numerics, level)
        progress.report(f"solving on mesh {level + 1}, of {equations.size} unknowns")
        try:
            known = steady(equations, known)
        except ConvergenceError as stall:
            raise ConvergenceError(
                f"{stall}, on mesh {level + 1}. The surface may oscillate, or have no steady state. Try "
                "convection = 'upwind', a looser tolerance, or another initial_coverage."
            ) from None
        yield known
        if level and not fits(equations, numerics, level):
            return
