"""Thiele moduli from the measured profiles of deposits."""

from collections.abc import Sequence

import numpy as np

from thiele.errors import at_key
from thiele.fits.data import Data, read_data, scatter_kind
from thiele.fits.least_squares import Unknown, least_squares
from thiele.fits.results import fit_result
from thiele.fits.scans import is_scan, read_scan
from thiele.inputs.readings import collected
from thiele.models.ageing.profiles import cosh_profile
from thiele.output.result import Result


def fit_profile(
    data: Data, *, columns: Sequence[str] = (), sheet: str | None = None, errors: str = "absolute"
) -> Result:
    """Each deposit's Thiele modulus from a line scan across a pellet, such as an EPMA trace.

    One column is the position: from the centre (0) to the surface (±1), or a length from one surface to the other.
    Each further column is a deposit's signal, in any unit, with its background taken off.
    """
    errors = scatter_kind(errors)
    with collected() as read:
        table = read_data(data, columns, sheet, is_scan)
        with at_key("data"):
            position, signals = read_scan(table)
    fits = {}
    for name, signal in signals.items():
        unknowns = {"thiele_modulus": Unknown(2.0), "surface_value": Unknown(np.abs(signal).max() or 1.0)}
        fits[name] = least_squares(
            lambda p: p["surface_value"] * cosh_profile(position, p["thiele_modulus"]),
            unknowns,
            signal,
            errors == "relative",
        )
    inputs = {"data": data, "columns": list(columns), "sheet": sheet, "errors": errors}
    return fit_result("fit-profile", inputs, fits, ("distance from the centre, over the radius", position), read, {})
