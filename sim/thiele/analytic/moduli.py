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

    Parameters
    ----------
    rate : callable
        mol/(m³ s), as a function of the concentration.
    concentration : float
        At the surface, mol/m³.
    diffusivity : float
        The effective one, m²/s.
    length : float
        Volume over surface, m.
    equilibrium : float, optional
        The concentration at which the integral starts, mol/m³.

    Returns
    -------
    float
        The generalized Thiele modulus.

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.analytic.generalized_modulus(lambda c: c**2, 1.0, 1e-6, 1e-3):.4f}")
    1.2247
    """
    from scipy.integrate import quad  # slow to load

    integral = quad(rate, equilibrium, concentration, epsabs=0, epsrel=1e-10)[0]
    if not integral * diffusivity > 0:
        raise InputError("the rate must be positive between the equilibrium and the surface concentration.", "rate")
    return length * rate(concentration) / math.sqrt(2 * diffusivity * integral)


def slice_method(modulus: ArrayLike, sides: int, apothem_ratio: float) -> Any:
    """Tsuneki's (2019) η of the coat between a round channel and a regular polygon.

    Each thin sector counts as part of a tube, so nothing diffuses around the channel.

    Parameters
    ----------
    modulus : float or array
        The Thiele modulus, (channel's radius)·sqrt(k/D), with k in 1/s and D in m²/s.
    sides : int
        Of the polygon.
    apothem_ratio : float
        The distance from the axis to the wall, over the channel's radius.

    Returns
    -------
    float or array
        The effectiveness factor.

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.analytic.slice_method(2, sides=4, apothem_ratio=1.1):.4f}")
    0.8590
    """
    if sides < 3 or not apothem_ratio >= 1:
        raise InputError("the polygon needs three sides or more, and an apothem_ratio of at least 1.")
    nodes, weights = np.polynomial.legendre.leggauss(_SLICES)
    ratios = apothem_ratio / np.cos((nodes + 1) / 2 * np.pi / sides)
    return np.average([tube(modulus, ratio) for ratio in ratios], axis=0, weights=weights * (ratios**2 - 1))[()]
