"""Our finite volumes equal FiPy's where those are right, and avoid its traps."""

import fipy
import numpy as np
import pytest

import thiele as th
from support.common import DATA_SHEET, PLAIN, first_order
from thiele.geometry.grading import Grading
from thiele.pde.discretization import finite_volumes
from thiele.pde.fipy_mesh import to_fipy

GRADED = Grading((2e-4,))


def stock_solution(mesh, rate):
    grid = to_fipy(mesh)
    concentration = fipy.CellVariable(mesh=grid)
    concentration.constrain(1.0, grid.physicalFaces["surface"])
    equation = fipy.DiffusionTerm() - fipy.ImplicitSourceTerm(rate)
    equation.cacheMatrix()
    equation.solve(concentration, solver=fipy.LinearLUSolver(tolerance=1e-14))
    return float(concentration.cellVolumeAverage), equation.matrix.numpyArray


def test_the_matrix_equals_fipys_on_an_orthogonal_mesh():
    mesh = th.Slab(thickness="2 mm", width="3 mm").mesh(GRADED, 1, 1)
    grid, count = finite_volumes(mesh), len(mesh.cells)
    ours = grid.pattern.matrix(grid.stiffness(np.ones((len(grid.flux.weights), 1)))[:, :, None]).toarray()
    assert ours[:count, :count] == pytest.approx(-stock_solution(mesh, 0.0)[1], abs=1e-10)


def test_stock_fipy_stays_wrong_on_a_skewed_mesh():
    cell = th.SquareCell(**DATA_SHEET, open_area=0.65)
    assert abs(stock_solution(cell.mesh(GRADED, 6, 1), 1e8)[0] - 0.697818) > 0.01
    assert th.effectiveness(cell, th.PowerLaw(k=100), PLAIN, tolerance=1e-4).effectiveness == pytest.approx(
        0.697818, rel=1e-4
    )


def test_a_very_slow_reaction_does_not_freeze():
    result = th.effectiveness(th.Slab(thickness="2 mm"), first_order(1e-3), PLAIN)
    assert 1 - result.effectiveness == pytest.approx(1e-6 / 3, rel=1e-3)


@pytest.mark.parametrize("shape", [th.Sphere(diameter=2e-3), th.Ring(diameter=2e-3, hole_diameter=1e-3)])
def test_graded_radial_grids_have_the_true_volume_and_keep_constants(shape):
    grid = finite_volumes(shape.mesh(GRADED, 3, 1))
    assert grid.volume.weights.sum() == pytest.approx(shape.volume, rel=1e-12)
    assert grid.gradient @ np.ones(grid.size) == pytest.approx(0, abs=1e-9)
