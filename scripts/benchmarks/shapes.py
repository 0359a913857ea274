"""A honeycomb cell and a trilobe, beside plain scikit-fem and stock FiPy. Meshing is included in ours."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import thiele as th
from timing import best_of, in_turns, peak_gigabytes, show

CELL = th.SquareCell(cell_density="600 cpsi", wall="3 mil", open_area=0.65)
KINETICS, CATALYST = th.PowerLaw(k=100), th.Catalyst(diffusivity=1e-6)
RADIUS = np.sqrt(CELL.channel_area / np.pi)
APOTHEM = np.sqrt(CELL.channel_area + CELL.volume) / 2 / RADIUS
MODULUS_SQUARED = 100 / 1e-6 * RADIUS**2


def eighth(depth: np.ndarray, turn: np.ndarray) -> np.ndarray:
    """The unit square, mapped onto an eighth of the coat."""
    angle = turn * np.pi / 4
    return (1 + depth * (APOTHEM / np.cos(angle) - 1)) * np.array([np.cos(angle), np.sin(angle)])


def plain_scikit_fem(cells: int) -> float:
    import skfem
    from skfem.models import laplace, mass, unit_load

    square = skfem.MeshQuad2.from_mesh(skfem.MeshQuad.init_tensor(*[np.linspace(0, 1, cells + 1)] * 2))
    basis = skfem.Basis(skfem.MeshQuad2(eighth(*square.doflocs), square.t), skfem.ElementQuad2(), intorder=4)
    matrix = laplace.assemble(basis) + MODULUS_SQUARED * mass.assemble(basis)
    wall = np.flatnonzero(square.doflocs[0] < 1e-12)
    volumes = unit_load.assemble(basis)
    return volumes @ skfem.solve(*skfem.condense(matrix, 0 * volumes, x=basis.ones(), D=wall)) / volumes.sum()


def stock_fipy(cells: int) -> float:
    import fipy
    from fipy.meshes.mesh2D import Mesh2D

    square = fipy.Grid2D(nx=cells, ny=cells, dx=1 / cells, dy=1 / cells)
    mesh = Mesh2D(eighth(*square.vertexCoords), square.faceVertexIDs, square.cellFaceIDs)
    concentration = fipy.CellVariable(mesh=mesh)
    concentration.constrain(1.0, np.asarray(square.facesLeft))
    (fipy.DiffusionTerm() - fipy.ImplicitSourceTerm(MODULUS_SQUARED)).solve(concentration, solver=fipy.LinearLUSolver())
    return float(concentration.cellVolumeAverage)


exact = plain_scikit_fem(128)
result, seconds = best_of(20, partial(th.effectiveness, CELL, KINETICS, CATALYST, tolerance=1e-4))
show("square cell, fv to 0.0001", seconds, abs(result.effectiveness / exact - 1))


def with_elements() -> float:
    return th.effectiveness(CELL, KINETICS, CATALYST, method="fe", tolerance=1e-6).effectiveness


# The peer is given the coarsest mesh that reaches the tolerance, and the coarsest that reaches our true error.
targets = 1e-6, abs(with_elements() / exact - 1)
needed = [next(n for n in range(4, 64) if abs(plain_scikit_fem(n) / exact - 1) < target) for target in targets]
names = ["square cell, fe to 1e-06", *(f"plain scikit-fem, {cells} x {cells} cells" for cells in needed)]
timed = in_turns(30, with_elements, *(partial(plain_scikit_fem, cells) for cells in needed))
for name, (value, seconds) in zip(names, timed, strict=True):
    show(name, seconds, abs(value / exact - 1), f"{seconds / timed[0][1]:.2f} times ours")


def through_fipy(mesh: object) -> object:
    import fipy

    concentration = fipy.CellVariable(mesh=mesh)
    concentration.constrain(1.0, mesh.physicalFaces["surface"])
    (th.pde.DiffusionTerm(1e-6) - fipy.ImplicitSourceTerm(100.0)).solve(concentration, solver=th.pde.Solver())
    return concentration.cellVolumeAverage


result, seconds = best_of(20, partial(th.pde.converge, through_fipy, CELL, 1e-4))
show("square cell, FiPy's terms to 0.0001", seconds, abs(result.value / exact - 1))
for cells in (10, 40, 160):
    value, seconds = best_of(3, partial(stock_fipy, cells))
    show(f"stock FiPy, {cells} x {cells} cells", seconds, abs(value / exact - 1))

trilobe = th.Trilobe(diameter="2 mm", height="6 mm")
fast = th.PowerLaw(k=1e-6 * (5 * trilobe.surface_area / trilobe.volume) ** 2)
result, seconds = best_of(2, partial(th.effectiveness, trilobe, fast, CATALYST))
estimate = result.effectiveness_error / result.effectiveness
show("finite trilobe at modulus 5, to 1e-3", seconds, estimate, f"(estimated), peak {peak_gigabytes():.2f} GB")

with tempfile.TemporaryDirectory() as folder:
    call = partial(subprocess.run, capture_output=True, check=True, cwd=folder)
    command = str(Path(sys.executable).with_name("thiele"))
    call([command, "new", "effectiveness", "cell.toml"])
    show("thiele --help", best_of(5, partial(call, [command, "--help"]))[1])
    show("thiele run, square cell, whole process", best_of(3, partial(call, [command, "run", "cell.toml"]))[1])
