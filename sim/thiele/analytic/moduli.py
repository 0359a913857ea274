"""Approximations that carry the closed forms over to other rate laws and shapes."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thiele.analytic.first_order import tube
from thiele.errors import InputError

_SLICES = 64


def generalized_modulus(
    rate: Callable[[float], float], concentration: float, diffusivity: float, length: float, equilibrium: float = 0.0
) -> float:
    """Aris's modulus, length·r(c)/sqrt(2·D·∫r dc), with which η tends to 1/modulus for every shape and rate.

    All is in SI. `length` is volume over surface, and the integral starts at the `equilibrium` concentration.
    """
    from scipy.integrate import quad  # slow to load

    integral = quad(rate, equilibrium, concentration, epsabs=0, epsrel=1e-10)[0]
    if not integral * diffusivity > 0:
        raise InputError("the rate must be positive between the equilibrium and the surface concentration.", "rate")
    return length * rate(concentration) / math.sqrt(2 * diffusivity * integral)


def slice_method(modulus: ArrayLike, sides: int, apothem_ratio: float) -> Any:
    """Tsuneki's (2019) η of the coat between a round channel and a regular polygon.

    Each thin sector counts as part of a tube, so nothing diffuses around the channel. `modulus` is
    radius·sqrt(k/D), and `apothem_ratio` is the distance from the axis to the wall over the channel's radius.
    """
    if sides < 3 or not apothem_ratio >= 1:
        raise InputError("the polygon needs three sides or more, and an apothem_ratio of at least 1.")
    nodes, weights = np.polynomial.legendre.leggauss(_SLICES)
    ratios = apothem_ratio / np.cos((nodes + 1) / 2 * np.pi / sides)
    return np.average([tube(modulus, ratio) for ratio in ratios], axis=0, weights=weights * (ratios**2 - 1))[()]
