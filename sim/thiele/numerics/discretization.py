"""What finite volumes and finite elements both offer, so that the physics is written once.

A balance  -div(flux) = source  becomes

    flux.gather @ flux(flux.values @ u, gradient @ u) - volume.gather @ source(volume.values @ u) = 0

plus what crosses the exposed surface. A flux point carries one component of the flux: the normal one on a
finite volume's face, or a Cartesian one at an element's quadrature point.
"""

from collections.abc import Callable
from dataclasses import dataclass

from thiele.arrays import Floats, Ints, Sparse
from thiele.geometry.mesh import Mesh
from thiele.numerics.pattern import Pattern

Form = Callable[[Floats], Floats]  # coefficients [point, k] -> the pattern's entries [entry, k]


@dataclass(frozen=True, eq=False)
class Samples:
    """Points at which a term is evaluated."""

    values: Sparse  # [point, unknown]
    gather: Sparse  # [unknown, point]: adds the term into the balances
    weights: Floats  # volumes or areas
    regions: Ints
    form: Form  # gather @ diag(coefficient) @ values


@dataclass(frozen=True, eq=False)
class Discretization:
    mesh: Mesh
    order: int  # at which integrals converge
    positions: Floats  # [unknown, axis]
    pattern: Pattern
    volume: Samples
    surface: Samples
    flux: Samples
    gradient: Sparse  # [flux point, unknown]
    stiffness: Form  # flux.gather @ diag(coefficient) @ gradient
    guide: Form  # like the stiffness, with only the couplings along which multigrid should coarsen
    surface_unknowns: Ints
    at_points: Callable[[Floats], Floats]  # unknowns -> values at the mesh's points
    at_cells: Callable[[Floats], Floats]  # unknowns -> a value for each cell
    from_cells: Callable[[Floats], Floats]

    @property
    def size(self) -> int:
        return len(self.positions)
