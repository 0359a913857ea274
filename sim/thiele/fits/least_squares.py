"""Nonlinear least squares with confidence intervals, for any model."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import optimize, special, stats

from thiele import budget
from thiele.arrays import Floats
from thiele.errors import ConvergenceError, InputError

_CONFIDENCE = 0.95
_LOOSE = np.log(10)  # half the width of an interval, in its own scale, that fixes nothing
_FLAT = 1e-7  # of the Jacobian's largest singular value: what its differences can't tell from zero
_SCALES: dict[str, tuple[Any, Any]] = {"positive": (np.log, np.exp), "fraction": (special.logit, special.expit)}


class Unknown(NamedTuple):
    """A parameter is fitted, and its interval is symmetric, on the scale that keeps it in its range."""

    start: float
    kind: Literal["positive", "fraction", "any"] = "positive"

    def value(self, shift: Any) -> Any:
        if self.kind == "any":
            return self.start + shift * (abs(self.start) or 1.0)
        forward, back = _SCALES[self.kind]
        return back(np.clip(forward(self.start) + shift, -600, 600))


class Fit(NamedTuple):
    values: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    undetermined: list[str]
    fitted: Floats
    residuals: Floats  # observed less fitted; for relative errors, of their logarithms
    scatter: float


def least_squares(
    model: Callable[[dict[str, float]], Floats],
    unknowns: Mapping[str, Unknown],
    observed: Floats,
    relative: bool,
    step: float = 1e-6,
    model_errors: Callable[[dict[str, float]], Floats] | None = None,
) -> Fit:
    """The data's errors are taken to be independent, normal and equally large.

    `step` is for the model's differences. `model_errors` are its numerical ones, which widen the intervals.
    """
    freedom = len(observed) - len(unknowns)
    if freedom < 1:
        raise InputError(
            f"{len(observed)} points can't fix {len(unknowns)} parameters. Give more, or fit fewer.", "data"
        )
    if relative and observed.min() <= 0:
        raise InputError("relative errors need values above zero. Set errors = 'absolute'.", "data")
    size = 1.0 if relative else np.abs(observed).max() or 1.0

    def named(shifts: Floats) -> dict[str, float]:
        return {name: float(each.value(shift)) for (name, each), shift in zip(unknowns.items(), shifts, strict=True)}

    def residuals(shifts: Floats) -> Floats:
        budget.check()
        with np.errstate(all="ignore"):
            predicted = model(named(shifts))
            return np.log(observed / predicted) if relative else (observed - predicted) / size

    def jacobian(shifts: Floats) -> Floats:
        return np.column_stack(
            [(residuals(shifts + each) - residuals(shifts - each)) / (2 * step) for each in step * np.eye(len(shifts))]
        )

    try:
        best = optimize.least_squares(
            residuals, np.zeros(len(unknowns)), jacobian, bounds=(-30, 30), xtol=step / 100, max_nfev=400
        )
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        raise ConvergenceError("the model is not finite near the starting values. Give better ones.") from None
    if best.status < 1:
        raise ConvergenceError("the fit did not settle. Give better starting values, or fit fewer parameters.")
    scatter = np.sqrt(2 * best.cost / freedom)
    _, spread, directions = np.linalg.svd(best.jac, full_matrices=False)
    # A direction that the model doesn't feel is free, however well the rest fits.
    flat = spread <= _FLAT * spread[0]
    errors = np.linalg.norm(directions[~flat].T / spread[~flat], axis=1) * scatter
    widths = stats.t.ppf((1 + _CONFIDENCE) / 2, freedom) * errors
    fitted = model(named(best.x))
    if model_errors:  # they may all push one way, so their effects add
        of_residuals = model_errors(named(best.x)) / (np.abs(fitted) if relative else size)
        widths += np.abs(np.linalg.pinv(best.jac, _FLAT)) @ of_residuals
    widths[(np.abs(directions[flat]) > 0.01).any(axis=0)] = np.inf
    low, values, high = named(best.x - widths), named(best.x), named(best.x + widths)
    loose = [name for name, width in zip(unknowns, widths, strict=True) if width > _LOOSE]
    return Fit(
        values,
        {name: (low[name], high[name]) for name in values},
        loose,
        fitted,
        best.fun * size,
        scatter * size,
    )
