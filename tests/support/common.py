"""Helpers that several test files share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import thiele as th

ROOT = Path(__file__).parents[2]
DIFFUSIVITY = 1e-6
PLAIN = th.Catalyst(diffusivity=DIFFUSIVITY)
DATA_SHEET = {"cell_density": "600 cpsi", "wall": "3 mil"}


def first_order(modulus, length=1e-3):
    return th.PowerLaw(k=DIFFUSIVITY * (modulus / length) ** 2)


def fitted_order(fineness, errors):
    return -np.polyfit(np.log(fineness), np.log(np.abs(errors)), 1)[0]


def within_estimate(result, exact, key="effectiveness"):
    return abs(result.summary[key] - exact) <= result.summary[f"{key}_error"]


def thiele(*arguments, **options):
    """Run the command line as a process."""
    command = [sys.executable, "-c", "from thiele.cli import main; main()", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def run_case_script(name, folder, *arguments):
    command = [sys.executable, ROOT / "cases" / name, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def jacobian_mismatch(equations, state, seed=0, step=1e-6):
    """How far the solver's own Jacobian is from undoing a central difference along a random direction."""
    direction = np.random.default_rng(seed).uniform(-1, 1, state.shape) * np.abs(state)
    direction = equations.with_boundary_values(state + direction) - equations.with_boundary_values(state)
    up, down = (equations.evaluate(state + sign * step * direction).residual for sign in (1, -1))
    recovered = equations.evaluate(state).factor(0.0)((up - down) / (2 * step))
    return np.abs(recovered - direction).max() / np.abs(direction).max()
