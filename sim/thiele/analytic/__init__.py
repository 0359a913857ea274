"""Closed forms and published correlations. They use no solver, so they can judge the solvers."""

from thiele.analytic.first_order import cylinder, finite_cylinder, finite_ring, ring, slab, sphere, tube
from thiele.analytic.moduli import generalized_modulus, slice_method

__all__ = [
    "cylinder",
    "finite_cylinder",
    "finite_ring",
    "generalized_modulus",
    "ring",
    "slab",
    "slice_method",
    "sphere",
    "tube",
]
