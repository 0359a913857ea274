"""Square against hexagonal honeycomb cells with the same amount of washcoat (Tsuneki 2019)."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize_scalar

import thiele as th

OUT = Path("out/honeycomb")
DIFFUSIVITY = 1e-6  # m²/s; any value serves, since η depends on k/D alone
# Table 1's rows are R1·sqrt(k/D), with the square's channel radius R1 for both cells.
ROWS = [0.2, 1, 2, 4, 6, 10, 20, 40]
TABLE_1 = {
    "square": [0.999, 0.972, 0.902, 0.737, 0.605, 0.439, 0.262, 0.147],
    "hexagon": [1.000, 0.989, 0.959, 0.862, 0.752, 0.565, 0.316, 0.159],
}
SIDES = {"square": 4, "hexagon": 6}


class Pair:
    def __init__(self, open_area: float) -> None:
        square = th.SquareCell(cell_density="600 cpsi", wall="3 mil", open_area=open_area)
        coat = square.volume * square.cell_density
        hexagon = th.HexagonalCell(cell_density="600 cpsi", wall="3 mil", coat_fraction=coat)
        self.cells = {"square": square, "hexagon": hexagon}
        self.radius = np.sqrt(square.channel_area / np.pi)

    def solve(self, name: str, row: float) -> th.Result:
        kinetics = th.PowerLaw(k=DIFFUSIVITY * (row / self.radius) ** 2)
        return th.effectiveness(self.cells[name], kinetics, th.Catalyst(diffusivity=DIFFUSIVITY), tolerance=5e-5)

    def slices(self, name: str, row: float) -> float:
        cell, sides = self.cells[name], SIDES[name]
        radius = np.sqrt(cell.channel_area / np.pi)
        apothem = np.sqrt((cell.channel_area + cell.volume) / (sides * np.tan(np.pi / sides)))
        return th.analytic.slice_method(row * radius / self.radius, sides, apothem / radius)

    def largest_gain(self, by_slices: bool) -> float:
        def loss(row: float) -> float:
            eta = {name: self.slices(name, row) if by_slices else self.solve(name, row).effectiveness for name in SIDES}
            return -eta["hexagon"] / eta["square"]

        return -minimize_scalar(loss, bounds=(3, 20), options={"xatol": 0.2}).fun


pair = Pair(open_area=0.65)
print(f"{'':18}{'square':^34}{'hexagon':^34}")
print(f"{'R1·sqrt(k/D)':>12}{'φ':>6}" + f"{'table 1':>10}{'slices':>8}{'2-D':>10}{'±':>6}" * 2)
for number, row in enumerate(ROWS):
    results = {name: pair.solve(name, row) for name in SIDES}
    line = f"{row:12g}{results['square'].thiele_modulus:6.2f}"
    for name, result in results.items():
        line += f"{TABLE_1[name][number]:10.3f}{pair.slices(name, row):8.4f}"
        line += f"{result.effectiveness:10.6f}{result.effectiveness_error:6.0e}"
    print(line)
print("φ is (volume/surface)·sqrt(k/D) of the square; the paper prints about 3.24 times that.")
for open_area in (0.65, 0.60):
    gains = [Pair(open_area).largest_gain(by_slices) for by_slices in (True, False)]
    print(f"Largest η hexagon/square at {open_area:.0%} open area: {gains[0]:.3f} by slices, {gains[1]:.3f} in 2-D")

figure, axes = plt.subplots(layout="constrained")
rows, to_modulus = np.geomspace(0.2, 40, 25), pair.solve("square", 1).thiele_modulus
for name, colour in zip(SIDES, ("C0", "C1"), strict=True):
    pair.solve(name, 6).save(OUT / name)
    axes.plot(rows * to_modulus, [pair.solve(name, row).effectiveness for row in rows], colour, label=f"{name}, 2-D")
    axes.plot(rows * to_modulus, [pair.slices(name, row) for row in rows], f"{colour}:", label=f"{name}, slices")
    axes.plot(np.multiply(ROWS, to_modulus), TABLE_1[name], f"{colour}o", label=f"{name}, table 1")
axes.set(xscale="log", xlabel="Thiele modulus φ of the square cell", ylabel="effectiveness factor η")
axes.legend()
figure.savefig(OUT / "effectiveness.png", dpi=130)
print(f"The curves and both cells' fields are in {OUT}. Try: .venv/bin/thiele view {OUT / 'square'}")
