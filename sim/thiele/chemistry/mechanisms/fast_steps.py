"""Combinations of the coverage balances from which the fast steps cancel exactly.

A step near equilibrium has a net rate that is the difference of two large ones. Its rounding error can exceed the slow
steps that decide the coverages, in every balance that it enters. Gauss-Jordan elimination of the stoichiometric
matrix, fastest step first, leaves each fast step in one balance alone. Since the matrix holds small whole numbers,
the zeros are exact.
"""

from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats, Ints
from thiele.chemistry.mechanisms.sites import ROUNDING


class Separated(NamedTuple):
    """In place of  Γ·dθ/dt = site_yields.T @ rates,  solve  Γ·combinations @ dθ/dt = yields @ rates.

    Multiply the rates and their Jacobian by these `yields`: to combine the finished balances would cancel nothing.
    """

    combinations: Floats  # [point, balance, species], with a positive determinant
    yields: Floats  # [point, balance, step]: ±1 for the balance's fastest step, which is in no other balance
    fastest: Ints  # [point, balance]; -1 where no step is left, so that the combination is conserved


def separate(site_yields: Floats, speeds: Floats, coverages: Floats) -> Separated:
    """`site_yields` is [step, species]. `speeds` [point, step] are the steps' one-way rates, or any like measure.

    Each step is kept in the balance of its scarcest species, so conservation takes the place of the commonest's.
    """
    steps, species = site_yields.shape
    # The result depends on the two rankings alone, which many points share.
    rankings = np.hstack([np.argsort(-speeds, axis=1), np.argsort(np.argsort(coverages, axis=1), axis=1)])
    keys = np.ascontiguousarray(rankings, dtype=np.int32).view(f"V{4 * (steps + species)}")[:, 0]
    _, first, same = np.unique(keys, return_index=True, return_inverse=True)
    order, abundance = rankings[first, :steps], rankings[first, steps:]

    points = np.arange(len(first))
    table = np.tile(np.hstack([site_yields.T, np.eye(species)]), (len(first), 1, 1))
    fastest = np.full((len(first), species), -1)
    while True:
        entries = (table[:, :, :steps] != 0) & (fastest < 0)[:, :, None]
        remaining = entries.any(axis=1)[points[:, None], order]
        if not remaining.any():  # at every point at once, after as many passes as the matrix has rank
            return Separated(table[same, :, steps:], table[same, :, :steps], fastest[same])
        step = order[points, remaining.argmax(axis=1)]
        row = np.where(entries[points, :, step], abundance, species).argmin(axis=1)
        pivot = table[points, row] / np.abs(table[points, row, step])[:, None]
        table -= (table[points, :, step] * pivot[points, step, None])[:, :, None] * pivot[:, None]
        table[np.abs(table) < ROUNDING] = 0.0
        table[points, row], fastest[points, row] = pivot, step


def steady_rates(separated: Separated, rates: Floats) -> Floats:
    """`rates` [point, step, column], with each balance's fastest step given the net rate that the slower ones need."""
    point, balance = np.nonzero(separated.fastest >= 0)
    step, closed = separated.fastest[point, balance], rates.copy()
    closed[point, step] = 0.0
    closed[point, step] = -(separated.yields @ closed)[point, balance] * separated.yields[point, balance, step, None]
    return closed
