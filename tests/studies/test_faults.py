"""Studies on machines that fail: killed workers, full disks, locked tables, and clusters that lack Thiele."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing

import numpy as np
import psutil
import pytest

import thiele as th
from support.common import PLAIN, ROOT
from support.faults import fill, held_open, small_disk, wait_until
from support.mesh_files import COATED_CHANNEL
from thiele.studies.carried import lay_out
from thiele.studies.store import Store
from thiele.studies.task import fingerprint, gather_files

SLAB = {
    "model": "effectiveness",
    "geometry": th.Slab(thickness="2 mm"),
    "kinetics": th.PowerLaw(k=1),
    "catalyst": PLAIN,
}


def exact(constants):
    return pytest.approx(np.tanh(np.sqrt(constants)) / np.sqrt(constants), rel=1e-3)


def test_the_only_worker_is_killed_while_it_holds_finished_rows(tmp_path, monkeypatch):
    keep, killed = Store.keep, []

    def keep_and_kill(store, key, row):
        keep(store, key, row)
        if not killed:
            killed.extend(each for each in psutil.Process().children() if "worker_process" in " ".join(each.cmdline()))
            wait_until(lambda: killed[0].cpu_percent(0.3) < 10)  # until it has done all that it was given
            killed[0].kill()

    monkeypatch.setattr(Store, "keep", keep_and_kill)
    constants = list(range(1, 11))
    result = th.study(SLAB, tmp_path, {"kinetics.k": constants}, workers=1)
    assert result.tables["results"]["effectiveness"] == exact(constants)


def test_a_disk_that_fills_and_a_table_that_is_open(tmp_path, monkeypatch):
    keep, sweep = Store.keep, {"kinetics.k": list(range(1, 7))}
    with small_disk(tmp_path / "disk", 4000) as disk:
        folder = disk / "study"

        def keep_and_fill(store, key, row):
            if (folder / "results.csv").exists():
                fill(disk)
            keep(store, key, row)

        with monkeypatch.context() as patch, pytest.raises(th.InputError, match="free some space"):
            patch.setattr(Store, "keep", keep_and_fill)
            th.study(SLAB, folder, sweep, workers=1)
        assert th.load(folder).runs == 1
        (disk / "ballast").unlink()
        with (
            held_open(folder / "results.csv"),
            pytest.warns(th.ThieleWarning, match="the study goes on"),
            pytest.raises(th.InputError, match="it is locked"),
        ):
            th.study(SLAB, folder, {"kinetics.k": sweep["kinetics.k"][::-1]}, workers=1)
        assert th.rerun(folder, 0).effectiveness == exact(1)  # still the row of the table that is there
        result = th.study(SLAB, folder, sweep)
        assert (result.reused, result.tables["results"]["effectiveness"]) == (6, exact(sweep["kinetics.k"]))


def test_a_users_table_and_database_stay(tmp_path):
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as db:
        db.execute("CREATE TABLE measurements (x)")
    with pytest.raises(th.InputError, match="is not Thiele's"):
        th.study(SLAB, tmp_path, {"kinetics.k": [1]})
    (tmp_path / "runs.sqlite").rename(tmp_path / "results.csv")
    with pytest.raises(th.InputError, match=r"would replace results\.csv"):
        th.study(SLAB, tmp_path, {"kinetics.k": [1]})


def test_a_study_of_the_first_release_resumes(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "study_1", tmp_path / "study")
    case = th.load(folder).inputs["case"]
    with closing(sqlite3.connect(folder / "runs.sqlite")) as db:
        values = [json.loads(each)["kinetics.k"] for (each,) in db.execute("SELECT settings FROM plan")]
    stored_by = th.load(folder).version
    result = th.study(case, folder, {"kinetics.k": values}, workers=1)
    assert (result.runs, result.reused) == (2, 2 if stored_by == th.__version__ else 0)


@pytest.mark.parametrize("lacking", ["scheduler", "worker"])
def test_a_machine_that_lacks_thiele_is_named(tmp_path, lacking):
    address = tmp_path / "scheduler.json"
    shared = [
        "--scheduler-file",
        address,
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    roles = {"scheduler": ["--port", "0"]} | ({"worker": ["--no-nanny"]} if lacking == "worker" else {})
    with ExitStack() as stack:
        for role, options in roles.items():
            hide = "import sys; sys.modules['thiele'] = None; " if role == lacking else ""
            command = [sys.executable, "-c", f"{hide}from dask.__main__ import main; main()", role, *options, *shared]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            wait_until(lambda: address.exists() and address.read_text().endswith("}"))
        scheduler = json.loads(address.read_text())["address"]
        with pytest.raises(th.InputError, match=rf"the {lacking} at tcp://127\.0\.0\.1:\d+ lacks Thiele"):
            th.study(SLAB, tmp_path / "out", {"kinetics.k": [1, 4]}, scheduler=scheduler)


def test_an_included_script_travels_and_its_change_is_seen(tmp_path):
    for folder in ("case", "common"):
        (tmp_path / folder).mkdir()
    (tmp_path / "case" / "coat.geo").write_text('Include "../common/sizes.geo";\n' + COATED_CHANNEL.replace("1.5", "r"))
    coat = {"shape": "file", "file": tmp_path / "case" / "coat.geo", "unit": "mm"}
    case = SLAB | {"geometry": coat | {"regions": "washcoat", "exposed": "interface"}}
    for radius in (1.5, 2):
        (tmp_path / "common" / "sizes.geo").write_text(f"r = {radius};\n")
        runs = th.study(case, tmp_path / "out", {"kinetics.k": [4]}, workers=1).tables["results"]
        assert runs["effectiveness"] == pytest.approx(th.analytic.tube([2], radius), rel=1e-3)
    shutil.rmtree(tmp_path / "common")
    assert th.rerun(tmp_path / "out", 0).effectiveness == pytest.approx(th.analytic.tube(2, 2), rel=1e-3)


def test_a_file_that_a_mechanism_includes_is_in_the_fingerprint(tmp_path):
    (tmp_path / "main.yaml").write_text(
        "phases:\n- {name: gas, thermo: ideal-gas, species: [parts/a.yaml/species: all]}\n"
    )
    (tmp_path / "parts").mkdir()
    case, keys = {"kinetics": {"file": str(tmp_path / "main.yaml")}}, set()
    for name in ("A", "B", "A"):
        (tmp_path / "parts" / "a.yaml").write_text(f"species:\n- name: {name}\n")
        keys.add(fingerprint(case, files := gather_files(case, {})))
    assert len(keys) == 2
    copy = lay_out(case["kinetics"]["file"], files, tmp_path / "worker")
    assert (copy.parent / "parts" / "a.yaml").read_text() == "species:\n- name: A\n"
