"""Every steady state of a one-dimensional pellet behind films, by shooting from the surface inwards.

A guessed flux fixes the surface's values. Too much of it empties the pellet before the centre, and too little is
used up on the way. Each change from one to the other is a state, on whichever branch it lies.
"""

import math
from dataclasses import dataclass

import numba
import numpy as np

from support.shooting import Pellet

_STEP = 0.04  # of the shortest local length; Runge-Kutta's error is then about 1e-8
_SCAN = 0.01  # in ln(flux over surface concentration)


@numba.njit
def _is_too_much(steepness, power, modulus, order, inhibition, beta, gamma, mass_biot, heat_biot):
    """`steepness` is y'/y at the surface."""
    surface = 1 / (1 + steepness / mass_biot)
    x, y, slope = 1.0, surface, steepness * surface
    hottest = 1 + beta * (slope / heat_biot + surface)

    def curvature(x, y, slope):
        rate = modulus**2 * y**order * ((1 + inhibition) / (1 + inhibition * y)) ** 2
        return rate * math.exp(gamma * (1 - 1 / (hottest - beta * y))) - power * slope / x

    while x > 1e-9 and y > 1e-9 * surface:
        bend = curvature(x, y, slope)
        span = y / (1 + abs(beta) * gamma * y / 4)
        h = -_STEP * min(x, span / slope, math.sqrt(span / curvature(x, y, 0.0)))
        slope2 = slope + h / 2 * bend
        bend2 = curvature(x + h / 2, y + h / 2 * slope, slope2)
        slope3 = slope + h / 2 * bend2
        bend3 = curvature(x + h / 2, y + h / 2 * slope2, slope3)
        slope4 = slope + h * bend3
        bend4 = curvature(x + h, y + h * slope3, slope4)
        x, y = x + h, y + h / 6 * (slope + 2 * slope2 + 2 * slope3 + slope4)
        slope += h / 6 * (bend + 2 * bend2 + 2 * bend3 + bend4)
        if slope <= 0:
            return False
    return True


@dataclass(frozen=True)
class FilmedPellet(Pellet):
    """Its surface has  y' = mass_biot·(1 - y)  and  T/T_gas = 1 + β·y'/heat_biot."""

    mass_biot: float = math.inf
    heat_biot: float = math.inf

    def all_states(self, scan=_SCAN):
        """η of each steady state, in rising order."""
        numbers = self.power, self.modulus, self.order, self.inhibition, self.beta, self.gamma
        numbers = tuple(map(float, (*numbers, self.mass_biot, self.heat_biot)))
        fastest = self.modulus * (1 + self.inhibition) * math.exp(self.gamma / 2)
        logs = np.arange(math.log(min(self.modulus, 1) ** 2) - 6, 2 * math.log(2 + fastest), scan)
        too_much = np.array([_is_too_much(math.exp(log), *numbers) for log in logs])
        etas = []
        for index in np.flatnonzero(too_much[1:] != too_much[:-1]):
            low, high = logs[index : index + 2]
            for _ in range(30):
                middle = (low + high) / 2
                like_low = _is_too_much(math.exp(middle), *numbers) == too_much[index]
                low, high = (middle, high) if like_low else (low, middle)
            etas.append((self.power + 1) / (math.exp(-low) + 1 / self.mass_biot) / self.modulus**2)
        return etas

    def films(self, radius, diffusivity, conductivity):
        coefficients = {
            "mass_transfer_coefficient": self.mass_biot * diffusivity / radius,
            "heat_transfer_coefficient": self.heat_biot * conductivity / radius,
        }
        return {name: value for name, value in coefficients.items() if math.isfinite(value)}


def random_hot_pellet(seed):
    """Half are inhibited, and half have films. The moduli lie where several states are likely."""
    random = np.random.default_rng(seed)
    mass_biot = 10 ** random.uniform(0.7, 2.5)
    films = {"mass_biot": mass_biot, "heat_biot": mass_biot / 10 ** random.uniform(0, 1.3)} if seed % 2 else {}
    return FilmedPellet(
        power=int(random.integers(3)),
        modulus=10 ** random.uniform(-1.7, 0.3),
        inhibition=10 ** random.uniform(0, 1.5) if seed % 4 >= 2 else 0.0,
        beta=random.uniform(0.02, 0.8),
        gamma=random.uniform(10, 40),
        **films,
    )
