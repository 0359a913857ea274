"""Discretizations, solvers and error estimates. Knows no chemistry."""
