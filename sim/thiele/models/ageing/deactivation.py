"""The overall deactivation law of Idei, Takahashi and Kai (2002), equation 1."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.optimize import brentq
from scipy.special import expit

from thiele.arrays import Floats
from thiele.inputs.fields import Fraction, In
from thiele.inputs.spec import Spec
from thiele.models.ageing.inputs import Time

_CROWDING = 18  # the search for the break point comes within exp(-18) of the life to either end


def overall_activity(
    time: Floats, fast_share: float, fast_decay: float, slow_decay: float, effectiveness: float, life: float
) -> Floats:
    left = np.maximum(1 - time / life, 0.0)
    sites = fast_share * np.exp(-fast_decay * time) + (1 - fast_share) * np.exp(-slow_decay * time)
    return sites * np.sqrt(left / (1 - effectiveness**2 * (1 - left)))


class Deactivation(Spec):
    """Two kinds of site decay, each at its own rate, while the pores close.

    Parameters
    ----------
    fast_share : float
        The share of the fresh rate constant that is on easily lost sites.
    fast_decay, slow_decay : float or str
        The decay constants of those sites and of the others, in 1/s.
    effectiveness : float
        The fresh catalyst's effectiveness factor.
    life : float or str
        The time at which all activity is gone, in s.

    Examples
    --------
    >>> import thiele as th
    >>> law = th.Deactivation(fast_share=0.5, fast_decay="0.1 1/day", slow_decay=0, effectiveness=0.6, life="300 day")
    >>> print(f"{law.activity(150 * 86400):.3f}")
    0.390
    """

    fast_share: Fraction = Field(description="the share of the fresh rate constant that is on easily lost sites")
    fast_decay: Annotated[float, In("1/s")] = Field(description="α1, those sites' decay constant")
    slow_decay: Annotated[float, In("1/s", "not negative")] = Field(description="α2, the other sites' decay constant")
    effectiveness: Fraction = Field(description="η0, the fresh catalyst's effectiveness factor")
    life: Time = Field(description="the time at which all activity is gone")

    def activity(self, time: ArrayLike) -> Any:
        """Relative to the fresh catalyst's, at times in seconds."""
        return overall_activity(np.asarray(time, dtype=float), **self.resolved())[()]

    @property
    def break_point(self) -> float:
        """The time in seconds from which activity falls ever faster: the curve's last point of inflection."""
        # Crowded at both ends, where a fast decay and the closing of the pores bend the curve most sharply.
        times = self.life * expit(np.linspace(-_CROWDING, _CROWDING, 4001))
        convex = np.flatnonzero(self._bend(times)[:-1] > 0)
        if not len(convex):
            return 0.0
        before, after = times[convex[-1]], times[convex[-1] + 1]
        return float(after if self._bend(after) > 0 else brentq(self._bend, before, after, xtol=1e-12 * self.life))

    def _bend(self, time: Any) -> Any:
        """The activity's second derivative in time, over a positive factor. It is sites times pores, S·exp(g)."""
        decays, shares = np.array([self.fast_decay, self.slow_decay]), np.array([self.fast_share, 1 - self.fast_share])
        kinds = shares * np.exp(-np.multiply.outer(time, decays - decays.min()))
        sites, sites_slope, sites_bend = (kinds @ (-decays) ** order for order in range(3))
        left, squared = self.life - time, self.effectiveness**2
        closing = squared / (self.life - squared * time)
        slope, bend = (closing - 1 / left) / 2, (closing**2 - 1 / left**2) / 2  # of g
        return sites_bend + 2 * sites_slope * slope + sites * (bend + slope**2)
