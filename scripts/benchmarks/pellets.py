"""Nonlinear pellets, beside pymrm. First: .venv/bin/pip install pymrm==3.1.0"""

from functools import partial

import numpy as np
import pymrm

import thiele as th
from timing import best_of, in_turns, show

MODULI = np.geomspace(0.1, 100, 100)  # of a second-order reaction in a sphere, on its radius


def ours(**numerics: object) -> np.ndarray:
    sphere, catalyst, feed = th.Sphere(diameter=2), th.Catalyst(diffusivity=1), th.Conditions(concentration=1)
    curve = th.effectiveness_curve(sphere, th.PowerLaw(k=1, order=2), catalyst, feed, activities=MODULI**2, **numerics)
    return np.array(curve.effectiveness)


def one_at_a_time() -> np.ndarray:
    sphere, catalyst, feed = th.Sphere(diameter=2), th.Catalyst(diffusivity=1), th.Conditions(concentration=1)
    laws = [th.PowerLaw(k=modulus**2, order=2) for modulus in MODULI]
    return np.array([th.effectiveness(sphere, law, catalyst, feed, tolerance=1e-4).effectiveness for law in laws])


def with_pymrm(cells: int, stretch: float) -> np.ndarray:
    """One graded grid, an exact Jacobian, and each point started from the one before."""
    from scipy.sparse import diags_array

    faces = 1 - np.expm1(stretch * np.linspace(1, 0, cells + 1)) / np.expm1(stretch)
    walls = ({"a": 1, "b": 0, "d": 0}, {"a": 0, "b": 1, "d": 1})
    gradient, boundary = pymrm.construct_grad((cells,), faces, (faces[1:] + faces[:-1]) / 2, walls)
    divergence = pymrm.construct_div((cells,), faces, nu=2)
    diffusion, offset = (-divergence @ gradient).tocsc(), (-divergence @ boundary).toarray().ravel()

    def balance(square: float, c: np.ndarray) -> tuple:
        return diffusion @ c + offset + square * c**2, diffusion + diags_array(2 * square * c, format="csc")

    concentration, etas = np.ones(cells), []
    for modulus in MODULI:
        concentration = pymrm.newton(partial(balance, modulus**2), concentration, tol=1e-5).x
        etas.append(np.diff(faces**3) @ concentration**2)
    return np.array(etas)


exact = ours(method="fe", tolerance=1e-8)
grids = ((cells, stretch) for cells in (100, 140, 200, 280, 400, 560) for stretch in (3, 4, 5))
grid = next(grid for grid in grids if np.abs(with_pymrm(*grid) / exact - 1).max() < 1e-4)
names = "100-point η curve to 1e-4", f"pymrm, on the {grid[0]} graded cells that give 1e-4"
timed = in_turns(20, partial(ours, tolerance=1e-4), partial(with_pymrm, *grid))
for name, (curve, seconds) in zip(names, timed, strict=True):
    show(name, seconds, np.abs(curve / exact - 1).max(), f"{seconds / timed[0][1]:.2f} times ours")
curve, seconds = best_of(3, one_at_a_time)
show("the curve as 100 separate runs", seconds, np.abs(curve / exact - 1).max())

nickel = th.Catalyst(pore_diameter="20 nm", porosity=0.5, tortuosity=3, density="1.5 g/cm^3")
feed = th.Conditions(temperature="400 degC", pressure="5 bar", composition={"CO2": 1, "H2": 4})
for shape in (th.Sphere(diameter="5 mm"), th.Ring(diameter="5 mm", hole_diameter="2 mm", height="5 mm")):
    result, seconds = best_of(3, partial(th.effectiveness, shape, th.XuFroment(), nickel, feed))
    estimate = result.effectiveness_error / result.effectiveness
    show(f"five-species {shape.shape} to 1e-3", seconds, estimate, "(estimated)")

reformer = th.MultiHoleCylinder(diameter="16 mm", height="11 mm", holes=7, hole_diameter="3.4 mm")
nickel = th.Catalyst(pore_diameter="100 nm", porosity=0.52, tortuosity=3.54, density=2355, conductivity=0.43)
steam = {"CH4": 0.2128, "H2O": 0.7145, "H2": 0.026, "CO2": 0.0119, "N2": 0.0348}
feed = th.Conditions(temperature="1100 K", pressure="29 bar", composition=steam)
result, seconds = best_of(1, partial(th.effectiveness, reformer, th.XuFroment(), nickel, feed, tolerance=1e-2))
show("seven-hole reforming pellet to 1e-2", seconds, result.effectiveness_error / result.effectiveness, "(estimated)")
