"""What a table of runs shows: correlations, the inputs that matter, and the Pareto front."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from thiele.arrays import Flags, Floats
from thiele.errors import InputError, suggest
from thiele.studies.plan import Options

Columns = Mapping[str, Any]
_BINS = 8


def numbers(table: Columns, name: str) -> Floats:
    if name not in table or np.asarray(table[name]).dtype.kind != "f":
        numeric = [key for key, column in table.items() if np.asarray(column).dtype.kind == "f"]
        raise InputError(f"the runs have no number called {name!r}. {suggest(name, numeric)}", "sweep")
    return np.asarray(table[name])


def costs_and_violations(table: Columns, options: Options) -> tuple[Floats, Floats]:
    """[run, objective], all to be made small; and [run, limit], positive where a limit is broken."""
    costs = [numbers(table, name) for name in options.minimize] + [-numbers(table, name) for name in options.maximize]
    excess = [(numbers(table, name) - limit) / (abs(limit) or 1) for name, limit in options.at_most.items()]
    excess += [(limit - numbers(table, name)) / (abs(limit) or 1) for name, limit in options.at_least.items()]
    return np.transpose(costs), np.reshape(excess, (len(excess), len(costs[0]))).T


def pareto_front(table: Columns, options: Options) -> Flags:
    """The runs within the limits that no other such run beats in every objective."""
    costs, violations = costs_and_violations(table, options)
    left = np.flatnonzero(np.isfinite(costs).all(axis=1) & (violations <= 0).all(axis=1))
    left, front = left[np.lexsort(costs[left].T[::-1])], np.zeros(len(costs), dtype=bool)
    while len(left):
        best, rest = costs[left[0]], left[1:]
        front[left[0]] = True
        left = rest[(costs[rest] < best).any(axis=1) | (costs[rest] == best).all(axis=1)]
    return front


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's, over the runs that have both; NaN if either doesn't vary."""
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < 3 or not (np.ptp(first[both]) and np.ptp(second[both])):
        return np.nan
    return float(np.corrcoef(first[both], second[both])[0, 1])


def importance(table: Columns, inputs: Sequence[str], result: str) -> dict[str, float]:
    """The share of a result's variance that each input explains alone, largest first.

    This is Sobol's first-order index, from the means in bins of the input, less what chance would give.
    """
    values, shares = numbers(table, result), {}
    known = np.isfinite(values)
    values = values[known]
    for name in inputs if len(values) > 2 and np.ptp(values) else ():
        levels, groups = np.unique(np.asarray(table[name])[known], return_inverse=True)
        if len(levels) > _BINS and levels.dtype.kind == "f":
            groups = groups * max(2, min(_BINS, len(values) // 4)) // len(levels)
        counts = np.bincount(groups)
        within = np.square(values - (np.bincount(groups, values) / counts)[groups]).sum()
        shares[name] = max(0.0, 1 - within / max(len(values) - len(counts), 1) / values.var(ddof=1))
    return dict(sorted(shares.items(), key=lambda pair: -pair[1]))
