"""Square against hexagonal honeycomb cells with the same amount of washcoat (Tsuneki 2019)."""

import thiele as th
from papers import tsuneki

OUT = "out/honeycomb"
SUBSTRATE = {"cell_density": "600 cpsi", "wall": "3 mil"}


def cells(open_area: float) -> dict[str, th.SquareCell | th.HexagonalCell]:
    square = th.SquareCell(**SUBSTRATE, open_area=open_area)
    hexagon = th.HexagonalCell(**SUBSTRATE, coat_fraction=square.volume * square.cell_density)
    return {"square": square, "hexagon": hexagon}


for name, cell in cells(open_area=0.65).items():
    result = th.effectiveness(cell, th.PowerLaw(k="160 1/s"), th.Catalyst(diffusivity="1e-6 m^2/s"))
    print(f"{name:8} {result}")
    result.save(f"{OUT}/{name}")

tsuneki.compare(cells, OUT)
print(f"The curves and both cells' fields are in {OUT}. Try: .venv/bin/thiele view {OUT}/square")
