import os
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread

import thiele as th
from support.beds import METHANATION, SMALL
from support.common import ROOT, thiele
from thiele.models.bed.chemistry import Chemistry
from thiele.models.bed.inputs import Numerics
from thiele.models.bed.ladder import Ladder
from thiele.output import viewer

AIR, FEED = th.Fluid(density=1.2, viscosity=1.8e-5, diffusivity=2e-5), th.Conditions(velocity=0.01, concentration=2)
RINGS = th.RandomPacking(diameter="6 mm", height="5 mm", hole_diameter="3 mm")


def test_the_template_runs_and_draws(tmp_path):
    thiele("new", "bed", "bed.toml", cwd=tmp_path)
    assert thiele("run", "bed.toml", cwd=tmp_path).returncode == 0
    result = th.load(tmp_path / "out" / "bed")
    assert result.porosity - result.before_shrinking["porosity"] == pytest.approx(
        (1 - result.porosity) * (0.99**-3 - 1), rel=0.02
    )
    assert np.mean(result.fields["velocity"][:, 2]) == pytest.approx(0.0694, rel=0.02)
    assert len(result.tables["particles"]["effectiveness"]) == result.particles


@pytest.mark.parametrize(
    "bed",
    [
        th.PackedBed(container="tube", diameter="14 mm", height="16 mm", particles=RINGS),
        SMALL.replace(walls="periodic"),
        SMALL.replace(walls="no-slip"),
    ],
    ids=["rings in a tube", "periodic", "no-slip"],
)
def test_balances_close(bed):
    assert max(th.bed(bed, **METHANATION, cell_size=8e-4).balances.values()) < 1e-5
    result = th.bed(bed, th.PowerLaw(k=3, order=0.5), th.Catalyst(diffusivity=5e-6), FEED, AIR, cell_size=8e-4)
    assert max(result.balances.values()) < 1e-5
    assert 0 < result.conversion["A"] <= 1


def test_a_slow_reaction_sees_the_whole_solid():
    result = th.bed(SMALL, th.PowerLaw(k=1e-4), th.Catalyst(diffusivity=5e-6), FEED, AIR, cell_size=5e-4)
    assert result.conversion["A"] == pytest.approx(1e-4 * (1 - result.porosity) * 0.02 / 0.01, rel=0.01)


def test_a_surface_mechanism_in_the_particles():
    feed = th.Conditions(velocity=0.5, temperature=750, composition="CO: 2%, NO: 0.2%, N2: balance")
    catalyst = th.Catalyst(diffusivity=1e-5, density=1000, specific_area="0.001 m^2/g")
    result = th.bed(SMALL, conditions=feed, kinetics=th.Mechanism(file="rh-no-co"), catalyst=catalyst, cell_size=1.2e-3)
    assert 2 * result.conversion["CO"] == pytest.approx(0.2 * result.conversion["NO"], rel=1e-3)
    assert result.conversion["NO"] > 0.01


def test_jacobian_against_differences():
    chemistry = Chemistry(METHANATION["kinetics"], METHANATION["catalyst"], METHANATION["conditions"], th.Fluid())
    fields = np.array([[0.2, 0.4, 0.01, 0.06]])
    slopes = chemistry.rates(fields).slopes[0]
    for column, step in enumerate(1e-6 * np.eye(4)):
        difference = chemistry.rates(fields + step).values - chemistry.rates(fields - step).values
        assert slopes[:, column] == pytest.approx(difference[0] / 2e-6, rel=1e-5)


def test_results_do_not_depend_on_the_threads():
    script = (
        "import thiele; from support.beds import *; print(thiele.bed(SMALL, **METHANATION, cell_size=1.5e-3).summary)"
    )
    threaded = os.environ | {"NUMBA_NUM_THREADS": "2", "OMP_WAIT_POLICY": "PASSIVE"}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT / "tests", env=threaded, text=True)
    assert printed.strip() == str(th.bed(SMALL, **METHANATION, cell_size=1.5e-3).summary)


def test_every_view_can_be_drawn_without_vtk(tmp_path, monkeypatch):
    monkeypatch.setattr(viewer, "_run_scene", lambda *arguments, **options: False)
    result = th.bed(SMALL, conditions=FEED, fluid=AIR, cell_size=1.5e-3)
    for field in ("diameter", "speed", "pressure"):
        assert imread(result.plot(field, png=tmp_path / "view.png")).std() > 0.05


def test_a_grid_too_large_is_refused_with_its_size():
    with pytest.raises(th.InputError, match=r"numerics\.cell_size: .* needs .* GB"):
        th.bed(SMALL, conditions=FEED, fluid=AIR, cell_size="1 um")
    assert Ladder(SMALL, None, 1, 1, 1, Numerics(max_cells=10_000)).sizes()[-1] > 7e-4


def test_a_flow_that_does_not_settle_says_so(monkeypatch):
    with pytest.raises(th.ConvergenceError, match="turbulent, and has no steady state"):
        th.bed(SMALL, conditions=th.Conditions(velocity=50), fluid=AIR)
    monkeypatch.setattr("thiele.numerics.cartesian.flow._ROUNDS", 1)
    with pytest.raises(th.ConvergenceError, match="may have no steady state"):
        th.bed(SMALL, conditions=th.Conditions(velocity=1), fluid=AIR, cell_size=1.5e-3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("6,6,10,19", "the bed is blocked"),
        ("6,6,5,6\n6,6,7,6", "particles 1 and 2 overlap"),
        ("6,6,5,6\n6,6,5,6", "particles 1 and 2 overlap"),
        ("6,6,5,6\n60,6,5,6", "geometry.particles: 1 particles lie outside the container; the first is number 2"),
        ("6,6,5,6\n6,6,15,-6", "line 3: this particle's size"),
        ("6,6,5,6\n#DIV/0!,6,15,6", "'#DIV/0!' is not a number"),
        ("6,6,5,6\n6,6,n/a,6", "line 3, column 'z': 'n/a' is not a number"),
    ],
)
def test_faulty_beds_are_named(tmp_path, rows, message):
    (tmp_path / "list.csv").write_text(f"x_mm,y_mm,z_mm,diameter_mm\n{rows}\n")
    with pytest.raises(th.InputError, match=message):
        th.bed(SMALL.replace(particles=tmp_path / "list.csv"), conditions=FEED, fluid=AIR)
