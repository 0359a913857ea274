"""The rate constants of Arrhenius and sticking steps, in Cantera's units: kmol, m and s.

    k = A·T^b·exp(-E/RT) · Π 10^(aθ)·θ^m·exp(-E(θ)/RT)

For a sticking step that is the probability γ, and k = γ·sqrt(RT/2πW)/Γ^n. Motz and Wise put γ/(1 - γ/2) for γ.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.chemistry.mechanisms.steps import coverage_terms, sticks

ABSENT = 1e-20  # the coverage that Cantera puts into θ^m for a species that is not there
_R = 1e3 * GAS_CONSTANT  # J/(kmol K)
_POWERS = np.arange(1, 5)  # of a coverage, in an activation energy
_LARGEST_LOG_PROBABILITY = 0.5  # in Motz and Wise's correction, which has a pole at ln 2


class LogConstants(NamedTuple):
    values: Floats  # ln k, [point, step]
    by_log_coverage: Floats  # [point, step of `RateConstants.dependent`, species]
    by_temperature: Floats  # [point, step]


class RateConstants:
    def __init__(self, steps: Sequence[Any], names: list[str], site_density: float) -> None:
        rates = [step.rate for step in steps]
        factors = np.array([rate.pre_exponential_factor for rate in rates])
        self.signs, self._log_factors = np.sign(factors), np.log(np.maximum(np.abs(factors), 1e-300))
        self._exponents = np.array([rate.temperature_exponent for rate in rates])
        self._energies = np.array([rate.activation_energy for rate in rates]) / _R

        self.dependent = [number for number, step in enumerate(steps) if coverage_terms(step)]  # on coverage
        self._linear, self._power = np.zeros((2, len(self.dependent), len(names)))
        repulsion = np.zeros((len(_POWERS), len(self.dependent), len(names)))
        for row, number in enumerate(self.dependent):
            for name, terms in coverage_terms(steps[number]).items():
                if name not in names:  # so m is not positive, or the step would have been left out too
                    self._log_factors[number] += terms["m"] * np.log(ABSENT)
                    continue
                species, energies = names.index(name), np.atleast_1d(terms["E"])
                self._linear[row, species], self._power[row, species] = np.log(10) * terms["a"], terms["m"]
                repulsion[: len(energies), row, species] = energies / _R
        self._repulsion = [(power, each) for power, each in zip(_POWERS, repulsion, strict=True) if each.any()]

        self._sticks, self._motz_wise, self._log_impacts = np.zeros((3, len(rates)))
        for number, rate in enumerate(rates):
            if sticks(steps[number]):
                self._sticks[number], self._motz_wise[number] = 1.0, rate.motz_wise_correction
                log_speed = np.log(_R / (2 * np.pi * rate.sticking_weight)) / 2
                self._log_impacts[number] = log_speed - rate.sticking_order * np.log(site_density)

    def __call__(self, coverages: Floats, temperature: Floats) -> LogConstants:
        """No coverage may be zero. One that a scheme has pushed below zero counts by its size in θ^m."""
        temperature = temperature[:, None]
        log_temperature, energies = np.log(temperature), np.tile(self._energies, (len(temperature), 1))
        by_log_coverage = self._power + coverages[:, None] * self._linear
        for power, repulsion in self._repulsion:
            powers = coverages**power
            energies[:, self.dependent] += powers @ repulsion.T
            by_log_coverage -= (power * powers / temperature)[:, None] * repulsion
        energies /= temperature
        log_k = self._log_factors + self._exponents * log_temperature - energies
        log_k[:, self.dependent] += coverages @ self._linear.T + np.log(np.abs(coverages)) @ self._power.T
        by_log_temperature = self._exponents + energies
        if self._motz_wise.any():
            gain = 1 / (1 - self._motz_wise * np.exp(np.minimum(log_k, _LARGEST_LOG_PROBABILITY)) / 2)
            sensitivity = np.where(log_k < _LARGEST_LOG_PROBABILITY, gain, 1.0)
            log_k += np.log(gain)
            by_log_temperature *= sensitivity
            by_log_coverage *= sensitivity[:, self.dependent, None]
        log_k += self._log_impacts + self._sticks / 2 * log_temperature
        return LogConstants(log_k, by_log_coverage, (by_log_temperature + self._sticks / 2) / temperature)
