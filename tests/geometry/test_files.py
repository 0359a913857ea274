"""Users' meshes and drawings."""

import meshio
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import thiele as th
from support.common import PLAIN, ROOT, first_order, within_estimate
from support.mesh_files import BOX, COATED_CHANNEL, CYLINDER, SQUARE, export

COAT = {"unit": "mm", "regions": "washcoat", "exposed": "interface"}
TUBE = th.analytic.tube(2, 1.5)


def solve(file, catalyst=PLAIN, method="fv", tolerance=1e-3, **settings):
    shape = th.GeometryFile(file=file, **settings)
    return th.effectiveness(shape, first_order(2), catalyst, method=method, tolerance=tolerance)


def built_in(**sides):
    return th.effectiveness(th.Slab(**sides), first_order(2), PLAIN, method="fe", tolerance=1e-5).effectiveness


@pytest.mark.parametrize("method", ["fv", "fe"])
@pytest.mark.parametrize(("version", "binary", "quadrilaterals"), [(2.2, 0, 0), (2.2, 1, 1), (4.1, 0, 1), (4.1, 1, 0)])
def test_msh_formats(tmp_path, version, binary, quadrilaterals, method):
    options = {"MshFileVersion": version, "Binary": binary, "RecombineAll": quadrilaterals, "ElementOrder": 2}
    result = solve(export(COATED_CHANNEL, tmp_path / "触媒 coat.msh", **options), method=method, **COAT)
    assert result.effectiveness == pytest.approx(TUBE, abs=result.effectiveness_error + 1e-5)  # parabolas for arcs


def test_geo_script(tmp_path):
    (tmp_path / "coat.geo").write_text(COATED_CHANNEL)
    assert within_estimate(solve(tmp_path / "coat.geo", **COAT), TUBE)


def test_vtu_in_another_plane_and_unit(tmp_path):
    mesh = meshio.read(export(SQUARE, tmp_path / "square.msh"))
    meshio.write_points_cells(
        tmp_path / "square.vtu", mesh.points[:, ::-1] / 10, [("triangle", mesh.cells_dict["triangle"])]
    )
    assert within_estimate(solve(tmp_path / "square.vtu", unit="cm"), built_in(thickness=2e-3, width=2e-3))


def test_step_and_stl(tmp_path):
    step = solve(export(CYLINDER, tmp_path / "pellet.step", dimension=1), tolerance=2e-2)
    assert within_estimate(step, th.analytic.finite_cylinder(2, 1))
    stl = solve(export(BOX, tmp_path / "box.stl", size=1, dimension=2, Binary=1), unit="mm", tolerance=2e-2)
    assert within_estimate(stl, built_in(thickness=2e-3, width=2e-3, height=2e-3))
    assert stl.fields.volume == pytest.approx(8e-9)


def test_a_mesh_of_slivers_stays_bounded(tmp_path):
    mesh = meshio.read(export(BOX, tmp_path / "box.msh", size=0.8))
    meshio.write_points_cells(tmp_path / "rod.vtu", mesh.points * [1, 1, 40], [("tetra", mesh.cells_dict["tetra"])])
    result = solve(tmp_path / "rod.vtu", unit="mm", tolerance=3e-2)
    assert within_estimate(result, built_in(thickness=2e-3, width=2e-3, height=80e-3))
    assert 0.3 < result.fields["concentration"].min() < result.fields["concentration"].max() < 1.1


def test_a_region_as_a_layer(tmp_path):
    file = export(COATED_CHANNEL, tmp_path / "coat.msh", ElementOrder=2)
    crust = th.Layer(region="washcoat", activity=0)
    result = solve(file, PLAIN.replace(layers=[crust]), unit="mm", exposed="back")
    assert result.effectiveness == pytest.approx(th.analytic.cylinder(2, biot=1 / np.log(1.5)), rel=1e-3)


def test_the_example_case():
    assert 0.5 < th.run(ROOT / "cases" / "own_geometry.toml").effectiveness < 1


def test_missing_names_are_listed(tmp_path):
    file = export(COATED_CHANNEL, tmp_path / "coat.msh")
    with pytest.raises(th.InputError, match=r"geometry\.exposed: .* It has: back, interface"):
        solve(file, **COAT | {"exposed": "wall"})
    with pytest.raises(th.InputError, match="runs through the inside"):
        solve(file, unit="mm", exposed="interface")


@pytest.mark.parametrize("suffix", [".msh", ".vtu", ".stl", ".step", ".geo"])
@pytest.mark.parametrize("kept", [0, 0.6])
def test_a_broken_file_is_an_input_error(tmp_path, suffix, kept):
    file = tmp_path / f"part{suffix}"
    if suffix == ".vtu":
        meshio.write_points_cells(file, np.eye(4, 3), [("tetra", [[0, 1, 2, 3]])])
    elif suffix == ".geo":
        file.write_text(COATED_CHANNEL[:80])
    else:
        export(BOX, file, size=1)
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    with pytest.raises(th.InputError, match=r"geometry\.file"):
        solve(file, **({} if suffix == ".step" else {"unit": "mm"}))


@pytest.mark.parametrize("name", ["part.geo", "included.geo", "disguised.msh"])
def test_a_script_cannot_run_commands(tmp_path, name):
    marker = tmp_path / "ran"
    script = f'{SQUARE}SystemCall "touch {marker}";\n'
    (tmp_path / "inner.geo").write_text(script)
    (tmp_path / name).write_text('Include "inner.geo";\n' if name == "included.geo" else script)
    with pytest.raises(th.InputError):
        solve(tmp_path / name, unit="mm")
    assert not marker.exists()


def rewritten(path, change):
    mesh = meshio.read(path)
    blocks = [(block.type, block.data) for block in mesh.cells if block.dim == max(b.dim for b in mesh.cells)]
    meshio.write_points_cells(path.with_suffix(".vtu"), *change(mesh.points, blocks))
    return path.with_suffix(".vtu")


def half_inverted(points, blocks):
    (kind, cells), flipped = blocks[0], [1, 0, 2, 3][: blocks[0][1].shape[1]]
    return points, [(kind, np.where(np.arange(len(cells))[:, None] % 2, cells, cells[:, flipped]))]


@pytest.mark.parametrize("method", ["fv", "fe"])
@pytest.mark.parametrize(
    "change",
    [
        lambda points, blocks: (points @ Rotation.from_rotvec([0.3, 1, -2]).as_matrix() + 7, blocks),
        lambda points, blocks: (np.vstack([[50, 60, 70], points]), [(kind, cells + 1) for kind, cells in blocks]),
        half_inverted,
    ],
    ids=["a tilted plane", "an unused node", "inverted cells"],
)
def test_an_untidy_mesh_gives_the_tidy_ones_result(tmp_path, change, method):
    tidy = export(SQUARE, tmp_path / "square.msh")
    etas = [solve(file, method=method, unit="mm").effectiveness for file in (tidy, rewritten(tidy, change))]
    assert etas[1] == pytest.approx(etas[0], rel=1e-7)


def test_inverted_tetrahedra(tmp_path):
    tidy = export(BOX, tmp_path / "box.msh", size=1)
    etas = [solve(file, unit="mm", tolerance=3e-2) for file in (tidy, rewritten(tidy, half_inverted))]
    assert etas[1].effectiveness == pytest.approx(etas[0].effectiveness, abs=etas[0].effectiveness_error / 10)


HALVES = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 2}; Rectangle(2) = {1, 0, 0, 1, 2};
BooleanFragments{ Surface{1, 2}; Delete; }{ }
Recombine Surface{1};
"""


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("solid", [False, True], ids=["triangles and quadrilaterals", "prisms and hexahedra"])
def test_mixed_cells(tmp_path, order, solid):
    script = HALVES + "Extrude{0, 0, 2}{ Surface{1, 2}; Layers{2}; Recombine; }\n" * solid
    file = export(script, tmp_path / "mixed.msh", size=1 if solid else 0.3, ElementOrder=order)
    assert len({block.type for block in meshio.read(file).cells if block.dim == 2 + solid}) == 2
    result = solve(file, unit="mm", tolerance=2e-2 if solid else 1e-3)
    assert within_estimate(result, built_in(thickness=2e-3, width=2e-3, height=2e-3 if solid else None))


@pytest.mark.parametrize("binary", [0, 1])
def test_a_partly_tagged_file_with_a_group_named_zero(tmp_path, binary):
    script = f'{HALVES}Physical Surface("0") = {{1}};\n'
    file = export(script, tmp_path / "tagged.msh", MshFileVersion=4.1, SaveAll=1, Binary=binary)
    assert within_estimate(solve(file, unit="mm"), built_in(thickness=2e-3, width=2e-3))
    for name in (0, "0"):
        assert within_estimate(solve(file, unit="mm", regions=name), built_in(thickness=1e-3, width=2e-3))
