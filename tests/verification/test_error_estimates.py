"""The tolerance is met, and the estimate can be trusted."""

import math

import numpy as np
import pytest

import thiele as th
from support.common import DATA_SHEET, DIFFUSIVITY, PLAIN, first_order, within_estimate
from thiele import analytic

CLOSED_FORMS = {
    "slab": (th.Slab(thickness="2 mm"), analytic.slab),
    "cylinder": (th.Cylinder(diameter="2 mm"), analytic.cylinder),
    "sphere": (th.Sphere(diameter="2 mm"), analytic.sphere),
    "ring": (th.Ring(diameter="2 mm", hole_diameter="0.8 mm"), lambda phi, *biot: analytic.ring(phi, 0.4, *biot)),
    "tablet": (th.Cylinder(diameter="2 mm", height="0.4 mm"), lambda phi: analytic.finite_cylinder(phi, 0.2)),
    "rod": (th.Cylinder(diameter="2 mm", height="8 mm"), lambda phi: analytic.finite_cylinder(phi, 4)),
    "short ring": (
        th.Ring(diameter="2 mm", hole_diameter="0.8 mm", height="2 mm"),
        lambda phi: analytic.finite_ring(phi, 0.4, 1),
    ),
}
COATS = [
    {"coat_thickness": "20 um"},
    {"coat": "even", "coat_thickness": "40 um"},
    {"coat": "fillet", "coat_thickness": "30 um", "fillet_radius": "0.15 mm"},
    {"coat": "extruded"},
]
SHAPES = [
    *(cell(**DATA_SHEET, **coat) for cell in (th.SquareCell, th.HexagonalCell, th.TriangularCell) for coat in COATS),
    *(th.SinusoidalCell(cell_density="600 cpsi", wall="1 mil", **coat) for coat in COATS),
    th.Trilobe(diameter="2 mm"),
    th.Quadrilobe(diameter="2 mm"),
    th.MultiHoleCylinder(diameter="10 mm", holes=4, hole_diameter="2.5 mm"),
    th.MultiHoleCylinder(diameter="10 mm", holes=7, hole_diameter="2 mm"),
    th.MultiHoleCylinder(diameter="10 mm", holes=4, hole_diameter="2.5 mm", height="5 mm"),
    th.Trilobe(diameter="2 mm", height="2 mm"),
    th.Slab(thickness="1 mm", width="2 mm"),
    *(shape for shape, _ in CLOSED_FORMS.values()),
]


@pytest.mark.parametrize(("method", "tolerance"), [("fv", 1e-2), ("fv", 1e-3), ("fe", 1e-6)])
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_true_error_from_modulus_0_01_to_1000(name, method, tolerance):
    shape, closed_form = CLOSED_FORMS[name]
    covered = []
    for modulus in np.geomspace(0.01, 1000, 21):
        for biot in [()] if getattr(shape, "height", None) else [(), (5.0,)]:
            film = th.Conditions(mass_transfer_coefficient=biot[0] * DIFFUSIVITY / 1e-3) if biot else None
            result = th.effectiveness(shape, first_order(modulus), PLAIN, film, method=method, tolerance=tolerance)
            exact = closed_form(modulus, *biot)
            assert result.effectiveness == pytest.approx(exact, rel=tolerance)
            covered.append(within_estimate(result, exact))
    assert np.mean(covered) >= 0.95


@pytest.mark.parametrize("shape", SHAPES, ids=lambda shape: f"{shape.shape}-{getattr(shape, 'coat', '')}")
def test_the_methods_agree_and_mesh_the_true_shape(shape):
    length = shape.volume / shape.surface_area
    for modulus in (2,) if getattr(shape, "height", None) else (0.5, 3, 50):
        volumes, elements = (
            th.effectiveness(shape, first_order(modulus, length), PLAIN, method=m) for m in ("fv", "fe")
        )
        gap = abs(volumes.effectiveness - elements.effectiveness)
        assert gap <= volumes.effectiveness_error + elements.effectiveness_error
        assert elements.thiele_modulus == pytest.approx(modulus, rel=1e-4)
        assert max(volumes.balances["mass"], elements.balances["mass"]) < 1e-8


@pytest.mark.parametrize("shape", SHAPES[:20:3], ids=lambda shape: shape.shape)
def test_every_shape_tends_to_one_over_the_modulus(shape):
    result = th.effectiveness(shape, first_order(2000, shape.volume / shape.surface_area), PLAIN)
    assert result.effectiveness == pytest.approx(1 / 2000, rel=2e-3)


@pytest.mark.parametrize("method", ["fv", "fe"])
def test_egg_shell_sphere(method):
    shell = th.Catalyst(diffusivity=DIFFUSIVITY, active_depth="0.3 mm")
    result = th.effectiveness(th.Sphere(diameter="2 mm"), first_order(6), shell, method=method)
    # r·c is a sum of cosh and sinh, with no slope in c at the shell's inner radius.
    phi, inner, depth = 6, 0.7, 6 * 0.3
    value = inner * math.cosh(depth) + math.sinh(depth) / phi
    slope = phi * inner * math.sinh(depth) + math.cosh(depth)
    assert within_estimate(result, 3 * (slope / value - 1) / (phi**2 * (1 - inner**3)))


@pytest.mark.parametrize("method", ["fv", "fe"])
def test_an_inert_layer_is_a_film(method):
    crust = th.Layer(thickness="0.2 mm", activity=0, diffusivity=DIFFUSIVITY / 4)
    result = th.effectiveness(th.Slab(thickness="2.4 mm"), first_order(3), PLAIN.replace(layers=[crust]), method=method)
    assert within_estimate(result, analytic.slab(3, biot=1 / (4 * 0.2)))


@pytest.mark.parametrize("shape", [SHAPES[1], SHAPES[14], SHAPES[16], SHAPES[19]], ids=lambda shape: shape.shape)
def test_a_layer_like_the_core_changes_nothing(shape):
    length = shape.volume / shape.surface_area
    layered = PLAIN.replace(layers=[th.Layer(thickness=length / 5)])
    one, two = (th.effectiveness(shape, first_order(2, length), catalyst) for catalyst in (PLAIN, layered))
    assert abs(one.effectiveness - two.effectiveness) <= one.effectiveness_error + two.effectiveness_error


@pytest.mark.parametrize("max_unknowns", [100, 500])
def test_a_size_limit_is_reported_with_the_estimate(max_unknowns):
    shape, closed_form = CLOSED_FORMS["short ring"]
    with pytest.warns(th.ThieleWarning, match="tolerance of 1e-06 was not met"):
        result = th.effectiveness(shape, first_order(30), PLAIN, tolerance=1e-6, max_unknowns=max_unknowns)
    assert not result.tolerance_met
    assert within_estimate(result, closed_form(30))
