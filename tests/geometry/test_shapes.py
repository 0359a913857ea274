from concurrent.futures import ThreadPoolExecutor

import gmsh
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import thiele as th
from support.common import DATA_SHEET, PLAIN, first_order
from thiele.geometry.grading import Grading
from thiele.numerics.finite_elements import finite_elements


def test_tsunekis_cell():
    cell = th.SquareCell(**DATA_SHEET, open_area=0.65)
    assert cell.volume == pytest.approx(0.2241e-6, rel=3e-4)
    assert cell.surface_area == pytest.approx(2 * 3.14159265 * 0.4717e-3, rel=2e-4)


@settings(max_examples=40)
@given(
    st.sampled_from([th.SquareCell, th.HexagonalCell, th.TriangularCell, th.SinusoidalCell]),
    st.sampled_from(["round", "even", "fillet"]),
    st.floats(5e-6, 1.2e-4),
    st.floats(1e-5, 1.5e-4),
    st.floats(-6, -3),
)
def test_any_cell_that_fits_is_meshed_with_its_volume_and_surface(kind, coat, thickness, radius, depth):
    fillet = {"fillet_radius": radius} if coat == "fillet" else {}
    cell = kind(cell_density="400 cpsi", wall="2 mil", coat=coat, coat_thickness=thickness, **fillet)
    assume(cell.channel_area > 0)
    grid, symmetry = finite_elements(cell.mesh(Grading((10**depth,)), 2, 2)), cell.symmetry()
    copies = symmetry.rotations * 2 ** len(symmetry.mirrors)
    assert copies * grid.volume.weights.sum() == pytest.approx(cell.volume, rel=1e-3)
    assert copies * grid.surface.weights.sum() == pytest.approx(cell.surface_area, rel=1e-3)


@pytest.mark.parametrize(
    "shape",
    [
        th.Sphere(diameter="2 mm"),
        th.Ring(diameter="2 mm", hole_diameter="1 mm", height="1 mm"),
        th.Trilobe(diameter="2 mm", height="2 mm"),
        th.MultiHoleCylinder(diameter="5 mm", holes=7, hole_diameter="1 mm"),
        th.HexagonalCell(**DATA_SHEET, open_area=0.65),
    ],
    ids=lambda shape: shape.shape,
)
def test_fields_cover_the_whole_body_and_integrate_to_the_answer(shape):
    result = th.effectiveness(shape, first_order(1, shape.volume / shape.surface_area), PLAIN)
    totals = result.fields.integrate_data()
    size = (totals["Volume"] if "Volume" in totals.array_names else totals["Area"])[0]
    assert size == pytest.approx(shape.volume, rel=0.01)
    assert totals["concentration"][0] / size == pytest.approx(result.effectiveness, rel=0.02)


def test_gmsh_works_off_the_main_thread_and_is_finalized():
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(th.effectiveness, th.Sphere(diameter="2.02 mm"), first_order(1, 1.01e-3), PLAIN).result()
    assert result.effectiveness == pytest.approx(th.analytic.sphere(1), rel=1e-3)
    assert not gmsh.isInitialized()
