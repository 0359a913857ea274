"""What a model needs of a shape."""

from abc import abstractmethod

from thiele.geometry.body import Symmetry
from thiele.geometry.grading import Grading, multiplier
from thiele.geometry.mesh import Mesh
from thiele.inputs.spec import Spec


class Shape(Spec):
    """A catalyst body, meshed in the smallest part and the lowest dimension that its symmetry allows."""

    shape: str

    @abstractmethod
    def mesh(self, grading: Grading, level: int, order: int) -> Mesh:
        """The mesh at a level of refinement, with straight (order 1) or quadratic (order 2) cells."""

    @abstractmethod
    def symmetry(self) -> Symmetry:
        """How the meshed part makes up the whole."""

    def fineness(self, level: int) -> float:
        """Proportional to one over the cell size."""
        return multiplier(level)

    def may_be_singular(self) -> bool:
        """Whether it may have a re-entrant corner, where the gradient is infinite."""
        return False

    def first_level(self, order: int) -> int:
        return 0
