"""A shape from the user's own mesh or drawing."""

from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from thiele.arrays import Flags
from thiele.errors import InputError
from thiele.geometry.body import Symmetry
from thiele.geometry.files.conversion import convert, groups
from thiele.geometry.files.labelled import LabelledMesh
from thiele.geometry.files.reading import MESHES, read_geometry
from thiele.geometry.grading import Grading
from thiele.geometry.mesh import Mesh, number_rows, refine, straighten
from thiele.geometry.shape import Shape
from thiele.inputs.fields import Length, as_length
from thiele.inputs.files import ExistingFile
from thiele.inputs.readings import collected, kept_with, note

_STEP = (".step", ".stp")
_DRAWINGS = (".geo", ".stl", *_STEP)
_STEP_UNIT = 1e-3  # m: OpenCASCADE converts from the file's own unit to this


def _as_names(value: object) -> object:
    names = [value] if isinstance(value, str | int) else value
    return [str(name) if isinstance(name, int) else name for name in names] if isinstance(names, list) else names


Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]


class GeometryFile(Shape):
    """A .msh, .vtu, .geo, STEP or STL file. A 2-D one is the cross-section of an infinitely long body.

    Parameters
    ----------
    file : str or path
        The mesh or the drawing.
    unit : float or str
        The unit of its coordinates, such as "mm", or that length in m. A STEP file states its own.
    regions : str or list of str, optional
        The named regions that are catalyst. All if left out.
    exposed : str or list of str, optional
        The named surfaces that are open to the gas. The whole boundary if left out.

    Examples
    --------
    >>> import thiele as th
    >>> from pathlib import Path
    >>> _ = Path("oval.geo").write_text('SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2, 1};')
    >>> oval = th.GeometryFile(file="oval.geo", unit="mm")
    """

    shape: Literal["file"] = "file"
    file: ExistingFile = Field(description="the path of a .msh, .vtu, .geo, .step or .stl file")
    unit: Annotated[Length, BeforeValidator(as_length)] | None = Field(
        None, description="the unit of its coordinates, such as 'mm'; a STEP file states its own"
    )
    regions: Names = Field((), description="the regions that are catalyst; all if left out")
    exposed: Names = Field((), description="the surfaces open to the gas; the whole boundary if left out")

    @model_validator(mode="after")
    def _format_is_known(self) -> Self:
        if self._suffix not in (*MESHES, *_DRAWINGS):
            raise InputError(f"cannot read {self.file.name}. Give one of {', '.join([*MESHES, *_DRAWINGS])}.", "file")
        if self._suffix in _STEP and self.unit is not None:
            raise InputError("a STEP file states its own unit. Leave this out.", "unit")
        if self._suffix not in _STEP and self.unit is None:
            raise InputError("missing. Give the unit of the file's coordinates, such as 'mm'.", "unit")
        return self

    @property
    def _suffix(self) -> str:
        return self.file.suffix.lower()

    def _read(self, grading: Grading, level: int) -> tuple[LabelledMesh, Mesh]:
        if grading.interfaces:
            raise InputError("on a shape from a file, give each layer a region of the file, not a depth.", "catalyst")
        unit = self.unit or _STEP_UNIT
        try:
            with collected() as sentences:
                source = read_geometry(self.file, self.exposed, min(grading.penetration) / unit, level)
                mesh = convert(source, unit, self.regions, self.exposed, grading.named_regions)
        except InputError as error:
            raise InputError(error.problem, error.key or "file").under("geometry") from None
        with kept_with(self, "file"):
            stated = f"with lengths in units of {1e3 * unit:g} mm" if self.unit else "in the unit that it states"
            note(" ".join([f"Read {self.file.name}, {stated}.", *sentences]))
        return source, mesh

    def _refined(self, mesh: Mesh, level: int) -> Mesh:
        """A drawing is meshed anew for each level, and a mesh's cells are split."""
        for _ in range(level if self._suffix in MESHES else 0):
            mesh = refine(mesh)
        return mesh

    def mesh(self, grading: Grading, level: int, order: int) -> Mesh:
        mesh = self._refined(self._read(grading, level)[1], level)
        return mesh if order == 2 else straighten(mesh)

    def with_groups(self, grading: Grading, level: int) -> tuple[Mesh, dict[str, Flags], dict[str, Flags]]:
        """Straight cells, with the file's named surfaces, each [cell, face], and regions, each [cell]."""
        source, coarse = self._read(grading, level)
        surfaces, regions = groups(source, self.regions)
        # Groups may overlap, so each set of them is a region of its own.
        kinds = number_rows(np.column_stack([coarse.regions, *regions.values()]))[1]
        fine = straighten(self._refined(replace(coarse, regions=kinds), level))
        surfaces = {name: self._refined(replace(coarse, exposed=on), level).exposed for name, on in surfaces.items()}
        return fine, surfaces, {name: np.isin(fine.regions, kinds[inside]) for name, inside in regions.items()}

    def symmetry(self) -> Symmetry:
        return Symmetry()

    def may_be_singular(self) -> bool:
        return True

    def fineness(self, level: int) -> float:
        return 2.0**level
