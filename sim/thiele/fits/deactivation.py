"""The overall deactivation law's constants from activity against time."""

from collections.abc import Mapping, Sequence

from thiele.errors import InputError, at_key, suggest
from thiele.fits.data import Data, read_data, scatter_kind
from thiele.fits.least_squares import Unknown, least_squares
from thiele.fits.results import fit_result
from thiele.inputs.fields import quantity
from thiele.models.ageing.deactivation import Deactivation, overall_activity
from thiele.output.result import Result

_LAW_UNITS = {"fast_share": "", "fast_decay": "1/s", "slow_decay": "1/s", "effectiveness": "", "life": "s"}


def fit_deactivation(
    data: Data, fixed: Mapping[str, float | str] | None = None, *, columns: Sequence[str] = (), errors: str = "absolute"
) -> Result:
    """The constants of `Deactivation` from columns of time and of activity relative to the fresh catalyst's.

    `fixed` holds those that are known otherwise.
    """
    errors, known = scatter_kind(errors), {}
    if not isinstance(fixed or {}, Mapping):
        raise InputError("must be a table, under the heading [fixed].", "fixed")
    for name, value in (fixed or {}).items():
        with at_key(f"fixed.{name}"):
            if name not in _LAW_UNITS:
                raise InputError(f"unknown key. {suggest(name, _LAW_UNITS)}")
            known[name] = quantity(value, _LAW_UNITS[name], "not negative" if _LAW_UNITS[name] else "fraction")
    table = read_data(data, columns)
    with at_key("data"):
        column = table.find("time", "t") or table.columns[0]
        if not column.unit and column.name in ("day", "days", "hour", "hours", "h"):
            column = column._replace(unit=column.name)
        time = table.numbers(column, "s")
        other = next(each for each in table.columns if each.cells is not column.cells)
        activity = table.numbers(table.find("activity") or other, "")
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
    fit = least_squares(lambda p: overall_activity(time, **p, **known), unknowns, activity, errors == "relative")
    extra = {} if fit.undetermined else {"break_point": Deactivation(**fit.values, **known).break_point}
    inputs = {"data": data, "fixed": known, "columns": list(columns), "errors": errors}
    return fit_result("fit-deactivation", inputs, {"activity": fit}, ("time, s", time), extra)
