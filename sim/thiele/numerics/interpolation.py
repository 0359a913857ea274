"""Linear interpolation along one axis of an array."""

from typing import Any

import numpy as np

from thiele.arrays import Floats


def interpolate(values: Floats, places: Floats, wanted: Any, axis: int = 0) -> Floats:
    """It extrapolates beyond the ends. One place gives its value everywhere."""
    if len(places) == 1:
        return np.take(values, np.zeros(np.shape(wanted), dtype=int), axis)
    upper = np.searchsorted(places[1:-1], wanted) + 1
    share = (wanted - places[upper - 1]) / (places[upper] - places[upper - 1])
    share = np.reshape(share, np.shape(share) + (1,) * (values.ndim - 1 - axis % values.ndim))
    return (1 - share) * np.take(values, upper - 1, axis) + share * np.take(values, upper, axis)
