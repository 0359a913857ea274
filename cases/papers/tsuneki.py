"""Tsuneki (2019): table 1 and the slice method, beside the 2-D solution."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize_scalar

import thiele as th

# Table 1's rows are R1·sqrt(k/D), with the square's channel radius R1 for both cells.
ROWS = [0.2, 1, 2, 4, 6, 10, 20, 40]
TABLE_1 = {
    "square": [0.999, 0.972, 0.902, 0.737, 0.605, 0.439, 0.262, 0.147],
    "hexagon": [1.000, 0.989, 0.959, 0.862, 0.752, 0.565, 0.316, 0.159],
}
SIDES = {"square": 4, "hexagon": 6}
Cells = dict[str, Any]


def radius(cell: Any) -> float:
    return np.sqrt(cell.channel_area / np.pi)


def solve(cells: Cells, name: str, row: float) -> th.Result:
    """Any diffusivity serves, since η depends on k/D alone."""
    kinetics = th.PowerLaw(k=1e-6 * (row / radius(cells["square"])) ** 2)
    return th.effectiveness(cells[name], kinetics, th.Catalyst(diffusivity=1e-6), tolerance=5e-5)


def in_2d(cells: Cells, name: str, row: float) -> float:
    return solve(cells, name, row).effectiveness


def by_slices(cells: Cells, name: str, row: float) -> float:
    cell, sides = cells[name], SIDES[name]
    apothem = np.sqrt((cell.channel_area + cell.volume) / (sides * np.tan(np.pi / sides)))
    return th.analytic.slice_method(row * radius(cell) / radius(cells["square"]), sides, apothem / radius(cell))


def largest_gain(cells: Cells, method: Callable[[Cells, str, float], float]) -> float:
    def loss(row: float) -> float:
        return -method(cells, "hexagon", row) / method(cells, "square", row)

    return -minimize_scalar(loss, bounds=(3, 20), options={"xatol": 0.2}).fun


def compare(cells_at: Callable[[float], Cells], folder: str) -> None:
    """`cells_at` makes both cells from the square's open area."""
    cells = cells_at(0.65)
    print(f"\n{'':18}{'square':^34}{'hexagon':^34}")
    print(f"{'R1·sqrt(k/D)':>12}{'φ':>6}" + f"{'table 1':>10}{'slices':>8}{'2-D':>10}{'±':>6}" * 2)
    for number, row in enumerate(ROWS):
        results = {name: solve(cells, name, row) for name in SIDES}
        line = f"{row:12g}{results['square'].thiele_modulus:6.2f}"
        for name, result in results.items():
            line += f"{TABLE_1[name][number]:10.3f}{by_slices(cells, name, row):8.4f}"
            line += f"{result.effectiveness:10.6f}{result.effectiveness_error:6.0e}"
        print(line)
    print("φ is (volume/surface)·sqrt(k/D) of the square; the paper prints about 3.24 times that.")
    for area in (0.65, 0.60):
        sliced, solved = (largest_gain(cells_at(area), method) for method in (by_slices, in_2d))
        print(f"Largest η hexagon/square at {area:.0%} open area: {sliced:.3f} by slices, {solved:.3f} in 2-D")

    figure, axes = plt.subplots(layout="constrained")
    rows, to_modulus = np.geomspace(0.2, 40, 25), solve(cells, "square", 1).thiele_modulus
    for name, colour in zip(SIDES, ("C0", "C1"), strict=True):
        for method, style, words in ((in_2d, "-", "2-D"), (by_slices, ":", "slices")):
            etas = [method(cells, name, row) for row in rows]
            axes.plot(rows * to_modulus, etas, colour + style, label=f"{name}, {words}")
        axes.plot(np.multiply(ROWS, to_modulus), TABLE_1[name], f"{colour}o", label=f"{name}, table 1")
    axes.set(xscale="log", xlabel="Thiele modulus φ of the square cell", ylabel="effectiveness factor η")
    axes.legend()
    figure.savefig(f"{folder}/effectiveness.png", dpi=130)
