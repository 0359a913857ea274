"""Effectiveness factors of an isothermal first-order reaction.

Each `modulus` is length·sqrt(k/D) and each `biot` is length·k_film/D, with the length that the function names.
Bessel functions are scaled by their exponentials, so nothing overflows.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import i0e, i1e, k0e, k1e, polygamma

from thiele.arrays import Floats
from thiele.errors import InputError

_TINY = 1e-30  # stands in for a modulus of zero


def _moduli(modulus: ArrayLike) -> Floats:
    values = np.asarray(modulus, dtype=float)
    if not (values >= 0).all():
        raise InputError("must be zero or more.", "modulus")
    return np.maximum(values, _TINY)


def _with_film(internal: Floats, modulus: Floats, volume_per_area: float, biot: float) -> Any:
    """The film's resistance adds to the body's own."""
    if not biot > 0:
        raise InputError("must be greater than zero.", "biot")
    return (1 / (1 / internal + modulus**2 * volume_per_area / biot))[()]


def _require_ratio(value: float, low: float, high: float, key: str) -> None:
    if not low < value < high:
        raise InputError(f"must lie between {low:g} and {high:g}.", key)


def slab(modulus: ArrayLike, biot: float = math.inf) -> Any:
    """The first-order effectiveness factor of a plate exposed on both faces.

    Parameters
    ----------
    modulus : float or array
        The Thiele modulus, (thickness/2)·sqrt(k/D), with k in 1/s and D in m²/s.
    biot : float, optional
        The Biot number, (thickness/2)·k_film/D. No film if left out.

    Returns
    -------
    float or array
        The effectiveness factor.

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.analytic.slab(1):.4f}")
    0.7616
    """
    phi = _moduli(modulus)
    return _with_film(np.tanh(phi) / phi, phi, 1, biot)


def cylinder(modulus: ArrayLike, biot: float = math.inf) -> Any:
    """The first-order effectiveness factor of an infinitely long cylinder.

    Parameters
    ----------
    modulus : float or array
        The Thiele modulus, radius·sqrt(k/D), with k in 1/s and D in m²/s.
    biot : float, optional
        The Biot number, radius·k_film/D. No film if left out.

    Returns
    -------
    float or array
        The effectiveness factor.

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.analytic.cylinder(2):.4f}")
    0.6978
    """
    phi = _moduli(modulus)
    return _with_film(2 * i1e(phi) / (phi * i0e(phi)), phi, 1 / 2, biot)


def sphere(modulus: ArrayLike, biot: float = math.inf) -> Any:
    """The first-order effectiveness factor of a sphere.

    Parameters
    ----------
    modulus : float or array
        The Thiele modulus, radius·sqrt(k/D), with k in 1/s and D in m²/s.
    biot : float, optional
        The Biot number, radius·k_film/D. No film if left out.

    Returns
    -------
    float or array
        The effectiveness factor.

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.analytic.sphere(3):.4f}")
    0.6716
    """
    phi = _moduli(modulus)
    # Near zero the closed form is a small difference of large terms.
    series = 1 - phi**2 / 15 + 2 * phi**4 / 315 - phi**6 / 1575
    return _with_film(np.where(phi < 0.05, series, 3 * (1 / np.tanh(phi) - 1 / phi) / phi), phi, 1 / 3, biot)


def tube(modulus: ArrayLike, radius_ratio: float, biot: float = math.inf) -> Any:
    """The first-order effectiveness factor of a coat inside a round channel, closed at its back.

    Parameters
    ----------
    modulus : float or array
        The Thiele modulus, (channel's radius)·sqrt(k/D), with k in 1/s and D in m²/s.
    radius_ratio : float
        The radius of the coat's back over the channel's.
    biot : float, optional
        The Biot number, (channel's radius)·k_film/D. No film if left out.

    Returns
    -------
    float or array
        The effectiveness factor.

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.analytic.tube(2, radius_ratio=1.5):.4f}")
    0.7221
    """
    _require_ratio(radius_ratio, 1, math.inf, "radius_ratio")
    inner = _moduli(modulus)
    outer, decay = inner * radius_ratio, np.exp(-2 * inner * (radius_ratio - 1))
    slope = (i1e(outer) * k1e(inner) - decay * k1e(outer) * i1e(inner)) / (
        i1e(outer) * k0e(inner) + decay * k1e(outer) * i0e(inner)
    )
    volume_per_area = (radius_ratio**2 - 1) / 2
    return _with_film(slope / (inner * volume_per_area), inner, volume_per_area, biot)


def ring(modulus: ArrayLike, hole_ratio: float, biot: float = math.inf) -> Any:
    """The first-order effectiveness factor of an infinitely long ring, exposed inside and out.

    Parameters
    ----------
    modulus : float or array
        The Thiele modulus, (outer radius)·sqrt(k/D), with k in 1/s and D in m²/s.
    hole_ratio : float
        The hole's diameter over the outer one.
    biot : float, optional
        The Biot number, (outer radius)·k_film/D. No film if left out.

    Returns
    -------
    float or array
        The effectiveness factor.

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.analytic.ring(4, hole_ratio=0.5):.4f}")
    0.7604
    """
    _require_ratio(hole_ratio, 0, 1, "hole_ratio")
    _require_ratio(1 / biot if biot else 0, -_TINY, math.inf, "1/biot")
    outer = _moduli(modulus)
    inner, decay, film = outer * hole_ratio, np.exp(-outer * (1 - hole_ratio)), outer / biot
    # c = a·I0 + b·K0, with I0 scaled at the outer wall and K0 at the inner one.
    i_out, k_out = i0e(outer) + film * i1e(outer), decay * (k0e(outer) - film * k1e(outer))
    i_in, k_in = decay * (i0e(inner) - film * i1e(inner)), k0e(inner) + film * k1e(inner)
    determinant = i_out * k_in - i_in * k_out
    a, b = (k_in - k_out) / determinant, (i_out - i_in) / determinant
    uptake = a * (i1e(outer) - hole_ratio * decay * i1e(inner)) + b * (hole_ratio * k1e(inner) - decay * k1e(outer))
    return np.where(outer < 1e-4, 1.0, 2 * uptake / (outer * (1 - hole_ratio**2)))[()]


def finite_cylinder(modulus: ArrayLike, height_ratio: float) -> Any:
    """The first-order effectiveness factor of a cylinder exposed all over.

    Parameters
    ----------
    modulus : float or array
        The Thiele modulus, radius·sqrt(k/D), with k in 1/s and D in m²/s.
    height_ratio : float
        The height over the outer diameter.

    Returns
    -------
    float or array
        The effectiveness factor.

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.analytic.finite_cylinder(2, height_ratio=1):.4f}")
    0.7908
    """
    return _with_ends(cylinder, modulus, height_ratio)


def finite_ring(modulus: ArrayLike, hole_ratio: float, height_ratio: float) -> Any:
    """The first-order effectiveness factor of a ring exposed all over.

    Parameters
    ----------
    modulus : float or array
        The Thiele modulus, (outer radius)·sqrt(k/D), with k in 1/s and D in m²/s.
    hole_ratio : float
        The hole's diameter over the outer one.
    height_ratio : float
        The height over the outer diameter.

    Returns
    -------
    float or array
        The effectiveness factor.

    Examples
    --------
    >>> import thiele as th
    >>> print(f"{th.analytic.finite_ring(4, hole_ratio=0.5, height_ratio=1):.4f}")
    0.7923
    """
    return _with_ends(lambda phi: ring(phi, hole_ratio), modulus, height_ratio)


def _with_ends(section: Callable[[Floats], Floats], modulus: ArrayLike, height_ratio: float) -> Any:
    """A Fourier series along the axis: each term is the infinite body at a larger modulus."""
    _require_ratio(height_ratio, 0, math.inf, "height_ratio")

    def one(phi: float) -> float:
        # Terms fall as the fifth power of the wave number, once that has passed the modulus.
        count = int(min(2e6, 2000 + 100 * (phi + 10) * height_ratio))
        halves = np.arange(count) + 0.5
        squares = phi**2 + (np.pi * halves / height_ratio) ** 2
        terms = 2 / (np.pi * halves) ** 2 * phi**2 / squares * section(np.sqrt(squares))
        tail = terms[-1] * halves[-1] ** 5 * -polygamma(4, count + 0.5) / 24
        return slab(phi * height_ratio) + terms.sum() + tail

    return np.vectorize(one, otypes=[float])(_moduli(modulus))[()]
