"""Plug flow past a solved slab: a reference for coated channels that shares no code with the product."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import thiele as th
from support.random_channels import log_uniform

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
FEED = th.Conditions(temperature=600, velocity=1, composition={"CO": 1e-4, "H2O": 1e-2, "N2": "balance"})
FED = 1e-4 * 101325 / (8.314462618 * 600)  # mol/m³ of CO
# So slow a coat leaves the gas even across the channel, and diffusion along it counts for nothing.
DIFFUSIVITY = 1e-10
LIMIT_ERROR = 2e-5  # in conversion: what is left of those two, at a Damköhler number under 1e-4


class Law(NamedTuple):
    """In terms of y, the distance from exhaustion or equilibrium over the feed's. The rate is 1 at y = 1."""

    formula: str
    rate: Callable
    reach: float = 1.0  # the conversion at y = 0


def power(order):
    return Law(f"y^{order}", lambda y: y**order)


def inhibited(constant, exponent):
    def rate(y):
        return y * ((1 + constant) / (1 + constant * y)) ** exponent

    return Law(f"y*((1 + {constant})/(1 + {constant}*y))^{exponent}", rate)


def reversible(constant):
    """Second order both ways, with no CO2 in the feed."""
    reach = 1 / (1 + constant**-0.5)
    formula = f"((c_CO/{FED})^2 - (c_CO2/{FED})^2/{constant})"
    # That, with the conversion reach·(1 - y), and multiplied out so as to keep its digits near equilibrium.
    return Law(formula, lambda y: y * (y * (1 - 1 / constant) * reach**2 + 2 * (1 - reach)), reach)


def kinetics(law, modulus, thickness):
    scale = DIFFUSIVITY * (modulus / thickness) ** 2 * FED
    reaction = th.Reaction(equation="CO + H2O = CO2 + H2", rate=f"{scale}*{law.formula}")
    return th.Reactions(reactions=[reaction], constants={"y": f"c_CO/{FED}"})


def slab_rate(law, modulus, surface):
    """The mean rate in a slab, from the first integral of  reach·y'' = modulus²·rate(y)."""

    def slope(centre, y):
        width = np.asarray(y - centre)[..., None]
        integral = (law.rate(centre + width * _NODES**3) * width * 3 * _NODES**2) @ _WEIGHTS
        return modulus * np.sqrt(2 * integral / law.reach)

    def excess_thickness(log_span):
        span = np.exp(log_span)
        centre = surface / np.cosh(span)
        return (centre * span * np.sinh(span * _NODES) / slope(centre, centre * np.cosh(span * _NODES))) @ _WEIGHTS - 1

    deepest = np.log(40.0)  # the centre is then as good as dead
    log_span = deepest if excess_thickness(deepest) < 0 else brentq(excess_thickness, -9, deepest, xtol=1e-10)
    return law.reach * slope(surface / np.cosh(np.exp(log_span)), surface) / modulus**2


def plug_flow(law, mean_rate, damkoehler):
    """The conversion. `damkoehler` is what the feed's own rate would convert."""

    def change(x, y):
        return -damkoehler / law.reach * mean_rate(y[0]) if y[0] > 1e-9 else 0.0

    return law.reach * (1 - solve_ivp(change, (0, 1), [1.0], rtol=1e-8, atol=1e-10).y[0, -1])


def length_for(damkoehler, modulus, thickness, hydraulic_diameter):
    return damkoehler * FEED.velocity * hydraulic_diameter * thickness / (4 * DIFFUSIVITY * modulus**2)


def random_coated_channel(seed):
    """The arguments of `thiele.channel`, and the conversion of CO."""
    random = np.random.default_rng(seed)
    law = [
        power(round(random.uniform(0.2, 0.9), 2)),
        power(round(random.uniform(1.2, 3), 2)),
        inhibited(log_uniform(random, 1, 100), 1),
        inhibited(random.uniform(1, 8), 2),  # a slab has one steady state up to about 9
        reversible(log_uniform(random, 0.05, 20)),
    ][seed % 5]
    modulus, thickness, width = log_uniform(random, 0.2, 10), random.uniform(5e-5, 2e-4), random.uniform(3e-4, 6e-4)
    damkoehler = log_uniform(random, 0.1, 2) * law.reach / slab_rate(law, modulus, 1.0)
    length = length_for(damkoehler, modulus, thickness, width)
    duct = th.Tube(diameter=width, length=length) if random.random() < 0.5 else th.Plates(gap=width / 2, length=length)
    case = duct, kinetics(law, modulus, thickness), th.Catalyst(diffusivity=DIFFUSIVITY), FEED
    exact = plug_flow(law, lambda y: slab_rate(law, modulus, y), damkoehler)
    return (*case, th.Wall(washcoat_thickness=thickness)), exact
