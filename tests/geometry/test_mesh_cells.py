"""Pieces, curved cells and contacts in users' meshes, and damaged files."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkFiltersSources import vtkCellTypeSource
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

import thiele as th
from support.common import PLAIN, first_order
from support.damage import edited
from support.mesh_files import BOX, COATED_CHANNEL, SQUARE, export, mesh_of
from thiele.geometry.mesh import refine, straighten


def volume(mesh):
    """In mm² or mm³, extrapolated from the chords of two refinements."""

    def of_chords(fine):
        straight = straighten(fine)
        centre = straight.element.nodes.mean(axis=0)
        steps = straight.element.interpolation(centre + np.eye(mesh.dimension)) - straight.element.interpolation(centre)
        share = 1 / (2, 6)[mesh.dimension - 2] if mesh.element.simplex else 1
        return share * np.abs(np.linalg.det(steps @ (1e3 * straight.points[straight.cells]))).sum()

    return (4 * of_chords(refine(fine := refine(mesh))) - of_chords(fine)) / 3


def write_shell(path, code, order=2):
    """VTK's cells of one type, bent into one radian of a thin tube of radius 1 and length 1."""
    source = vtkCellTypeSource()
    source.SetCellType(code)
    source.SetCellOrder(order)
    source.SetBlocksDimensions(2, 1, 1)
    source.SetOutputPrecision(1)
    source.Update()
    x, y, z = vtk_to_numpy(source.GetOutput().GetPoints().GetData()).T
    radius = 0.995 + 0.01 * y
    source.GetOutput().GetPoints().SetData(
        numpy_to_vtk(np.column_stack([radius * np.cos(x / 2), radius * np.sin(x / 2), z]), deep=True)
    )
    writer = vtkXMLUnstructuredGridWriter()
    writer.SetInputData(source.GetOutput())
    writer.SetCompressorTypeToLZ4()
    writer.EncodeAppendedDataOff()
    writer.SetFileName(str(path))
    writer.Write()
    return path


@pytest.mark.parametrize(
    ("code", "order"),
    [(23, 2), (25, 2), (26, 2), (27, 2), (72, 3)],
    ids=["quad8", "hexahedron20", "wedge15", "pyramid13", "cubic hexahedron"],
)
def test_thin_curved_cells_from_vtk(tmp_path, code, order):
    # Flat cells would have 4% less.
    assert volume(mesh_of(write_shell(tmp_path / "shell.vtu", code, order))) == pytest.approx(0.01, rel=3e-3)


SHELL = """Point(1) = {0, 0, 0}; Point(2) = {0.995, 0, 0}; Point(3) = {1.005, 0, 0};
Line(1) = {2, 3}; Transfinite Curve{1} = 2;
Extrude{{0, 0, 1}, {0, 0, 0}, 0.5}{ Curve{1}; Layers{1}; Recombine; }
Extrude{{0, 0, 1}, {0, 0, 0}, 0.5}{ Curve{2}; Layers{1}; Recombine; }
"""


@pytest.mark.parametrize(("order", "incomplete"), [(2, 0), (2, 1), (3, 0)])
def test_thin_curved_cells_among_others_from_gmsh(tmp_path, order, incomplete):
    script = f"""{SHELL}Point(50) = {{2, 0, 0}}; Point(51) = {{2, 0.01, 0}}; Line(50) = {{50, 51}};
    Extrude{{1, 0, 0}}{{ Curve{{50}}; Layers{{1}}; }}"""
    file = export(script, tmp_path / "shell.msh", ElementOrder=order, SecondOrderIncomplete=incomplete)
    assert volume(mesh_of(file)) == pytest.approx(0.02, rel=1e-3)


def pieces(*spans):
    """A .vtu file with one rectangle in each piece, from (left, right, top)."""
    array = '<DataArray type="{}" Name="{}" NumberOfComponents="{}" format="ascii">{}</DataArray>\n'.format
    text = '<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="0.1">\n<UnstructuredGrid>\n'
    for number, (left, right, top) in enumerate(spans):
        corners = f"{left} 0 0 {right} 0 0 {right} {top} 0 {left} {top} 0"
        text += f"""<Piece NumberOfPoints="4" NumberOfCells="1">
        <CellData>{array("Float64", "part", 1, number)}</CellData>
        <Points>{array("Float64", "Points", 3, corners)}</Points>
        <Cells>{array("Int32", "connectivity", 1, "0 1 2 3")}{array("Int32", "offsets", 1, 4)}
        {array("UInt8", "types", 1, 9)}</Cells></Piece>\n"""
    return f"{text}</UnstructuredGrid>\n</VTKFile>\n"


def test_pieces_are_joined_and_the_report_says_so(tmp_path):
    (file := tmp_path / "two.vtu").write_text(pieces((0, 1, 2), (1.0000001, 2, 2)), encoding="utf-16")
    mesh = mesh_of(file)
    assert (volume(mesh), mesh.exposed.sum()) == (pytest.approx(4), 6)
    shape = th.GeometryFile(file=file, unit="mm", regions="part=1")
    said = " ".join(th.effectiveness(shape, first_order(1), PLAIN, method="fe", tolerance=0.05).findings)
    for words in ("two.vtu", "units of 1 mm", "2 pieces are joined", "1 × 2 mm", "part=1 (not part=0)"):
        assert words in said


@pytest.mark.parametrize("second", [(1, 2, 3), (0.3, 2, 3)], ids=["touching", "overlapping"])
def test_parts_that_share_no_faces_are_refused(tmp_path, second):
    (tmp_path / "two.vtu").write_text(pieces((0, 1, 2), second))
    with pytest.raises(th.InputError, match="touch or overlap"):
        mesh_of(tmp_path / "two.vtu")


@pytest.mark.parametrize("examples", [1, pytest.param(30, marks=pytest.mark.long)])
@pytest.mark.parametrize("name", ["a.geo", "a.vtu", "a.msh", "binary.msh", "a.stl", "a.step"])
def test_random_edits_are_read_or_refused(tmp_path, name, examples):
    file = tmp_path / name
    if file.suffix in (".geo", ".vtu"):
        file.write_text(COATED_CHANNEL if file.suffix == ".geo" else pieces((0, 1, 2), (1, 2, 2)))
    else:
        export(SQUARE if file.suffix == ".msh" else BOX, file, size=2, dimension=2, Binary=name == "binary.msh")

    @settings(max_examples=examples)
    @given(edited(file.read_bytes()))
    def attempt(data):
        file.write_bytes(data)
        with contextlib.suppress(th.InputError):
            mesh_of(file, unit=None if file.suffix == ".step" else "mm")

    attempt()
