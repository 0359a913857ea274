"""Observed orders of convergence, against closed forms."""

import numpy as np
import pytest

import thiele as th
from support.common import PLAIN, first_order, fitted_order
from support.mesh_files import BOX, COATED_CHANNEL, export
from thiele.geometry.grading import Grading
from thiele.geometry.shapes import SquareCell
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.problem import Problem
from thiele.numerics.finite_elements import finite_elements
from thiele.numerics.newton import newton
from thiele.numerics.vertex_volumes import vertex_volumes
from thiele.pde.discretization import finite_volumes

GRADED = Grading(penetration=(2e-4,))
SQUARE_CELL = SquareCell(cell_density="600 cpsi", wall="3 mil", open_area=0.65)
SQUARE_CELL_AT_100_PER_SECOND = 0.697818  # an independent finite-element solution, to 1e-6


def order(shape, scheme, levels, kinetics, exact, grading=GRADED):
    errors = []
    for level in levels:
        grid = scheme(shape.mesh(grading, level, 2 if scheme is finite_elements else 1))
        balances = Balances(Problem(kinetics, PLAIN, th.Conditions()), grid)
        state = newton(balances, balances.bulk_state())
        errors.append(np.average(grid.volume.values @ state[:, 0], weights=grid.volume.weights) - exact)
    return fitted_order([shape.fineness(level) for level in levels], errors)


@pytest.fixture
def tube(tmp_path):
    file = export(COATED_CHANNEL, tmp_path / "tube.msh", size=0.25, ElementOrder=2)
    return th.GeometryFile(file=file, unit="mm", regions="washcoat", exposed="interface")


def cube(modulus, terms=100):
    """The triple Fourier series, summed in closed form along one axis."""
    waves = (np.arange(terms) + 0.5) * np.pi
    squares = modulus**2 + np.add.outer(waves**2, waves**2)
    weights = np.outer(2 / waves**2, 2 / waves**2)
    return 1 - (weights * modulus**2 / squares * (1 - np.tanh(np.sqrt(squares)) / np.sqrt(squares))).sum()


@pytest.mark.parametrize(("scheme", "expected"), [(finite_volumes, 2), (finite_elements, 4)])
@pytest.mark.parametrize(
    ("shape", "exact"),
    [
        (th.Slab(thickness="2 mm"), th.analytic.slab(5)),
        (th.Cylinder(diameter="2 mm"), th.analytic.cylinder(5)),
        (th.Sphere(diameter="2 mm"), th.analytic.sphere(5)),
        (th.Ring(diameter="2 mm", hole_diameter="0.5 mm"), th.analytic.ring(5, 0.25)),
    ],
)
def test_graded_radial_grids(shape, exact, scheme, expected):
    assert order(shape, scheme, (4, 6, 8), first_order(5), exact) == pytest.approx(expected, abs=0.1)


def test_finite_volumes_on_skewed_quadrilaterals():
    observed = order(SQUARE_CELL, finite_volumes, (4, 6, 8), th.PowerLaw(k=100), SQUARE_CELL_AT_100_PER_SECOND)
    assert observed == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("scheme", [finite_volumes, vertex_volumes])
def test_finite_volumes_on_triangles(tube, scheme):
    assert order(tube, scheme, (1, 2, 3), first_order(2), th.analytic.tube(2, 1.5)) == pytest.approx(2, abs=0.1)


def test_elements_on_curved_triangles(tube):
    assert order(tube, finite_elements, (0, 1, 2), first_order(6), th.analytic.tube(6, 1.5)) >= 3.5


def test_elements_on_a_finite_ring():
    ring = th.Ring(diameter="2 mm", hole_diameter="0.8 mm", height="2 mm")
    assert order(ring, finite_elements, (2, 4, 6), first_order(5), th.analytic.finite_ring(5, 0.4, 1)) >= 3.5


@pytest.mark.parametrize(("scheme", "stated"), [(finite_volumes, 1.8), (vertex_volumes, 1.6), (finite_elements, 3.3)])
def test_tetrahedra_keep_the_order_that_the_manual_states(tmp_path, scheme, stated):
    shape = th.GeometryFile(file=export(BOX, tmp_path / "box.msh", size=0.7), unit="mm")
    levels = (0, 1) if scheme is finite_elements else (1, 2)
    assert order(shape, scheme, levels, first_order(2), cube(2)) >= stated


@pytest.mark.parametrize(("scheme", "least"), [(finite_volumes, 1.85), (finite_elements, 3.5)])
def test_hexahedra(scheme, least):
    box = th.Slab(thickness="2 mm", width="2 mm", height="2 mm")
    assert order(box, scheme, (2, 3, 4), first_order(2), cube(2), Grading()) >= least
