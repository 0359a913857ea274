"""Past a limit the refusal comes before the work, which would otherwise take hours here."""

import meshio
import numpy as np
import pytest

import thiele as th
from support.beds import SMALL
from support.common import PLAIN, first_order
from support.mesh_files import BOX, export
from thiele import limits


def solve_file(file):
    return th.effectiveness(th.GeometryFile(file=file, unit="mm"), first_order(1), PLAIN)


@pytest.mark.parametrize(
    ("name", "megabytes", "use"),
    [
        ("case.toml", limits.CASE_MEGABYTES, th.run),
        ("scan.csv", limits.TABLE_MEGABYTES, th.fit_profile),
        ("packing.xyzd", limits.TABLE_MEGABYTES, lambda file: SMALL.replace(particles=file).pack()),
        ("part.msh", limits.MESH_MEGABYTES, solve_file),
        ("part.vtu", limits.MESH_MEGABYTES, solve_file),
        ("part.geo", limits.SCRIPT_MEGABYTES, solve_file),
        ("chem.inp", limits.MECHANISM_MEGABYTES, lambda file: th.Mechanism(file=file).network([])),
    ],
)
def test_file_sizes(tmp_path, name, megabytes, use):
    with (tmp_path / name).open("wb") as file:
        file.truncate(megabytes * 10**6 + 1)
    with pytest.raises(th.InputError, match=f"larger than the limit of {megabytes} MB"):
        use(tmp_path / name)


@pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1), (None, None)])
def test_mesh_files_are_counted_before_they_are_read(tmp_path, monkeypatch, version, binary):
    file = export(BOX, tmp_path / "box.msh", size=1, MshFileVersion=version or 4.1, Binary=binary or 0)
    mesh = meshio.read(file)
    if version is None:
        meshio.write_points_cells(file := tmp_path / "box.vtu", mesh.points, mesh.cells)
    monkeypatch.setattr(limits, "MESH_CELLS", sum(map(len, mesh.cells)) - 1)
    with pytest.raises(th.InputError, match="more than the limit"):
        solve_file(file)


def test_a_script_with_tiny_cells(tmp_path):
    (tmp_path / "box.geo").write_text(f"{BOX}MeshSize{{:}} = 1e-3;\n")
    with pytest.raises(th.InputError, match=r"makes about 8e\+09 cells"):
        solve_file(tmp_path / "box.geo")


def test_rows_and_particles(tmp_path):
    (tmp_path / "scan.csv").write_text("1,2\n" * (limits.TABLE_ROWS + 2))
    with pytest.raises(th.InputError, match=r"more than the limit .* rows"):
        th.fit_profile(tmp_path / "scan.csv")
    np.ones((limits.PARTICLES + 1, 4)).tofile(tmp_path / "packing.xyzd")
    tiny = th.RandomPacking(diameter="1 um"), th.Lattice(lattice="sc", diameter="1 um")
    for particles in (tmp_path / "packing.xyzd", *tiny):
        with pytest.raises(th.InputError, match=r"more than the limit .* particles"):
            SMALL.replace(particles=particles).pack()
