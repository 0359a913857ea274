"""A surface mechanism's rates and their exact slopes, at many points at once.

Cantera evaluates one point at a time, and its surface Jacobian refuses rates that depend on coverage.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.chemistry.mechanisms.pruning import Part
from thiele.chemistry.mechanisms.sites import dead_ends, invariants
from thiele.chemistry.mechanisms.steps import coverage_terms, directions
from thiele.chemistry.network import Rates
from thiele.chemistry.thermo import Thermo

_TINY = 1e-40
ABSENT = 1e-20  # the coverage that Cantera puts into θ^m for a species that is not there
_PLAIN_RATES = ("interface-Arrhenius", "sticking-Arrhenius")
_POWERS = np.arange(1, 5)  # of a coverage, in an activation energy


class Surface:
    """Rates are in mol/(m² s). Their slopes are by the gas's concentrations, the coverages, and T.

    A solid that the reactions deposit or etch has a fixed activity, and is not followed.
    """

    def __init__(self, interface: Any, gas: Any, gas_records: Sequence[Any], part: Part) -> None:
        """Of `gas_records`, any that the phase `gas` lacks come last. Only the surface's `part` is kept."""
        self._species, self._reactions = part.species, part.reactions
        adsorbed = [interface.species(number) for number in self._species]
        self.initial = part.initial[self._species]
        gas_names = [record.name for record in gas_records]
        self._interface, self._gas = interface, gas
        self._in_gas = [gas.species_index(name) for name in gas_names if name in gas.species_names]
        self._gas_count = len(gas_names)
        self.names: list[str] = [each.name for each in adsorbed]
        self.site_density = 1e3 * interface.site_density  # mol/m²
        reactions, columns = [interface.reaction(number) for number in self._reactions], [*gas_names, *self.names]
        self.equations = tuple(reaction.equation for reaction in reactions)
        self.records = [*gas_records, *adsorbed]

        def table(rows: list[dict[str, float]]) -> Floats:
            return np.array([[row.get(name, 0.0) for name in columns] for row in rows])

        self.reactants, self.products = table([r.reactants for r in reactions]), table([r.products for r in reactions])
        self.stoichiometry = self.products - self.reactants
        self.deposits = (
            -self.stoichiometry @ np.array([record.molecular_weight for record in self.records]) / 1e3
        )  # kg/mol
        self._orders = table([r.reactants | r.orders for r in reactions])
        sizes = np.array([record.size for record in adsorbed])
        self.site_yields = self.stoichiometry[:, len(gas_names) :] * sizes  # sites, not moles
        barest_first = [self._species.index(each) for each in part.sites.barest_first if each in self._species]
        # conserved @ coverages never changes, [pool, species]. Most mechanisms have one row, of ones.
        self.conserved = invariants(self.site_yields, barest_first)[0]
        self.empty = [name for name in part.sites.empty if name in self.names]
        self._directions = [each for each in directions(interface) if each.step in self._reactions]
        self.dead_ends = dead_ends(self.names, self.empty, self._directions)
        # Cantera's constants are for concentrations in kmol.
        self._to_kmol = np.concatenate([np.full(len(gas_names), 1e-3), interface.site_density / sizes])
        self._reversible = np.array([reaction.reversible for reaction in reactions])
        with_solid = any(
            set(r.reactants) - set(columns) or (r.reversible and set(r.products) - set(columns)) for r in reactions
        )
        plain = interface.thermo_model == "ideal-surface" and all(r.rate.type in _PLAIN_RATES for r in reactions)
        self._plain = plain and not with_solid and not any(r.rate.uses_electrochemistry for r in reactions)
        if self._plain:
            self._read_constants(reactions, sizes)

    def _read_constants(self, reactions: list[Any], sizes: Floats) -> None:
        count, rates = self._gas_count, [reaction.rate for reaction in reactions]
        factors = np.array([rate.pre_exponential_factor for rate in rates])
        self._signs, self._log_factors = np.sign(factors), np.log(np.maximum(np.abs(factors), 1e-300))
        self._exponents = np.array([rate.temperature_exponent for rate in rates])
        self._energies = np.array([rate.activation_energy for rate in rates]) / (1e3 * GAS_CONSTANT)
        self._linear, self._power = np.zeros((2, len(sizes), len(rates)))
        self._repulsion = np.zeros((len(_POWERS), len(sizes), len(rates)))
        self._sticks, self._motz_wise, self._log_impacts = np.zeros((3, len(rates)))
        for number, rate in enumerate(rates):
            for name, terms in coverage_terms(reactions[number]).items():
                if name not in self.names:  # so m is not positive, or the step would have been left out too
                    self._log_factors[number] += terms["m"] * np.log(ABSENT)
                    continue
                species, energies = self.names.index(name), np.atleast_1d(terms["E"])
                self._linear[species, number], self._power[species, number] = np.log(10) * terms["a"], terms["m"]
                self._repulsion[: len(energies), species, number] = energies / (1e3 * GAS_CONSTANT)
            if rate.type.startswith("sticking"):
                self._sticks[number], self._motz_wise[number] = 1.0, rate.motz_wise_correction
                speed = np.log(1e3 * GAS_CONSTANT / (2 * np.pi * rate.sticking_weight)) / 2
                self._log_impacts[number] = speed - rate.sticking_order * np.log(self._interface.site_density)
        self._thermo = Thermo(self.records) if self._reversible.any() else None
        self._gas_gain = self.stoichiometry[:, :count].sum(axis=1)
        standard = [record.thermo.reference_pressure / (1e3 * GAS_CONSTANT) for record in self.records[:count]]
        self._log_standard = self.stoichiometry @ np.log([*standard, *self._to_kmol[count:]])

    def rates(self, concentrations: Floats, coverages: Floats, temperature: Floats) -> Rates:
        amounts = np.hstack([concentrations, coverages])
        if not self._plain:
            return self._by_cantera(np.column_stack([np.maximum(amounts, 0.0), temperature]))
        amounts = np.where(np.abs(amounts) < _TINY, _TINY, amounts)
        log_k, by_coverage, by_temperature = self._log_constants(np.maximum(coverages, _TINY), temperature[:, None])
        logs, negative = np.log(np.abs(amounts) * self._to_kmol), amounts < 0

        def one_way(log_constants: Floats, orders: Floats) -> Floats:
            # A concentration that a scheme has pushed below zero is made, not used, and so recovers.
            return (
                1e3 * self._signs * np.exp(log_constants + logs @ orders.T) * np.where(negative @ orders.T > 0, -1, 1)
            )

        net = one_way(log_k, self._orders)
        slopes = np.zeros((*net.shape, amounts.shape[1] + 1))
        slopes[:, :, :-1] = net[:, :, None] * self._orders / amounts[:, None]
        if self._thermo:
            column = temperature[:, None]
            heat = self._thermo.enthalpies(temperature) @ self.stoichiometry.T / (GAS_CONSTANT * column)
            log_equilibrium = self._thermo.entropies(temperature) @ self.stoichiometry.T / GAS_CONSTANT - heat
            log_equilibrium += self._log_standard - self._gas_gain * np.log(column)
            reverse = one_way(np.where(self._reversible, log_k - log_equilibrium, -np.inf), self.products)
            slopes[:, :, :-1] -= reverse[:, :, None] * self.products / amounts[:, None]
            slopes[:, :, -1] = reverse * (heat - self._gas_gain) / column
            net = net - reverse
        slopes[:, :, self._gas_count : -1] += net[:, :, None] * by_coverage
        slopes[:, :, -1] += net * by_temperature
        return Rates(net, slopes)

    def _log_constants(self, coverages: Floats, temperature: Floats) -> tuple[Floats, Floats, Floats]:
        """ln k [point, reaction], and its slopes by coverage [point, reaction, species] and by temperature."""
        energies, by_coverage = self._energies, self._linear + self._power / coverages[:, :, None]
        for power, repulsion in zip(_POWERS, self._repulsion, strict=True):
            if repulsion.any():
                energies = energies + coverages**power @ repulsion
                by_coverage -= (power * coverages ** (power - 1) / temperature)[:, :, None] * repulsion
        log_k = self._log_factors + self._exponents * np.log(temperature) - energies / temperature
        log_k += coverages @ self._linear + np.log(coverages) @ self._power
        gain = 1 / (1 - self._motz_wise * np.exp(np.minimum(log_k, 0.5)) / 2)
        log_k += np.log(gain) + self._log_impacts + self._sticks * np.log(temperature) / 2
        by_temperature = (gain * (self._exponents + energies / temperature) + self._sticks / 2) / temperature
        return log_k, gain[:, :, None] * by_coverage.swapaxes(1, 2), by_temperature

    def _by_cantera(self, states: Floats) -> Rates:
        """For rarer kinds of rate: slowly, and with slopes by differences."""
        count, everything = self._gas_count, np.zeros(self._gas.n_species)
        coverages = np.zeros(self._interface.n_species)

        def at(state: Floats) -> Floats:
            everything[self._in_gas] = state[: len(self._in_gas)] / 1e3
            pressure = state[:count].sum() * GAS_CONSTANT * state[-1]
            for phase in (*self._interface.adjacent.values(), self._interface):
                phase.TP = state[-1], pressure
            self._gas.concentrations = everything
            coverages[self._species] = state[count:-1]
            self._interface.set_unnormalized_coverages(coverages)
            return 1e3 * self._interface.net_rates_of_progress[self._reactions]

        values = np.array([at(state) for state in states])
        steps = 1e-7 * states + 1e-20
        nudged = np.array(
            [[at(state + step) for step in np.diag(row)] for state, row in zip(states, steps, strict=True)]
        )
        return Rates(values, ((nudged - values[:, None]) / steps[:, :, None]).swapaxes(1, 2))
