"""The overall deactivation law of Idei, Takahashi and Kai (2002), equation 1."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from thiele.arrays import Floats
from thiele.inputs.fields import Fraction, In
from thiele.inputs.spec import Spec
from thiele.models.ageing.inputs import Time


def overall_activity(
    time: Floats, fast_share: float, fast_decay: float, slow_decay: float, effectiveness: float, life: float
) -> Floats:
    left = np.maximum(1 - time / life, 0.0)
    sites = fast_share * np.exp(-fast_decay * time) + (1 - fast_share) * np.exp(-slow_decay * time)
    return sites * np.sqrt(left / (1 - effectiveness**2 * (1 - left)))


class Deactivation(Spec):
    """Two kinds of site decay, each at its own rate, while the pores close."""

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
        times = np.linspace(0, self.life, 4001)
        bend = np.diff(self.activity(times), 2)
        convex = np.flatnonzero(bend[:-1] > 0)
        if not len(convex):
            return 0.0
        last = convex[-1]
        return float(times[last + 1] + times[1] * bend[last] / (bend[last] - bend[last + 1]))
