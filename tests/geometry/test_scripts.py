"""What a .geo script may do, and the process that runs it."""

import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import thiele as th
from support.mesh_files import BOX, SQUARE, export, mesh_of
from thiele import limits
from thiele.geometry.files.scripts import files_read

ENDLESS = f"{SQUARE}For i In {{1:1e12}}\n x = i;\nEndFor\n"


def run(folder, script, **settings):
    (folder / "a.geo").write_text(script, encoding="utf-8")
    return mesh_of(folder / "a.geo", **settings)


@pytest.mark.parametrize(
    "code",
    [
        'Printf("x") Include "empty.geo"; > "MARKER";',
        'Printf("x") /* */ >> "MARKER";',
        'Printf("x") Save "y.msh"; > "MARKER";',
        'S2N["CreateDir"] "MARKER";',
        'If (1) CreateDir "MARKER"; EndIf',
        'x = "\\"; CreateDir "MARKER"; y = "";',
        f"x = \"{'a' * 1023}; CreateDir 'MARKER'; //\";",
        'Include StrCat("empty", ".geo");',
        'Field[1] = ExternalProcess; Field[1].CommandLine = "mkdir MARKER"; Background Field = 1;',
    ],
    ids=lambda code: code[:30],
)
def test_a_script_that_would_write_is_refused(tmp_path, code):
    (tmp_path / "empty.geo").write_text("\n")
    with pytest.raises(th.InputError, match=r"a\.geo, line 3"):
        run(tmp_path, SQUARE + code.replace("MARKER", (tmp_path / "marker").as_posix()))
    assert not (tmp_path / "marker").exists()


def test_output_and_code_inside_strings_are_never_run(tmp_path):
    code = """If (0) x = "EndIf CreateDir 'MARKER'; //";
    EndIf
    Macro unused
      x = "Return CreateDir 'MARKER'; //";
    Return
    Macro nothing
    Return
    Call nothing; x = "
    CreateDir 'MARKER'; //";
    General.LogFileName = "MARKER"; General[0].LogFileName = "MARKER";
    Mesh 2; RefineMesh; Save StrCat("MARKER", ".msh"); Exit;
    Rectangle(2) = {5, 5, 0, 1, 1};
    """
    mesh = run(tmp_path, SQUARE + code.replace("MARKER", (tmp_path / "marker").as_posix()))
    assert np.ptp(mesh.points, axis=0) == pytest.approx([2e-3, 2e-3])
    assert [path.name for path in tmp_path.iterdir()] == ["a.geo"]


def test_ordinary_scripts_run(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "sizes.geo").write_text("Include 'more.geo';\nStructured = 1; inputFile = 2; Save = 0;")
    (tmp_path / "parts" / "more.geo").write_text("r = -1; // System")
    script = """SetFactory("OpenCASCADE"); Include "parts\\sizes.geo";
    If (Fabs(r) > 0.5 && !Save) w = 3; Else w = 1; EndIf
    If (w < 0) Error("If w is negative, see http://localhost"); Abort; EndIf
    Macro Plate
      Rectangle(1) = {0, 0, 0, w, inputFile};
    Return
    For i In {1:3} If (i == 1) w = 1; ElseIf (i == 2) w++; Else w++; Call Plate; EndIf EndFor
    Printf("w = %g", w); Mesh.SaveAll = 1;
    Physical Surface("Return System") = {1}; Physical Curve("External") = {1:4};
    """
    mesh = run(tmp_path, script, regions="Return System", exposed="External")
    assert np.ptp(mesh.points, axis=0) == pytest.approx([3e-3, 2e-3])
    assert [path.name for path in files_read(tmp_path / "a.geo")] == ["sizes.geo", "more.geo"]


def test_an_error_names_the_included_file_and_its_line(tmp_path):
    (tmp_path / "b.geo").write_text("/* one\ntwo */\nx = = 1;\n")
    with pytest.raises(th.InputError, match=r"b\.geo, line 3"):
        run(tmp_path, f'{SQUARE}Include "b.geo";')


@pytest.mark.parametrize("code", ["Mesh.MeshSizeMax = 0.004; Mesh 3;", "Mesh 3; For i In {1:9} RefineMesh; EndFor"])
def test_a_script_cannot_mesh_past_the_limit(tmp_path, code):
    with pytest.raises(th.InputError, match="cells, which is more than the limit"):
        run(tmp_path, BOX + code)


def test_time_and_memory_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MESHING_MEGABYTES", 250)
    with pytest.raises(th.InputError, match="limit of 250 MB of memory"):
        run(tmp_path, f"{SQUARE}x[] = {{1:2e8}};")
    monkeypatch.setattr(limits, "SCRIPT_SECONDS", 0.2)
    with pytest.raises(th.InputError, match=r"limit of 0\.2 s"):
        run(tmp_path, ENDLESS)


def test_a_scripts_unit_for_step_files_does_not_outlive_it(tmp_path):
    step = export(BOX, tmp_path / "cube.step", dimension=1)
    script = 'SetFactory("OpenCASCADE");\nGeometry.OCCTargetUnit = "M";\nMerge "cube.step";\n'
    for mesh in (run(tmp_path, script, unit="m"), mesh_of(step, unit=None)):
        assert np.ptp(mesh.points, axis=0) == pytest.approx([2e-3] * 3)


def test_a_program_needs_no_main_guard_and_leaves_no_process(tmp_path):
    (tmp_path / "a.geo").write_text(SQUARE)
    (tmp_path / "b.geo").write_text(ENDLESS)
    (tmp_path / "program.py").write_text(
        "import thiele as th\nfrom thiele.geometry.grading import Grading\nfor name in 'a.geo', 'b.geo':\n"
        "    print(th.GeometryFile(file=name, unit='mm').mesh(Grading(), 0, 1).dimension, flush=True)\n"
    )
    with subprocess.Popen([sys.executable, "program.py"], cwd=tmp_path, stdout=subprocess.PIPE) as program:
        try:
            assert program.stdout.readline().strip() == b"2"
            time.sleep(1)
            readers = psutil.Process(program.pid).children(recursive=True)
        finally:
            program.kill()
    assert readers
    for _ in range(200):
        try:
            if readers[-1].status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    readers[-1].kill()
    pytest.fail("the reader outlived its program")
