"""A one-dimensional pellet by shooting: a reference that shares no code with the product."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import thiele as th


@dataclass(frozen=True)
class Pellet:
    """y'' + power·y'/x = modulus²·yⁿ·((1 + K)/(1 + K·y))²·exp(γβ(1 - y)/(1 + β(1 - y))), with y(1) = 1."""

    power: int
    modulus: float
    order: float = 1.0
    inhibition: float = 0.0
    beta: float = 0.0
    gamma: float = 0.0

    def shoot(self, start):
        """The modulus and η of the solution that starts at ln y = -exp(start), or at a dead core's edge."""
        deepest = 30 / (1 - self.order) if self.order < 1 else math.inf
        first, edge = -min(math.exp(start), deepest), max(0.0, math.exp(start) / deepest - 1)

        def rate_over_y(log):
            log = min(max(log, first), 0.0)
            y = math.exp(log)
            heat = self.beta * (1 - y)
            growth = math.exp((self.order - 1) * log + self.gamma * heat / (1 + heat))
            return growth * ((1 + self.inhibition) / (1 + self.inhibition * y)) ** 2

        def slopes(log_distance, state):
            """Of ln y, and of its slope by the logarithm of the distance from the start."""
            distance, slope = math.exp(log_distance), state[1]
            bend = 1 - slope - self.power * distance / (edge + distance)
            return slope, distance**2 * rate_over_y(state[0]) + slope * bend

        def surface(log_distance, state):
            return state[0]

        surface.terminal = True
        # The first step is a Taylor series, because the centre is a singular point.
        rise = 1e-8 * min(1, -first)
        near = math.sqrt(2 * rise * (1 if edge else self.power + 1) / (rate_over_y(first) + 1e-300))
        if near >= 3 * self.modulus:
            return near, 0.0
        span, state = np.log([near, 3 * self.modulus]), [first + rise, 2 * rise]
        path = solve_ivp(slopes, span, state, "LSODA", events=surface, rtol=1e-10, atol=1e-6 * rise)
        distance = math.exp(path.t[-1])
        return edge + distance, (self.power + 1) * path.y[1, -1] / (distance * (edge + distance))

    def states(self, step=0.5):
        """η of each steady state, from the one with the fullest centre on."""
        start, before = min(-3.0, 2 * math.log(self.modulus) - 5), -1.0
        while start < 16:
            start += step
            excess = self.shoot(start)[0] - self.modulus
            if excess * before < 0:
                root = brentq(lambda s: self.shoot(s)[0] - self.modulus, start - step, start, xtol=1e-11)
                yield self.shoot(root)[1]
            before = excess

    def films(self, radius, diffusivity, conductivity):
        return {}

    def solve(self, **numerics):
        radius, diffusivity, feed, temperature, conductivity = 1e-3, 1e-6, 10.0, 500.0, 0.1
        shapes = th.Slab(thickness=2 * radius), th.Cylinder(diameter=2 * radius), th.Sphere(diameter=2 * radius)
        reaction = th.Reaction(
            equation="A -> B",
            rate="k * y^n * ((1 + K)/(1 + K*y))^2 * exp(gamma*(1 - 500/T))",
            heat_of_reaction=-self.beta * conductivity * temperature / (diffusivity * feed),
        )
        constants = {"k": self.modulus**2 * diffusivity * feed / radius**2, "y": "c_A/10"}
        constants |= {"n": self.order, "K": self.inhibition, "gamma": self.gamma}
        return th.effectiveness(
            shapes[self.power],
            th.Reactions(reactions=[reaction], constants=constants),
            th.Catalyst(diffusivity=diffusivity, conductivity=conductivity if self.beta else None),
            th.Conditions(temperature=temperature, concentration=feed, **self.films(radius, diffusivity, conductivity)),
            **numerics,
        )


def random_pellet(seed):
    random = np.random.default_rng(seed)
    return Pellet(
        power=int(random.integers(3)),
        modulus=10 ** random.uniform(-2, 3),
        order=float(random.choice([0, 0.5, 1, 2, 3]) if random.random() < 0.4 else random.uniform(0, 3)),
        inhibition=10 ** random.uniform(-1, 1.5) if random.random() < 0.5 else 0.0,
        beta=random.uniform(-0.3, 0.6),
        gamma=random.uniform(5, 30),
    )
