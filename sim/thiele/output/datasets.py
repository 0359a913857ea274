"""Meshes and their fields as PyVista datasets."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.geometry.mesh import Mesh

# By (simplex, dimension): VTK's cell type, and its corners in our numbering.
_VTK_CELLS = {
    (True, 2): (5, [0, 1, 2]),
    (True, 3): (10, [0, 1, 2, 3]),
    (False, 2): (9, [0, 2, 3, 1]),
    (False, 3): (12, [0, 4, 6, 2, 1, 5, 7, 3]),
}
_VTK_WRITERS = {".vtu": "vtkXMLUnstructuredGridWriter", ".vti": "vtkXMLImageDataWriter", ".vtp": "vtkXMLPolyDataWriter"}


def unstructured(mesh: Mesh, fields: Mapping[str, Floats]) -> Any:
    """Straight cells with fields at their points."""
    import pyvista  # slow to load

    kind, order = _VTK_CELLS[mesh.element.simplex, mesh.dimension]
    cells = mesh.cells[:, order]
    if mesh.dimension == 3:
        # Mirrored cells are inside out, and VTK would give them negative volumes.
        corners = mesh.points[mesh.cells]
        slopes = mesh.element.interpolation(0.25 + np.eye(3) / 4) - mesh.element.interpolation(np.full(3, 0.25))
        inverted = np.linalg.det(slopes @ corners) < 0
        cells[inverted] = cells[inverted][:, [0, 2, 1, 3] if mesh.element.simplex else [4, 5, 6, 7, 0, 1, 2, 3]]
    grid = pyvista.UnstructuredGrid({kind: cells}, np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1]))))
    grid.point_data.update(dict(fields))
    grid.cell_data["region"] = mesh.regions.astype(np.int32)
    grid.set_active_scalars(next(iter(fields)))
    return grid


class TimeSeries(NamedTuple):
    """A .pvd file, which lists datasets beside it."""

    times: Mapping[str, float]  # by file name

    def as_xml(self) -> str:
        entries = "".join(f'<DataSet timestep="{float(time)!r}" file="{file}"/>\n' for file, time in self.times.items())
        return f'<?xml version="1.0"?>\n<VTKFile type="Collection"><Collection>\n{entries}</Collection></VTKFile>\n'


def write_dataset(dataset: Any, path: Path, compress: bool = True) -> None:
    """VTK makes the text and Python writes it: on a full disk, VTK's own writing aborts, or cuts the file short."""
    text = dataset.as_xml() if isinstance(dataset, TimeSeries) else _vtk_xml(dataset, path.suffix, compress)
    path.write_bytes(text.encode())


def _vtk_xml(dataset: Any, suffix: str, compress: bool) -> str:
    from vtkmodules import vtkIOXML  # slow to load

    writer = getattr(vtkIOXML, _VTK_WRITERS[suffix])()
    writer.SetInputData(dataset)
    writer.SetDataModeToBinary()
    if not compress:
        writer.SetCompressorTypeToNone()
    writer.WriteToOutputStringOn()
    if not writer.Write():
        raise MemoryError("VTK could not encode the fields")
    return writer.GetOutputString()
