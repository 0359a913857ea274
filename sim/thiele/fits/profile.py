"""Thiele moduli from the measured profiles of deposits."""

from collections.abc import Sequence

import numpy as np

from thiele.errors import at_key
from thiele.fits.data import Data, read_data, scatter_kind
from thiele.fits.least_squares import Unknown, least_squares
from thiele.fits.results import fit_result
from thiele.models.ageing.profiles import cosh_profile
from thiele.output.result import Result


def fit_profile(data: Data, *, columns: Sequence[str] = (), errors: str = "absolute") -> Result:
    """Each deposit's Thiele modulus from a line scan across a pellet, such as an EPMA trace.

    The first column is the position: from the centre (0) to the surface (±1), or a length from one surface to the
    other. Each further column is a deposit's signal, in any unit, with its background taken off.
    """
    errors = scatter_kind(errors)
    table = read_data(data, columns)
    with at_key("data"):
        first, *others = table.columns
        position = table.numbers(first)
        if first.unit not in ("", "-") or np.abs(position).max() > 1 + 1e-9:
            position = 2 * (position - position.min()) / (np.ptp(position) or 1.0) - 1
        signals = {column.label or f"column {n}": table.numbers(column) for n, column in enumerate(others, start=2)}
    fits = {}
    for name, signal in signals.items():
        unknowns = {"thiele_modulus": Unknown(2.0), "surface_value": Unknown(np.abs(signal).max() or 1.0)}
        fits[name] = least_squares(
            lambda p: p["surface_value"] * cosh_profile(position, p["thiele_modulus"]),
            unknowns,
            signal,
            errors == "relative",
        )
    inputs = {"data": data, "columns": list(columns), "errors": errors}
    return fit_result("fit-profile", inputs, fits, ("distance from the centre, over the radius", position), {})
