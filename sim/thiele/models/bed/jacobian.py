"""Linear solves with the Jacobian of a bed's species balances.

The reactions are linearized, and the diffusivities frozen. Multigrid cycles on the upwind matrix correct the defect of
the full scheme, with Anderson acceleration.
"""

import math

import numpy as np

from thiele.arrays import Floats
from thiele.errors import ConvergenceError
from thiele.models.bed.transport import Transport
from thiele.numerics.cartesian import species_kernels
from thiele.numerics.cartesian.anderson import Anderson
from thiele.numerics.cartesian.multigrid import Multigrid
from thiele.numerics.linear import Solve

_DEPTH = 6  # of Anderson's memory; each step that it keeps takes as much room as a state
_MOST_CYCLES = 60
# What a solve leaves of its defect. With nonlinear rates the next Newton step undoes any more work than this.
_REDUCTION_IF_LINEAR, _REDUCTION_IF_NONLINEAR = 1e-3, 3e-2
_ROUGH = 0.1  # a reduction with which Newton's method asks only for a step's size, and one cycle gives that


class Jacobian:
    """`shape` is the state's, [field, x, y, z]."""

    def __init__(self, transport: Transport, shape: tuple[int, ...], is_periodic: bool, is_linear: bool) -> None:
        self._transport, self._is_periodic = transport, is_periodic
        self._usual_reduction = _REDUCTION_IF_LINEAR if is_linear else _REDUCTION_IF_NONLINEAR
        self._anderson = Anderson(math.prod(shape), _DEPTH)

    def factor(self, state: Floats, conductances: list[Floats], outflow: Floats, blocks: Floats) -> Solve:
        """About `state`, whose net outflow is `outflow`. `blocks` are the local terms', [field, field, cell]."""
        if not np.isfinite(blocks).all():
            raise ConvergenceError("the rates' derivatives are not finite")
        transport, fields = self._transport, len(state)
        links, excess = transport.upwind_matrix(state, conductances)
        if fields == 1:  # a rate that falls as its reactant rises is left to the acceleration
            multigrid = Multigrid(links, excess + np.maximum(blocks.reshape(state.shape), 0), self._is_periodic)
        else:
            multigrid = Multigrid(links, excess, self._is_periodic, blocks.reshape(fields, *state.shape))

        def solve(right: Floats, reduction: float = self._usual_reduction) -> Floats:
            offset, change = right.reshape(fields, -1) + outflow, np.zeros(state.shape)

            def correct(step: Floats) -> None:
                # defect = right - (net_outflow(state + change) - outflow) - blocks·change
                moved, defect = transport.net_outflow(state + change, conductances), multigrid.right.reshape(fields, -1)
                species_kernels.linearized(moved, offset, blocks, change.reshape(fields, -1), defect)
                np.multiply(multigrid.cycle(), transport.inside, out=step)

            cycles = 1 if reduction >= _ROUGH else _MOST_CYCLES
            self._anderson.iterate(correct, change, cycles, lambda first: reduction * first)
            return change

        return solve
