"""Deposits with profiles of fixed shape, after Idei, Takahashi and Kai (2002), equations 2 to 14."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq

from thiele.analytic import slab
from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.inputs.arguments import require, require_list
from thiele.models.ageing.deactivation import Deactivation
from thiele.models.ageing.inputs import AgeingCatalyst, Deposit
from thiele.numerics.extrapolation import Estimate
from thiele.output.display import Chart, Display
from thiele.output.result import Result
from thiele.output.summary import summarize

_ROOT_ERROR = 1e-10  # relative; all else here is in closed form
_UNITS = {"mouth_diameter": "m", "mean_pore_diameter": "m", "life": "s", "break_point": "s"}


def cosh_profile(position: Floats, modulus: Any) -> Floats:
    """Equation 5, with the position from the centre (0) to the surface (±1). It doesn't overflow."""
    distance = np.abs(position)
    return np.exp(modulus * (distance - 1)) * (1 + np.exp(-2 * modulus * distance)) / (1 + np.exp(-2 * modulus))


def _coefficients(moduli: Floats) -> tuple[Floats, Floats]:
    """A and B of equation 7."""
    return (slab(moduli) + 1 - np.tanh(moduli) ** 2) / 2, 2 * slab(moduli)


def mouth_thicknesses(volumes: Floats, moduli: Floats) -> Floats:
    """Equation 7: over the fresh radius, from each one's share of the pore volume. Past 1, it means only too much."""
    a, b = _coefficients(moduli)
    return 2 * volumes / (b + np.sqrt(np.maximum(b**2 - 4 * a * volumes, 0.0)))


def _root(excess: Callable[[float], float]) -> float:
    """Of a rising function that is negative at zero."""
    high = 1.0
    while excess(high) < 0:
        high *= 4
    return brentq(excess, 0.0, high, xtol=1e-14, rtol=1e-13)


def ageing(catalyst: AgeingCatalyst, deposits: Sequence[Deposit], deactivation: Deactivation | None = None) -> Result:
    """How far deposits have closed a catalyst's pores, how much more it can take, and how long that takes.

    Parameters
    ----------
    catalyst : AgeingCatalyst
        The fresh pores.
    deposits : sequence of Deposit
        Each one's loading, and the shape of its profile.
    deactivation : Deactivation, optional
        A law of activity in time, to tabulate and to find the `break_point` (s) of.

    Returns
    -------
    Result
        With `mouth_blockage` and `mean_blockage`, over the fresh pore radius. With a `pore_diameter` it also has
        `mouth_diameter` (m) and `allowance`; and if the deposits have rates, the remaining `life` (s).

    Examples
    --------
    >>> import thiele as th
    >>> coke = th.Deposit(name="coke", loading="15.4 %", specific_volume="0.8 cm3/g", thiele_modulus=0.01)
    >>> result = th.ageing(th.AgeingCatalyst(pore_volume="0.61 cm3/g", correction=1.5), [coke])
    >>> round(result.mouth_blockage, 2)
    0.16
    """
    catalyst, deposits = require(catalyst, AgeingCatalyst, "catalyst"), require_list(deposits, Deposit, "deposits")
    inputs: dict[str, Any] = {"catalyst": catalyst, "deposits": deposits}
    per_loading = np.array([each.specific_volume for each in deposits]) / catalyst.pore_volume
    volumes, rates = (per_loading * [getattr(each, key) for each in deposits] for key in ("loading", "rate"))
    if catalyst.allowance and volumes.any():
        volumes *= catalyst.allowance / volumes.sum()
    if volumes.sum() >= 1:
        raise InputError(
            f"together they take {volumes.sum():.3g} times the pore volume, which they can't exceed. "
            "Check the units: a loading is mass per mass of fresh catalyst, such as 0.154 or '15.4 %'.",
            "deposits",
        )
    correction = catalyst.correction or 1.0
    if catalyst.spent_pore_diameter and catalyst.pore_diameter:  # equation 11
        correction = (
            (1 - mouth_thicknesses(volumes, 0 * volumes).sum()) * catalyst.pore_diameter / catalyst.spent_pore_diameter
        )
    limit = (1 - catalyst.plugged_diameter / catalyst.pore_diameter) / correction if catalyst.pore_diameter else None
    moduli = _moduli(deposits, volumes, limit)
    a, b = _coefficients(moduli)
    for number in np.flatnonzero(volumes > (b - a) * (1 + 1e-9)):
        raise InputError(
            f"at a Thiele modulus of {moduli[number]:.3g}, the mouth closes when {deposits[number].name} fills "
            f"{(b - a)[number]:.1%} of the pore volume, but this loading takes {volumes[number]:.1%}. Lower either.",
            f"deposits.{number}.loading",
        )

    def exact(value: float) -> Estimate:
        return Estimate(value, _ROOT_ERROR / 10 * abs(value))

    mouths = correction * mouth_thicknesses(volumes, moduli)
    found: dict[str, Any] = {"mouth_blockage": exact(mouths.sum()), "mean_blockage": exact(mouths @ slab(moduli))}
    found |= {"filled_volume": exact(volumes.sum()), "correction": exact(correction)}
    headline = f"mouth blockage {mouths.sum():.4f} of the fresh pore radius, {mouths @ slab(moduli):.4f} on average"
    if catalyst.pore_diameter and limit:
        found["mouth_diameter"] = exact(catalyst.pore_diameter * max(0.0, 1 - mouths.sum()))
        found["mean_pore_diameter"] = exact(catalyst.pore_diameter * max(0.0, 1 - mouths @ slab(moduli)))
        mix = volumes if volumes.any() else rates
        if mix.any():
            found["allowance"] = exact(
                _root(lambda total: mouth_thicknesses(total * mix / mix.sum(), moduli).sum() - limit)
            )
        if rates.any():  # equation 13
            plugged = mouth_thicknesses(volumes, moduli).sum() >= limit
            growth = (
                0.0
                if plugged
                else _root(lambda more: mouth_thicknesses(volumes + more * rates / rates.sum(), moduli).sum() - limit)
            )
            found["life"] = exact(growth / rates.sum())
            headline += f"; plugged after {growth / rates.sum() / 86400:.4g} days more"
    elif rates.any():
        raise InputError("missing. A life needs it.", "catalyst.pore_diameter")
    found["deposits"] = [
        {
            "name": each.name,
            "mouth_blockage": exact(mouth),
            "thiele_modulus": exact(modulus),
            "effectiveness": exact(slab(modulus)),
        }
        for each, mouth, modulus in zip(deposits, mouths, moduli, strict=True)
    ]

    position = np.linspace(-1, 1, 401)
    layers = {
        f"thickness_{each.name}": mouth * cosh_profile(position, modulus)
        for each, mouth, modulus in zip(deposits, mouths, moduli, strict=True)
    }
    tables = {"profiles": {"position": position, "thickness": sum(layers.values())} | layers}
    lines = {"thickness": "all"} | {column: each.name for column, each in zip(layers, deposits, strict=True)}
    axes = {"x_label": "distance from the centre, over the radius", "y_label": "thickness over the fresh pore radius"}
    charts = [Chart(title="Deposits along a pore", table="profiles", x="position", lines=lines, **axes)]
    if deactivation is not None:
        inputs["deactivation"] = law = require(deactivation, Deactivation, "deactivation")
        found["break_point"], time = Estimate(law.break_point, 1e-5 * law.life), np.linspace(0, law.life, 401)
        tables["activity"] = {"time": time, "activity": law.activity(time)}
        axes = {"x_label": "time on stream, s", "y_label": "relative activity"}
        charts.append(Chart(title="Activity over the run", table="activity", x="time", lines={"activity": ""}, **axes))
    found["findings"] = [
        "The errors are those of the arithmetic alone. Each deposit is given a cosh profile as if it were alone in a "
        "fresh pore, and the thicknesses are added; the service-life model lets the profiles evolve together."
    ]
    said = ["The deposits are thicker at the mouth than the pore's radius, so it was plugged before they built up."]
    summary = summarize("ageing", inputs, found, said if mouths.sum() > 1 else [])
    return Result(summary, Display(headline=headline, units=_UNITS, charts=charts), {}, lambda: tables)


def _moduli(deposits: Sequence[Deposit], volumes: Floats, limit: float | None) -> Floats:
    """Those that are not given share the one value at which the mouth is just plugged."""
    moduli = np.array([np.nan if each.thiele_modulus is None else each.thiele_modulus for each in deposits])
    for number, each in enumerate(deposits):
        if each.effectiveness:
            moduli[number] = _root(lambda modulus: each.effectiveness - slab(modulus))  # noqa: B023
    unknown = np.isnan(moduli)
    if not unknown.any():
        return moduli
    key = f"deposits.{unknown.argmax()}.thiele_modulus"
    if limit is None or not volumes[unknown].any():
        raise InputError(
            "missing. Give it; or give its loading at plugging and catalyst.pore_diameter, to find it.", key
        )

    def excess(modulus: float) -> float:
        return mouth_thicknesses(volumes, np.where(unknown, modulus, moduli)).sum() - limit

    if excess(0.0) > 0:
        raise InputError("can't be found: these loadings would more than plug the mouth even if they lay evenly.", key)
    return np.where(unknown, _root(excess), moduli)
