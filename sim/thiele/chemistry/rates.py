"""Reaction rates with their derivatives, as every rate law returns them."""

from typing import NamedTuple

from thiele.arrays import Floats


class Rates(NamedTuple):
    values: Floats  # [point, reaction]
    slopes: Floats  # [point, reaction, species], by concentration; one more column, the last, is by temperature
