"""Fits to a user's measurements: deposits' profiles, activity against time, and rates on whole pellets."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from thiele import progress
from thiele.arrays import Floats
from thiele.chemistry.catalyst import Catalyst
from thiele.chemistry.conditions import Conditions
from thiele.chemistry.kinetics import Kinetics, PowerLaw, Reactions
from thiele.errors import InputError, ThieleWarning, suggest
from thiele.geometry.shape import Shape
from thiele.inputs.files import locate
from thiele.inputs.spec import at_key, quantity
from thiele.inputs.tables import Column, Table, read_table, table_of
from thiele.inputs.units import parse_unit, split_quantity
from thiele.models.ageing.deactivation import Deactivation, overall_activity
from thiele.models.ageing.profiles import cosh_profile
from thiele.models.effectiveness.single import checked, effectiveness
from thiele.numerics.extrapolation import Estimate
from thiele.output.display import Chart, Display
from thiele.output.result import Result
from thiele.output.summary import summarize
from thiele.studies.least_squares import Fit, Unknown, least_squares

Data = str | PathLike[str] | Mapping[str, Sequence[float]]
_LAW_UNITS = {"fast_share": "", "fast_decay": "1/s", "slow_decay": "1/s", "effectiveness": "", "life": "s"}


def _table(data: Data) -> Table:
    if not isinstance(data, str | PathLike | Mapping):
        raise InputError("must be the name of a CSV or xlsx file, or a table of columns.")
    return table_of(data) if isinstance(data, Mapping) else read_table(locate(Path(data)))


def _is_relative(errors: str) -> bool:
    if str(errors).lower() not in ("absolute", "relative"):
        raise InputError(
            "must be 'absolute' or 'relative': whether the points scatter alike, or in proportion.", "errors"
        )
    return errors.lower() == "relative"


def _result(
    model: str, inputs: dict[str, Any], fits: Mapping[str, Fit], x: tuple[str, Floats], extra: dict[str, Any]
) -> Result:
    """One fit for each series of the data. With several, a parameter's name ends in its series'."""
    values, intervals, loose, table = {}, {}, [], {"x": x[1]}
    for series, fit in fits.items():
        ending = f"_{series}" if len(fits) > 1 else ""
        for name, (low, high) in fit.intervals.items():
            values[name + ending] = Estimate(fit.values[name], max(high - fit.values[name], fit.values[name] - low))
            intervals[name + ending] = [low, high]
        loose += [name + ending for name in fit.undetermined]
        observed = fit.fitted * np.exp(fit.residuals) if inputs["errors"] == "relative" else fit.fitted + fit.residuals
        table |= {f"observed_{series}": observed, f"fitted_{series}": fit.fitted, f"residual_{series}": fit.residuals}
    table = {name: column[np.argsort(x[1], kind="stable")] for name, column in table.items()}
    found = {
        "parameters": values,
        "intervals": intervals,
        "undetermined": loose,
        "scatter": {s: fit.scatter for s, fit in fits.items()},
    }
    found["findings"] = ["Here ± and the intervals are 95% confidence limits, from the scatter of the data."]
    said = (
        [f"The data can't fix {', '.join(loose)}. Measure over a wider range, or hold a parameter fixed."]
        if loose
        else []
    )
    axis = {"table": "fit", "x": "x", "x_label": x[0]}
    lines = {f"{kind}_{series}": f"{series}, {kind}" for series in fits for kind in ("observed", "fitted")}
    residuals = {f"residual_{series}": series for series in fits}
    charts = [
        Chart(
            title="The data and the fit",
            lines=lines,
            dots=[c for c in lines if c.startswith("observed")],
            y_label="value",
            **axis,
        ),
        Chart(title="Residuals", lines=residuals, dots=list(residuals), y_label=f"{inputs['errors']} residual", **axis),
    ]
    listing = "; ".join(
        f"{name} {values[name].value:.4g} ({low:.4g} to {high:.4g})" for name, (low, high) in intervals.items()
    )
    inputs["data"] = "given in Python" if isinstance(inputs["data"], Mapping) else str(locate(Path(inputs["data"])))
    display = Display(headline=f"in SI, with 95% intervals: {listing}", charts=charts)
    return Result(summarize(model, inputs, found | extra, said), display, {}, lambda: {"fit": table})


def fit_profile(data: Data, errors: str = "absolute") -> Result:
    """Each deposit's Thiele modulus from a line scan across a pellet, such as an EPMA trace.

    The first column is the position: from the centre (0) to the surface (±1), or a length from one surface to the
    other. Each further column is a deposit's signal, in any unit, with its background taken off.
    """
    relative = _is_relative(errors)
    with at_key("data"):
        table = _table(data)
        first, *others = table.columns
        position = table.numbers(first)
        if first.unit not in ("", "-") or np.abs(position).max() > 1 + 1e-9:
            position = 2 * (position - position.min()) / (np.ptp(position) or 1.0) - 1
        signals = {column.label or f"column {n}": table.numbers(column) for n, column in enumerate(others, start=2)}
    fits = {}
    for name, signal in signals.items():
        unknowns = {"thiele_modulus": Unknown(2.0), "surface_value": Unknown(np.abs(signal).max() or 1.0)}
        fits[name] = least_squares(
            lambda p: p["surface_value"] * cosh_profile(position, p["thiele_modulus"]), unknowns, signal, relative
        )
    inputs = {"data": data, "errors": errors.lower()}
    return _result("fit-profile", inputs, fits, ("distance from the centre, over the radius", position), {})


def fit_deactivation(data: Data, fixed: Mapping[str, float | str] | None = None, errors: str = "absolute") -> Result:
    """The constants of `Deactivation` from columns of time and of activity relative to the fresh catalyst's.

    `fixed` holds those that are known otherwise.
    """
    relative, known = _is_relative(errors), {}
    for name, value in dict(fixed or {}).items():
        with at_key(f"fixed.{name}"):
            if name not in _LAW_UNITS:
                raise InputError(f"unknown key. {suggest(name, _LAW_UNITS)}")
            known[name] = quantity(value, _LAW_UNITS[name], "not negative" if _LAW_UNITS[name] else "fraction")
    with at_key("data"):
        table = _table(data)
        time = table.numbers(table.find("time", "t") or table.columns[0], "s")
        activity = table.numbers(table.find("activity") or table.columns[1], "")
        if time.min() < 0 or not 0 < activity.max() < 1.5 or not time.any():
            raise InputError("times must count from the start, and activities be relative to the fresh catalyst's, 1.")
    last = time.max()
    starts = {
        "fast_share": Unknown(0.4, "fraction"),
        "fast_decay": Unknown(15 / last),
        "slow_decay": Unknown(0.3 / last),
    }
    starts |= {"effectiveness": Unknown(0.6, "fraction"), "life": Unknown(1.1 * last)}
    unknowns = {name: each for name, each in starts.items() if name not in known}
    if not unknowns:
        raise InputError("leave at least one constant to be fitted.", "fixed")
    fit = least_squares(lambda p: overall_activity(time, **p, **known), unknowns, activity, relative)
    extra = {} if fit.undetermined else {"break_point": Deactivation(**fit.values, **known).break_point}
    inputs = {"data": data, "fixed": known, "errors": errors.lower()}
    return _result("fit-deactivation", inputs, {"activity": fit}, ("time, s", time), extra)


def _adjustable(kinetics: Kinetics) -> dict[str, tuple[float, str]]:
    """Each constant's number and unit."""
    if isinstance(kinetics, PowerLaw):
        return {name: (getattr(kinetics, name), "") for name in ("k", "order", "activation_energy")}
    if not isinstance(kinetics, Reactions):
        raise InputError("only a power law's or your own formulas' constants can be fitted.", "kinetics.type")
    numbers = {}
    for name, text in kinetics.constants.items():
        try:
            number, unit = split_quantity(text)
            parse_unit(unit)
        except InputError:  # a formula
            continue
        numbers[name] = number, unit
    return numbers


def _experiments(table: Table, rate: Column, geometry: Shape, conditions: Conditions) -> list[tuple[Shape, Conditions]]:
    """Each row's columns replace the inputs of the same names."""
    units = {"temperature": "K", "pressure": "Pa", "concentration": "mol/m^3", "mass_transfer_coefficient": "m/s"}
    sizes = {name: "m" for name in ("diameter", "thickness", "height") if name in type(geometry).model_fields}
    found = {name: column for name in units | sizes if (column := table.find(name))}
    shares = {column.label[2:]: table.numbers(column, "") for column in table.columns if column.name.startswith("x_")}
    used = [column.cells for column in (rate, *found.values())]
    for column in table.columns:
        if not column.name.startswith("x_") and not any(column.cells is cells for cells in used):
            raise InputError(
                f"the column {column.label!r} is no input. {suggest(column.name, [*units, *sizes, 'x_SPECIES'])}"
            )
    values = {name: table.numbers(column, (units | sizes)[name]) for name, column in found.items()}
    experiments = []
    for row, line in enumerate(table.lines):
        gas: dict[str, Any] = {name: each[row] for name, each in values.items() if name in units}
        gas |= {"composition": {name: each[row] for name, each in shares.items()}} if shares else {}
        with at_key(f"line {line}"):
            experiments.append(
                (geometry.replace(**{n: values[n][row] for n in sizes if n in values}), conditions.replace(**gas))
            )
    return experiments


def fit_rates(
    data: Data,
    parameters: Sequence[str],
    geometry: Shape,
    kinetics: Kinetics,
    catalyst: Catalyst,
    conditions: Conditions | None = None,
    errors: str = "relative",
    **numerics: Any,
) -> Result:
    """A rate law's intrinsic constants from rates observed on whole pellets. `kinetics` holds their starting values.

    The column `rate` is the key species' consumption per volume or mass of pellet. Others may be temperature,
    pressure, concentration, x_SPECIES, mass_transfer_coefficient, diameter, thickness and height. Fitted constants of
    formulas keep the units that they were given in.
    """
    inputs = checked(geometry, kinetics, catalyst, conditions, {"tolerance": 1e-4} | numerics)
    geometry, kinetics, catalyst, conditions, settings = inputs.values()
    relative, constants = _is_relative(errors), _adjustable(kinetics)
    for name in [None] if isinstance(parameters, str) or not parameters else parameters:
        if name not in constants:
            raise InputError(f"must list constants that are numbers. {suggest(str(name), constants)}", "parameters")
    with at_key("data"):
        table = _table(data)
        if (column := table.find("rate")) is None:
            raise InputError(f"{table.file} needs a column called rate.")
        per_mass = parse_unit(column.unit).measures(parse_unit("mol/kg/s"))
        if per_mass and not catalyst.density:
            raise InputError("rates per mass need catalyst.density.")
        observed = (
            table.numbers(column, "mol/kg/s") * (catalyst.density or 1)
            if per_mass
            else table.numbers(column, "mol/m^3/s")
        )
        experiments = _experiments(table, column, geometry, inputs["conditions"])

    def rates(values: dict[str, float]) -> Floats:
        progress.report("trying " + ", ".join(f"{name} = {value:.5g}" for name, value in values.items()))
        if isinstance(kinetics, Reactions):
            trial: Kinetics = kinetics.replace(
                constants=kinetics.constants | {n: f"{v!r} {constants[n][1]}" for n, v in values.items()}
            )
        else:
            trial = kinetics.replace(**values)
        return np.array(
            [effectiveness(shape, trial, catalyst, gas, **settings.resolved()).rate for shape, gas in experiments]
        )

    unknowns = {
        name: Unknown(constants[name][0], "positive" if constants[name][0] > 0 else "any") for name in parameters
    }
    if zero := [name for name in parameters if not constants[name][0]]:
        raise InputError(f"give {zero[0]} a starting value other than zero.", "kinetics")
    with progress.showing_progress(), warnings.catch_warnings(action="ignore", category=ThieleWarning):
        # Far larger than the jump that a change of mesh makes in a rate.
        fit = least_squares(rates, unknowns, observed, relative, step=0.1 * settings.tolerance**0.25)
    inputs |= {"data": data, "parameters": list(parameters), "errors": errors.lower()}
    return _result("fit-rates", inputs, {"rate": fit}, ("fitted rate, mol/(m³ s)", fit.fitted), {})
