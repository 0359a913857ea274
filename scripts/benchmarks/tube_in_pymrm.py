"""Froment's 2-D tube with pymrm's finite volumes across it, and a stiff integrator along it.

The equations are parabolic, so marching is far quicker than Newton's method on the whole 2-D grid. The Jacobian is
exact and banded. The pressure, on which nothing here depends, is left out.
"""

import numpy as np
import pymrm
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

RADIUS, LENGTH, PELLET = 0.0125, 3.0, 3e-3  # m
INLET, FED = 630.15, 0.00924  # K, and the mole fraction of A
MASS_FLUX = 0.638681e-3 / (np.pi * RADIUS**2)  # kg/m²/s
MOLAR_MASS, HEAT_CAPACITY, CONDUCTIVITY, WALL, PECLET = 29.48e-3, 1046.7, 0.77921, 155.842, 10  # in SI
# Of A -> B, B -> C and A -> C. A rate over its reactant's share of the fed A is in 1/m.
FACTORS = 0.208 * np.exp([19.837, 20.86, 18.97]) / 3.6 * 0.6 * 2166.667 * MOLAR_MASS / MASS_FLUX
ACTIVATION = np.array([27000, 31400, 28600]) / 1.98  # K
RISES = np.array([1285.348e3, 3278.264e3, 4563.612e3]) * FED / (MOLAR_MASS * HEAT_CAPACITY)  # K
REACTANTS = [0, 1, 0]
CHANGES = np.column_stack([[-1, 0, -1], [1, -1, 0], RISES])  # (reactions, fields): of A, B and T - INLET
BAND = 3  # the fields of a cell lie together


def solve(cells: int, tolerance: float) -> np.ndarray:
    """The conversion, the yield of B and the hot spot in K."""
    shape, faces = (cells, 3), np.linspace(0, RADIUS, cells + 1)
    walls = {"a": 1, "b": 0, "d": 0}, {"a": [[1, 1, CONDUCTIVITY]], "b": [[0, 0, WALL]], "d": 0}
    gradient, _ = pymrm.construct_grad(shape, faces, (faces[1:] + faces[:-1]) / 2, walls)
    spreading = np.tile([PELLET / PECLET, PELLET / PECLET, CONDUCTIVITY / (MASS_FLUX * HEAT_CAPACITY)], cells)
    dispersion = (pymrm.construct_div(shape, faces, nu=1) @ gradient).multiply(spreading[:, None]).tocsr()
    bands, entries = np.zeros((2 * BAND + 1, 3 * cells)), dispersion.tocoo()
    bands[BAND + entries.row - entries.col, entries.col] = entries.data
    rows, columns = np.indices((3, 3))
    blocks = BAND + rows - columns, 3 * np.arange(cells)[:, None, None] + columns

    def slope(z: float, y: np.ndarray) -> np.ndarray:
        state = y.reshape(shape)
        rates = FACTORS * np.exp(-ACTIVATION / (INLET + state[:, 2:])) * state[:, REACTANTS]
        return dispersion @ y + (rates @ CHANGES).ravel()

    def jacobian(z: float, y: np.ndarray) -> np.ndarray:
        state, whole = y.reshape(shape), bands.copy()
        constants = FACTORS * np.exp(-ACTIVATION / (INLET + state[:, 2:]))
        slopes = constants[:, :, None] * np.eye(3)[REACTANTS]
        slopes[:, :, 2] = constants * state[:, REACTANTS] * ACTIVATION / (INLET + state[:, 2:]) ** 2
        whole[blocks] += CHANGES.T @ slopes
        return whole

    start, errors = np.tile([1.0, 0, 0], cells), {"rtol": tolerance, "atol": tolerance * np.tile([1, 1, 100], cells)}
    march = solve_ivp(
        slope, (0, LENGTH), start, "LSODA", dense_output=True, jac=jacobian, lband=BAND, uband=BAND, **errors
    )
    peak = march.y[2].argmax()
    on_axis = minimize_scalar(
        lambda z: -march.sol(z)[[2, 5]] @ [9 / 8, -1 / 8], bounds=march.t[[peak - 1, peak + 1]], method="bounded"
    )
    left, made, _ = np.diff(faces**2) / RADIUS**2 @ march.y[:, -1].reshape(shape)
    return np.array([1 - left, made, INLET - on_axis.fun])
