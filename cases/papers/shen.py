"""Shen, Takahashi and Yagi (1992): the catalysts, the equations, and the linearized η beside the full one."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import cantera
import matplotlib.pyplot as plt
import numpy as np

import thiele as th

# Assumed, because the paper doesn't give them: the radius in m, and the shares of the fed CO2 that the bed
# converts in all and to CH4. The feed is at one end of its range, H2/CO2 = 80/20.
RADIUS, CONVERSION, TO_METHANE, FED_CO2 = 6e-3, 0.2, 0.01, 0.2
ACTIVE_SHARE = 0.136  # S' of equation 22
PRESSURES, TEMPERATURES = (0.13e6, 0.3e6, 0.5e6, 0.81e6), (673, 773, 873, 973, 1073)


class Iron(NamedTuple):
    """A row of table 2, in SI."""

    density: float
    pore_diameter: float
    specific_area: float
    knudsen_factor: float
    molecular_factor: float


CATALYSTS = {
    "A": Iron(2560, 0.5e-6, 752.2, 0.03, 0.10),
    "B": Iron(2740, 1.2e-6, 188.2, 0.04, 0.19),
    "C": Iron(2790, 3.5e-6, 61.8, 0.10, 0.24),
}
THERMO = {each.name: each.thermo for each in cantera.Species.list_from_file("gri30.yaml")}
STOICHIOMETRY = {"CO2": -1, "H2": -1, "CO": 1, "H2O": 1}


def diffusivity(iron: Iron, temperature: float, pressure: float) -> float:
    """Equations 15 to 19."""
    hydrogen, dioxide = (97 * iron.pore_diameter / 2 * np.sqrt(temperature / mass) for mass in (2.016, 44.01))
    knudsen = iron.knudsen_factor / ((1 - FED_CO2) / hydrogen + FED_CO2 / dioxide)
    fuller = 1e-7 * temperature**1.75 * np.sqrt(1 / 2.016 + 1 / 44.01) / (7.07 ** (1 / 3) + 26.9 ** (1 / 3)) ** 2
    return 1 / (1 / knudsen + pressure / 101325 / (iron.molecular_factor * fuller))


def mean_pressures(pressure: float) -> dict[str, float]:
    """Equation 21."""
    fed = FED_CO2 * pressure
    used, methane = CONVERSION * fed, TO_METHANE * fed
    hydrogen = pressure - fed - 1.5 * methane - used / 2
    return {"CO2": fed - used / 2, "H2": hydrogen, "CO": (used - methane) / 2, "H2O": (used + methane) / 2}


def linearized(iron: Iron, temperature: float, pressure: float) -> float:
    """Equations 13 and 14, with the slope of the rate taken along the stoichiometry."""
    gibbs = sum(
        n * (THERMO[s].h(temperature) - temperature * THERMO[s].s(temperature)) for s, n in STOICHIOMETRY.items()
    )
    equilibrium = np.exp(-gibbs / (cantera.gas_constant * temperature))

    def rate(extent: float) -> float:
        co2, h2, co, h2o = (p + STOICHIOMETRY[name] * extent for name, p in mean_pressures(pressure).items())
        return (
            6.4 * np.exp(-32450 / (8.314 * temperature)) * (co2 * h2 - co * h2o / equilibrium) / (co2**0.49 * h2**1.73)
        )

    slope = abs(rate(0.5) - rate(-0.5)) * 8.314 * temperature * iron.density * iron.specific_area
    return th.analytic.sphere(RADIUS * np.sqrt(slope / diffusivity(iron, temperature, pressure)))


def compare(nonlinear: Callable[[Iron, float, float], float], folder: Path) -> None:
    print(f"Assumed: radius {RADIUS * 1e3:g} mm, {CONVERSION:.0%} of the CO2 converted in the bed, H2/CO2 = 80/20.")
    print("catalyst   T, K  P, MPa   D, m²/s  η linear    η full  linear is off  η observed (eq. 22)")
    etas = {}
    for name, iron in CATALYSTS.items():
        for t in TEMPERATURES:
            for p in PRESSURES:
                linear, full = etas[name, t, p] = linearized(iron, t, p), nonlinear(iron, t, p)
                print(
                    f"{name:>8}{t:7}{p / 1e6:8.2f}{diffusivity(iron, t, p):10.2e}{linear:10.4f}{full:10.4f}"
                    f"{linear / full - 1:15.1%}{ACTIVE_SHARE * linear:21.4f}"
                )
    print(f"The last column is what equation 3 would measure if only {ACTIVE_SHARE:.1%} of the surface were active.")

    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained", sharey=True)
    for colour, name in enumerate(CATALYSTS):
        for which, (style, method) in enumerate((("--", "linearized"), ("o-", "full"))):
            megapascals = np.divide(PRESSURES, 1e6)
            left.plot(megapascals, [etas[name, 873, p][which] for p in PRESSURES], f"C{colour}{style}")
            label = f"{name}, {method}"
            right.plot(
                TEMPERATURES, [etas[name, t, 0.5e6][which] for t in TEMPERATURES], f"C{colour}{style}", label=label
            )
    left.set(xlabel="pressure, MPa", ylabel="effectiveness factor η", yscale="log", title="873 K (figure 4)")
    right.set(xlabel="temperature, K", title="0.5 MPa (figure 5)")
    figure.legend(loc="outside right upper")
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "effectiveness.png", dpi=130)
    print(f"The curves are in {folder / 'effectiveness.png'}")
