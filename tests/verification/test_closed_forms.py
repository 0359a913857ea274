"""The closed forms, against textbook expressions, their limits and Tsuneki's table."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_bvp
from scipy.special import jn_zeros

import thiele as th
from support.common import DATA_SHEET, PLAIN, first_order
from thiele import analytic

ROWS = np.array([0.2, 1, 2, 4, 6, 10, 20, 40])
RADIUS = 0.4717e-3
TABLE_1 = {
    4: [0.999, 0.972, 0.902, 0.737, 0.605, 0.439, 0.262, 0.147],
    6: [1.000, 0.989, 0.959, 0.862, 0.752, 0.565, 0.316, 0.159],
}
# From an independent finite-element solution.
TWO_DIMENSIONAL = {
    4: [0.999006, 0.976035, 0.913741, 0.751794, 0.614134, 0.442304, 0.262694, 0.146920],
    6: [0.999591, 0.989921, 0.961371, 0.867293, 0.756777, 0.566971, 0.316400, 0.158950],
}
SQUARE = th.SquareCell(**DATA_SHEET, open_area=0.65)
CELLS = {4: SQUARE, 6: th.HexagonalCell(**DATA_SHEET, coat_fraction=SQUARE.volume * SQUARE.cell_density)}
VOLUME_PER_AREA = [
    (analytic.slab, 1),
    (analytic.cylinder, 1 / 2),
    (analytic.sphere, 1 / 3),
    (lambda phi: analytic.tube(phi, 1.5), 0.625),
    (lambda phi: analytic.ring(phi, 0.4), 0.3),
    (lambda phi: analytic.finite_cylinder(phi, 1), 1 / 3),
    (lambda phi: analytic.finite_ring(phi, 0.4, 1), 1.68 / (5.6 + 1.68)),
    (lambda phi: analytic.slice_method(phi, 4, 1.1), (4 * 1.21 - np.pi) / (2 * np.pi)),
]


@pytest.mark.parametrize(("form", "length"), VOLUME_PER_AREA)
def test_limits_and_no_overflow(form, length):
    assert form(0.0) == pytest.approx(1, abs=1e-9)
    assert form(1e4) == pytest.approx(1 / (1e4 * length), rel=3e-4)


@given(st.sampled_from(VOLUME_PER_AREA), st.floats(-3, 3.9), st.floats(1.05, 2))
def test_effectiveness_falls_with_the_modulus(case, exponent, factor):
    assert 0 < case[0](10**exponent * factor) < case[0](10**exponent) <= 1


@pytest.mark.parametrize(
    ("form", "power", "span", "open_ends"),
    [
        (analytic.slab, 0, (0, 1), (0, 1)),
        (analytic.cylinder, 1, (1e-6, 1), (0, 1)),
        (analytic.sphere, 2, (1e-6, 1), (0, 1)),
        (lambda phi, biot: analytic.tube(phi, 1.5, biot), 1, (1, 1.5), (1, 0)),
        (lambda phi, biot: analytic.ring(phi, 0.4, biot), 1, (0.4, 1), (1, 1)),
    ],
)
def test_with_a_film_against_collocation(form, power, span, open_ends):
    def slopes(x, y):
        return y[1] / x**power, 9 * y[0] * x**power

    def ends(*states):
        return [
            y[1] + sign * 4 * x**power * (y[0] - 1) * on
            for y, x, sign, on in zip(states, span, (-1, 1), open_ends, strict=True)
        ]

    solution = solve_bvp(slopes, ends, np.linspace(*span, 50), np.ones((2, 50)), tol=1e-8, max_nodes=10**5)
    volume = (span[1] ** (power + 1) - span[0] ** (power + 1)) / (power + 1)
    assert form(3.0, 4.0) == pytest.approx((solution.y[1, -1] - solution.y[1, 0]) / (9 * volume), rel=1e-7)


def test_finite_cylinder_against_the_double_series():
    radial, axial = jn_zeros(0, 2000)[:, None] ** 2, ((np.arange(2000) + 0.5) * np.pi) ** 2
    series = 1 - (4 / radial * 2 / axial * 9 / (9 + radial + axial / 0.7**2)).sum()
    assert analytic.finite_cylinder(3, 0.7) == pytest.approx(series, rel=1e-8)


@pytest.mark.parametrize("order", [0, 0.5, 1, 2])
def test_generalized_modulus_of_a_power_law(order):
    modulus = analytic.generalized_modulus(lambda c: 3 * c**order, 5.0, 2.0, 0.1)
    assert modulus == pytest.approx(0.1 * np.sqrt((order + 1) / 2 * 3 * 5 ** (order - 1) / 2))


@pytest.mark.parametrize("sides", [4, 6])
def test_tsunekis_table(sides):
    cell = CELLS[sides]
    radius = np.sqrt(cell.channel_area / np.pi)
    apothem = np.sqrt((cell.channel_area + cell.volume) / (sides * np.tan(np.pi / sides)))
    assert analytic.slice_method(ROWS * radius / RADIUS, sides, apothem / radius) == pytest.approx(
        TABLE_1[sides], abs=1e-3
    )
    square_radius = np.sqrt(SQUARE.channel_area / np.pi)
    solved = [th.effectiveness(cell, first_order(row, square_radius), PLAIN, tolerance=1e-4) for row in ROWS]
    assert [each.effectiveness for each in solved] == pytest.approx(TWO_DIMENSIONAL[sides], abs=1e-4)


@pytest.mark.parametrize("method", ["fv", "fe"])
def test_a_curve_matches_the_closed_form(method):
    moduli = np.geomspace(0.05, 300, 12)
    film = th.Conditions(mass_transfer_coefficient=0.02)
    curve = th.effectiveness_curve(
        th.Sphere(diameter=2e-3), th.PowerLaw(k=1), PLAIN, film, activities=moduli**2, method=method
    )
    assert (np.abs(curve.effectiveness - th.analytic.sphere(moduli, 20)) <= curve.effectiveness_error).all()
    rod = th.effectiveness_curve(th.Cylinder(diameter=2e-3, height=2e-3), th.PowerLaw(k=1), PLAIN, activities=[1, 25])
    assert rod.effectiveness == pytest.approx(th.analytic.finite_cylinder([1, 5], 1), rel=1e-3)
    assert rod.thiele_modulus == pytest.approx([1 / 3, 5 / 3], rel=1e-3)
