"""The reverse water-gas shift in reduced iron pellets (Shen, Takahashi and Yagi 1992).

The paper linearizes its rate to get η in closed form. This is the same pellet with the rate as it is.
"""

from pathlib import Path

import thiele as th
from papers import shen


def nonlinear(iron: shen.Iron, temperature: float, pressure: float) -> float:
    catalyst = th.Catalyst(
        diffusivity=shen.diffusivity(iron, temperature, pressure),
        density=iron.density,
        specific_area=iron.specific_area,
    )
    gas = {name: p / (8.314462618 * temperature) for name, p in shen.mean_pressures(pressure).items()}
    conditions = th.Conditions(temperature=temperature, concentration=gas)
    return th.effectiveness(th.Sphere(diameter=2 * shen.RADIUS), th.ShenShift(), catalyst, conditions).effectiveness


shen.compare(nonlinear, Path("out/shift_pellet"))
