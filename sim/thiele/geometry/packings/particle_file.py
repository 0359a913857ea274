"""A bed's particles from the user's own list."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from thiele.errors import InputError, at_key
from thiele.geometry.packings.container import Container
from thiele.geometry.packings.files import read_particles, size_factor_beside
from thiele.geometry.packings.packing import Packing
from thiele.geometry.packings.particles import Particles
from thiele.inputs.fields import Length, Positive, as_length
from thiele.inputs.files import ExistingFile


class ParticleFile(Packing):
    """A table with x, y, z and diameter or radius; for cylinders also height, hole_diameter and axis_x, _y, _z."""

    type: Literal["file"] = "file"
    file: ExistingFile = Field(description="a CSV, xlsx or binary .xyzd file")
    columns: tuple[str, ...] = Field((), description="a header for it, such as ['id', 'x', 'y', 'z', 'radius (mm)']")
    unit: Annotated[Length, BeforeValidator(as_length)] | None = Field(
        None, description="the unit of its lengths, such as 'mm', if its header gives none"
    )
    diameter: Length | None = Field(None, description="the spheres' diameter, if it has no column of sizes")
    size_factor: Positive | None = Field(None, description="a factor on its sizes, but not on its positions")

    def _particles(self, container: Container) -> Particles:
        with at_key("particles"):
            if self.size_factor is None and abs((factor := size_factor_beside(self.file)) - 1) > 1e-6:
                problem = f"missing. The .nfo file beside it says that its diameters are to be scaled by {factor:.8g}."
                raise InputError(f"{problem} Give that, or 1 if they have been.", "size_factor")
            return read_particles(self.file, self.columns, self.unit, self.diameter)._resized(self.size_factor or 1.0)
