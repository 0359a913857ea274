"""Square against hexagonal honeycomb cells with the same amount of washcoat (Tsuneki 2019), solved by FiPy."""

import fipy

import thiele as th
from papers import tsuneki
from thiele import pde

OUT = "out/honeycomb"
SUBSTRATE = {"cell_density": "600 cpsi", "wall": "3 mil"}
DIFFUSIVITY, K = 1e-6, 160.0  # m²/s and 1/s


def cells(open_area: float) -> dict[str, th.SquareCell | th.HexagonalCell]:
    square = th.SquareCell(**SUBSTRATE, open_area=open_area)
    hexagon = th.HexagonalCell(**SUBSTRATE, coat_fraction=square.volume * square.cell_density)
    return {"square": square, "hexagon": hexagon}


def washcoat(mesh: fipy.meshes.mesh.Mesh) -> dict[str, fipy.Variable]:
    """D∇²c - k·c = 0, with c = 1 at the channel's wall. The effectiveness factor is then the mean of c."""
    c = fipy.CellVariable(mesh=mesh, name="concentration")
    c.constrain(1.0, mesh.physicalFaces["surface"])
    (pde.DiffusionTerm(DIFFUSIVITY) - fipy.ImplicitSourceTerm(K)).solve(c, solver=pde.Solver())
    return {"effectiveness": c.cellVolumeAverage}


for name, cell in cells(open_area=0.65).items():
    result = pde.converge(washcoat, cell, tolerance=1e-5, skin=(DIFFUSIVITY / K) ** 0.5)
    print(f"{name:8} {result}")
    result.save(f"{OUT}/{name}")

tsuneki.compare(cells, OUT)
print(f"The curves and both cells' fields are in {OUT}. Try: .venv/bin/thiele view {OUT}/square")
