"""Which extrapolation suits a measure, and which errors the tolerance governs."""

from collections.abc import Callable, Sequence

from thiele.geometry.shape import Shape
from thiele.models.effectiveness.measures import EXTREMES, Estimates
from thiele.models.effectiveness.scales import Depletion
from thiele.numerics.discretization import Discretization
from thiele.numerics.extrapolation import (
    Estimate,
    extrapolate,
    extrapolate_extreme,
    extrapolate_jolted,
    extrapolate_roughly,
    extrapolate_warily,
)
from thiele.numerics.newton import STEP_TOLERANCE

Extrapolation = Callable[[Sequence[float], Sequence[float], float], Estimate]  # of fineness, values and order

_MINOR = 0.01  # a reaction slower than this share of the fastest is held to the tolerance of that share
# Near a dead core's edge a rate of order n vanishes as the power 2n/(1 - n) of the distance. Under the first of these
# orders that is nearly a jump, which leaves finite volumes an error of first order in the cells' size. Under the
# second, it jolts their second-order error by where it cuts the cells. Above, it does no harm.
_SHARP_EDGE_ORDER, _SMOOTH_EDGE_ORDER = 0.2, 0.5


def iteration_error(tolerance: float) -> float:
    """The relative error that Newton's method may leave on every mesh alike, where no extrapolation can see it.

    It is the method's own stopping test, unless the tolerance has no room for that. Then a further iteration, which
    about squares the error, takes it well below a tenth of the tolerance.
    """
    return min(STEP_TOLERANCE, tolerance / 10)


def converges_erratically(depletion: Depletion, grid: Discretization) -> bool:
    """A dead core's edge on a line does. In a plane or a solid it cuts the cells at all places, which evens out."""
    return depletion.may_leave_dead_core and grid.mesh.dimension == 1


def extrapolation_for(measure: str, depletion: Depletion, shape: Shape, grid: Discretization) -> Extrapolation:
    if converges_erratically(depletion, grid):
        return extrapolate_roughly
    if measure in EXTREMES:
        return extrapolate_extreme
    if grid.order > 2:
        return extrapolate_warily if depletion.may_leave_dead_core or shape.may_be_singular() else extrapolate
    if depletion.last_order < _SHARP_EDGE_ORDER:
        return extrapolate_warily
    return extrapolate_jolted if depletion.last_order < _SMOOTH_EDGE_ORDER else extrapolate


def state_error(estimates: Estimates) -> float:
    """The largest relative error among a steady state's η, its activity and its reactions' mean rates."""
    rates = [each for (name, _), each in estimates.items() if name == "rates"]
    least_rate = _MINOR * max(abs(each.value) for each in rates)
    errors = [each.error / abs(each.value) for each in (estimates["effectiveness", 0], estimates["activity", 0])]
    return max(errors + [each.error / max(abs(each.value), least_rate) for each in rates])


def turning_point_error(activity: Estimate, on_finest_mesh: float, tolerance: float) -> float:
    """A turning point is located by its activity alone: at the turn, all else is ill-conditioned.

    Two states come or go with the side of the real activity on which it lies, so that side must be sure too.
    """
    doubt = activity.error + abs(activity.value - on_finest_mesh)
    side_is_sure = doubt < abs(activity.value - 1)
    return activity.error / activity.value if side_is_sure else max(doubt, 2 * tolerance)
