"""What a release stored must open in every later one. The folders in stored/ are never written again."""

import shutil

import pytest

import thiele as th
from support.common import ROOT

STORED = ROOT / "tests" / "stored"


def test_a_result_of_format_1(tmp_path):
    result = th.load(th.load(STORED / "result_1").save(tmp_path))
    assert result.effectiveness == pytest.approx(th.analytic.slab(1), rel=1e-3)
    assert result.fields["concentration"].max() == pytest.approx(1)
    assert result.tables["profiles"]["depth"].max() < 1e-3


def test_a_study_of_format_1(tmp_path):
    folder = shutil.copytree(STORED / "study_1", tmp_path / "study")
    assert th.load(folder).tables["results"]["effectiveness"] == pytest.approx(th.analytic.slab([1, 2]), rel=1e-3)
    assert th.rerun(folder, 1).effectiveness == pytest.approx(th.analytic.slab(2), rel=1e-3)
