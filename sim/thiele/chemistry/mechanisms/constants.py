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
    by_log_coverage: Floats  # [point, term]: of the step in `term_steps`, by the species in `term_species`
    by_temperature: Floats  # [point, step]


class RateConstants:
    def __init__(self, steps: Sequence[Any], names: list[str], site_density: float) -> None:
        rates = [step.rate for step in steps]
        factors = np.array([rate.pre_exponential_factor for rate in rates])
        self.signs, self._log_factors = np.sign(factors), np.log(np.maximum(np.abs(factors), 1e-300))
        self._exponents = np.array([rate.temperature_exponent for rate in rates])
        self._energies = np.array([rate.activation_energy for rate in rates]) / _R

        terms = []  # one for each coverage that a step depends on
        for number, step in enumerate(steps):
            for name, term in coverage_terms(step).items():
                if name in names:
                    terms.append(term | {"step": number, "species": names.index(name)})
                else:  # so m is not positive, or the step would have been left out too
                    self._log_factors[number] += term["m"] * np.log(ABSENT)
        self.term_steps = np.array([term["step"] for term in terms], dtype=int)
        self.term_species = np.array([term["species"] for term in terms], dtype=int)
        self._sum_by_step = np.eye(len(steps))[self.term_steps]
        self._linear = np.log(10) * np.array([term["a"] for term in terms])
        self._power = np.array([term["m"] for term in terms])
        repulsion = np.zeros((len(_POWERS), len(terms)))
        for column, term in enumerate(terms):
            repulsion[: np.size(term["E"]), column] = np.divide(term["E"], _R)
        self._repulsion = [(power, each) for power, each in zip(_POWERS, repulsion, strict=True) if each.any()]

        self._sticks, self._motz_wise, self._log_impacts = np.zeros((3, len(rates)))
        for number, rate in enumerate(rates):
            if sticks(steps[number]):
                self._sticks[number], self._motz_wise[number] = 1.0, rate.motz_wise_correction
                log_speed = np.log(_R / (2 * np.pi * rate.sticking_weight)) / 2
                self._log_impacts[number] = log_speed - rate.sticking_order * np.log(site_density)

    def __call__(self, coverages: Floats, temperature: Floats) -> LogConstants:
        """No coverage may be zero. One that a scheme has pushed below zero counts by its size in θ^m."""
        temperature, coverages = temperature[:, None], coverages[:, self.term_species]
        by_log_coverage, added_energies = self._power + self._linear * coverages, np.zeros(coverages.shape)
        for power, repulsion in self._repulsion:
            added = repulsion * coverages**power
            added_energies += added
            by_log_coverage -= power * added / temperature
        log_temperature = np.log(temperature)
        energies = (self._energies + added_energies @ self._sum_by_step) / temperature  # E/RT
        log_k = self._log_factors + self._exponents * log_temperature - energies
        log_k += (self._linear * coverages + self._power * np.log(np.abs(coverages))) @ self._sum_by_step
        by_log_temperature = self._exponents + energies
        if self._motz_wise.any():
            gain = 1 / (1 - self._motz_wise * np.exp(np.minimum(log_k, _LARGEST_LOG_PROBABILITY)) / 2)
            sensitivity = np.where(log_k < _LARGEST_LOG_PROBABILITY, gain, 1.0)
            log_k += np.log(gain)
            by_log_temperature *= sensitivity
            by_log_coverage *= sensitivity[:, self.term_steps]
        log_k += self._log_impacts + self._sticks / 2 * log_temperature
        return LogConstants(log_k, by_log_coverage, (by_log_temperature + self._sticks / 2) / temperature)
