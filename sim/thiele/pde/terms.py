"""What Thiele's FiPy terms share."""

from collections.abc import Callable
from copy import copy
from typing import Any, Self

import numpy as np
from fipy.terms import TermMultiplyError
from fipy.terms.unaryTerm import _UnaryTerm
from fipy.variables.variable import Variable

from thiele.arrays import Floats, Sparse
from thiele.errors import InputError
from thiele.pde.solver import Solver


class ScalableTerm(_UnaryTerm):
    """A term that keeps the number that it has been multiplied by, such as -1 on the right of `==`."""

    def __init__(self, coeff: Any, var: Any) -> None:
        super().__init__(coeff=coeff, var=var)
        self.factor = 1.0

    def __mul__(self, other: object) -> Self:
        if not isinstance(other, int | float):
            raise TermMultiplyError
        scaled = copy(self)
        scaled.factor = self.factor * other
        return scaled

    __rmul__ = __mul__

    def __neg__(self) -> Self:
        return self * -1

    def copy(self) -> Self:
        return copy(self)

    @property
    def _diffusionVars(self) -> list[Any]:
        return []

    def _getDefaultSolver(self, var: Any, solver: Any, *args: Any, **kwargs: Any) -> Any:
        return solver or Solver()


def fipy_matrix(kind: Callable[..., Any], mesh: Any, matrix: Sparse) -> Any:
    """`kind` is the matrix class that FiPy hands to a term. In coupled equations, it knows the term's block."""
    result, terms = kind(mesh=mesh), matrix.tocoo()
    result.addAt(terms.data, terms.row, terms.col)
    return result


def numbers(value: Any, count: int, what: str) -> Floats:
    """One for each face or cell, from a number, an array or a FiPy variable."""
    values = np.asarray(value.value if isinstance(value, Variable) else value, dtype=float)
    if values.shape not in ((), (1,), (count,)):
        raise InputError(f"{what} must be a number, or a scalar FiPy variable on the same mesh.")
    return np.broadcast_to(values, count)


def remember(variable: Any) -> None:
    """Let `converge` find a field that an equation was solved for."""
    solved = getattr(variable.mesh, "solved", None)
    if solved is not None and not any(each is variable for each in solved):
        solved.append(variable)
