"""Closed forms and published correlations. They use no solver, so they can judge the solvers."""

from thiele.analytic.beds import bed_porosity, eisfeld_schnitzlein, ergun
from thiele.analytic.first_order import cylinder, finite_cylinder, finite_ring, ring, slab, sphere, tube
from thiele.analytic.moduli import generalized_modulus, slice_method

__all__ = [
    "bed_porosity",
    "cylinder",
    "eisfeld_schnitzlein",
    "ergun",
    "finite_cylinder",
    "finite_ring",
    "generalized_modulus",
    "ring",
    "slab",
    "slice_method",
    "sphere",
    "tube",
]
