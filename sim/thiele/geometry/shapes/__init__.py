"""The shapes that a case can name."""

from thiele.geometry.shape import Shape
from thiele.geometry.shapes.daisy import Daisy
from thiele.geometry.shapes.lobes import Quadrilobe, Trilobe
from thiele.geometry.shapes.multi_hole import MultiHoleCylinder
from thiele.geometry.shapes.polygonal_cells import HexagonalCell, SquareCell, TriangularCell
from thiele.geometry.shapes.simple_pellets import Cylinder, Ring, Slab, Sphere
from thiele.geometry.shapes.sinusoidal_cell import SinusoidalCell
from thiele.geometry.shapes.user_file import GeometryFile
from thiele.inputs.arguments import by_name, require_one_of

SHAPES: dict[str, type[Shape]] = by_name(
    "shape",
    *(Slab, Sphere, Cylinder, Ring, Trilobe, Quadrilobe, MultiHoleCylinder, Daisy),
    *(SquareCell, HexagonalCell, TriangularCell, SinusoidalCell, GeometryFile),
)


def require_shape(value: object) -> Shape:
    return require_one_of(value, "shape", SHAPES, Shape, "geometry")
