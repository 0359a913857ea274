"""Read .vtu files with VTK. This runs in the readers' process."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkGenericCell
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from thiele.arrays import Floats, Ints
from thiele.errors import InputError
from thiele.geometry.files.labelled import KINDS, Block, CellKind, LabelledMesh, Span, bows_of

_MAX_LABELS = 200  # an array with more values numbers the cells, and doesn't group them
# VTK's numbers for the types of cell, with the nodes that each may have. Lagrange cells may have any number.
_TYPES: dict[str, dict[int, int | None]] = {
    "line": {3: 2, 21: 3, 35: 4, 68: None},
    "triangle": {5: 3, 22: 6, 34: 7, 69: None},
    "quad": {8: 4, 9: 4, 23: 8, 28: 9, 30: 6, 70: None},
    "tetra": {10: 4, 24: 10, 71: None},
    "pyramid": {14: 5, 27: 13, 37: 19},
    "wedge": {13: 6, 26: 15, 31: 12, 32: 18, 73: None},
    "hexahedron": {11: 8, 12: 8, 25: 20, 29: 27, 33: 24, 72: None},
}
_KNOWN = {code: (KINDS[name], count) for name, codes in _TYPES.items() for code, count in codes.items()}
_POINTS = (0, 1, 2)  # empty cells and vertices
_PIXEL, _VOXEL, _POLYGON = 8, 11, 7
_UNREADABLE = {4: "polyline", 6: "triangle strip", _POLYGON: "polygon", 42: "polyhedron"}


def read_vtu(path: Path, name: str) -> LabelledMesh:
    """A cell array of whole numbers names groups: `material=2` is the cells where `material` is 2."""
    grid, pieces = _grid(path, name)
    points = vtk_to_numpy(grid.GetPoints().GetData()).astype(float)
    offsets = vtk_to_numpy(grid.GetCells().GetOffsetsArray()).astype(np.int64)
    nodes = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).astype(np.int64)
    if not len(nodes) or nodes.min() < 0 or nodes.max() >= len(points) or offsets.max() > len(nodes):
        raise InputError("the mesh is broken: a cell uses a node that isn't there. Export it again.")
    arrays, ignored = _labels(grid)
    types = np.fromiter(map(grid.GetCellType, range(grid.GetNumberOfCells())), dtype=np.int64)
    groups, group_of = np.unique(
        np.column_stack([types, np.diff(offsets), *arrays.values()]), axis=0, return_inverse=True
    )
    members = np.split(np.argsort(group_of.ravel(), kind="stable"), np.cumsum(np.bincount(group_of.ravel()))[:-1])
    blocks, weights = [], dict[tuple[int, int], dict[Span, Floats]]()
    for (code, count, *values), cells in zip(groups.tolist(), members, strict=True):
        if code in _POINTS:
            continue
        kind = _kind(code, count, name)
        rows = nodes[offsets[cells, None] + np.arange(count)]
        if code in (_PIXEL, _VOXEL):
            rows = rows[:, [0, 1, 3, 2, 4, 5, 7, 6][:count]]
        bows = None
        if count > kind.corners and kind.dimension > 1:
            if (code, count) not in weights:
                weights[code, count] = _middles(kind, code, count)
            bows = bows_of(kind, points[rows], weights[code, count])
        names = frozenset(f"{array}={value}" for array, value in zip(arrays, values, strict=True))
        blocks.append(Block(kind, rows[:, : kind.corners], names, bows))
    readings = [f"Its {pieces} pieces are joined."] * (pieces > 1)
    readings += [f"Cell arrays that name no groups: {', '.join(ignored)}."] * bool(ignored)
    return LabelledMesh(points, blocks, tuple(readings))


def _grid(path: Path, name: str) -> tuple[Any, int]:
    """All pieces as one grid, and their number."""
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    vtkOutputWindow.SetInstance(log := vtkStringOutputWindow())  # on Windows, the usual one opens a window
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    said = log.GetOutput() or ""
    said = said.decode(errors="replace") if isinstance(said, bytes) else said
    if "ERROR" in said or not grid.GetNumberOfCells() or not grid.GetNumberOfPoints():
        first = re.search(r"\((?:0x)?[0-9A-Fa-f]+\): (.*)", said)
        reason = first[1].replace(str(path), name).strip(". ")[:300] if first else "it has no cells"
        raise InputError(f"cannot read {name} as a VTK unstructured grid: {reason}. Export it again.")
    return grid, reader.GetNumberOfPieces()


def _labels(grid: Any) -> tuple[dict[str, Ints], list[str]]:
    """The cell arrays that name groups, and the names of the others."""
    data, arrays, ignored = grid.GetCellData(), {}, []
    for number in range(data.GetNumberOfArrays()):
        name, array = str(data.GetArrayName(number)), data.GetArray(number)
        values = vtk_to_numpy(array) if array and array.GetClassName() != "vtkBitArray" else np.empty(0)
        is_whole = (
            values.shape == (grid.GetNumberOfCells(),)
            and (np.abs(values) < 2.0**53).all()
            and (values == np.rint(values)).all()
        )
        if is_whole and name != "vtkGhostType" and len(np.unique(values)) <= _MAX_LABELS:
            arrays[name] = values.astype(np.int64)
        else:
            ignored.append(name)
    return arrays, ignored


def _kind(code: int, count: int, name: str) -> CellKind:
    if code == _POLYGON and count in (3, 4):
        return KINDS["triangle" if count == 3 else "quad"]
    if code not in _KNOWN:
        what = _UNREADABLE.get(code, f"VTK type {code}")
        raise InputError(f"{name} has {what} cells, which can't be read. Export it as tetrahedra or triangles.")
    kind, needed = _KNOWN[code]
    if count < kind.corners or count != (needed or count):
        raise InputError(f"{name} is broken: a cell of VTK type {code} has {count} nodes. Export it again.")
    return kind


def _middles(kind: CellKind, code: int, count: int) -> dict[Span, Floats]:
    """The nodes' weights in the middle of each span, from VTK's own shape functions for the type."""
    holder = vtkGenericCell()
    holder.SetCellType(code)
    cell = holder.GetRepresentativeCell()
    cell.GetPointIds().SetNumberOfIds(count)
    cell.GetPoints().SetNumberOfPoints(count)
    for node in range(count):
        cell.GetPointIds().SetId(node, node)
        cell.GetPoints().SetPoint(node, 0, 0, 0)
    if hasattr(cell, "SetUniformOrderFromNumPoints"):
        cell.SetUniformOrderFromNumPoints(count)
    cell.Initialize()
    middles = {}

    def add(part: Any) -> None:
        """VTK reuses the object of an edge or a face, so each is read at once."""
        nodes = [part.GetPointId(place) for place in range(part.GetNumberOfPoints())]
        weights, row = [0.0] * len(nodes), np.zeros(count)
        part.InterpolateFunctions([0.5, 0.5, 0.5], weights)
        row[nodes] = weights
        middles[tuple(sorted(node for node in nodes if node < kind.corners))] = row

    for number in range(cell.GetNumberOfEdges()):
        add(cell.GetEdge(number))
    for number in range(cell.GetNumberOfFaces()):
        add(cell.GetFace(number))
    add(cell)
    return {span: middles[span] for span in kind.spans}
