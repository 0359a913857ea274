"""A bed's gas and kinetics, reduced to the fields that are solved for."""

from functools import cached_property

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import ATMOSPHERE, GAS_CONSTANT
from thiele.chemistry.catalyst import Catalyst
from thiele.chemistry.conditions import ROOM_TEMPERATURE
from thiele.chemistry.diffusion import fractions, knudsen_diffusivities, mixture_diffusivities
from thiele.chemistry.gas import Gas
from thiele.chemistry.kinetics import Kinetics
from thiele.chemistry.network import Rates
from thiele.chemistry.pores import Pores, per_species
from thiele.errors import InputError, at_key, suggest
from thiele.models.bed.inputs import BedFeed, Fluid

_FLOOR = 1e-6  # of the key species' concentration; the linear solves have too few digits for less
_BATCH = 8192  # cells whose rates are computed at once, which keeps a formula's temporaries in the cache


def density_and_viscosity(fluid: Fluid, feed: BedFeed, gas: Gas | None) -> tuple[float, float]:
    density, viscosity = fluid.density, fluid.viscosity
    if density and viscosity:
        return density, viscosity
    if not (feed.composition and feed.temperature):
        raise InputError(
            "missing. Give it, or the conditions' composition and temperature.",
            f"fluid.{'viscosity' if density else 'density'}",
        )
    gas = gas or Gas(list(feed.composition))
    shares = np.array([feed.composition.get(name, 0.0) for name in gas.names])
    with at_key("conditions.composition"):
        density = density or (feed.pressure or ATMOSPHERE) * (shares @ gas.molar_masses) / (
            GAS_CONSTANT * feed.temperature
        )
        return float(density), viscosity or float(gas.viscosity(feed.temperature, shares[None])[0])


class Chemistry:
    """In a `mixture`, the fields are the mass fractions of all species but the commonest, which comes last in `order`.

    Otherwise they are the reacting species' concentrations over the key species' in the feed, and diffuse on their own.
    """

    def __init__(self, kinetics: Kinetics, catalyst: Catalyst, feed: BedFeed, fluid: Fluid) -> None:
        with at_key("kinetics"):
            self.network = network = kinetics._network(feed._species())
        self.gas, self.catalyst = network.gas, catalyst
        if catalyst.layers or catalyst.active_depth or catalyst.flux == "dusty-gas" or catalyst.conductivity:
            raise InputError("a bed's particles are even and isothermal, with no layers and no dusty gas.", "catalyst")
        if network.in_gas:
            raise InputError("in a bed only the catalyst reacts. Set this to false.", "kinetics.gas_reactions")
        self.temperature, self.pressure = feed.temperature or ROOM_TEMPERATURE, feed.pressure or ATMOSPHERE
        with at_key("conditions"):
            self.feed = feed._concentrations(network)
            production = self._feed_production(feed)
            self.key = self._key_species(production, feed.key_species)
        self.density, self.viscosity = density_and_viscosity(fluid, feed, self.gas)
        if not feed.composition and (fluid.diffusivity is None or catalyst.diffusivity is None):
            key = "catalyst.diffusivity" if fluid.diffusivity else "fluid.diffusivity"
            raise InputError("missing. Give it, or the conditions' composition and temperature.", key)
        conserves = fluid.diffusivity is None and (
            network.surface or np.allclose(network.stoichiometry @ self.gas.molar_masses, 0)
        )
        self.mixture, self.variable_density = bool(conserves), fluid.variable_density
        if self.variable_density and not self.mixture:
            raise InputError(
                "needs real species in balanced equations, and no fluid.diffusivity.", "fluid.variable_density"
            )
        if self.mixture:
            shares = self.feed * self.gas.molar_masses / (self.feed @ self.gas.molar_masses)
            self.order = np.append(np.delete(np.arange(len(shares)), shares.argmax()), shares.argmax())
            self.masses, self.inlet = self.gas.molar_masses[self.order], shares[self.order[:-1]]
            per_mole = self.masses[:-1] / self.density
        else:
            self.order, self.masses = np.array(network.reacting), np.empty(0)
            self.inlet, per_mole = (
                self.feed[self.order] / self.feed[self.key],
                np.full(len(self.order), 1 / self.feed[self.key]),
            )
        with at_key("catalyst"):
            self.amount = catalyst._amount(network.basis)
            self._pores = Pores(catalyst, self.gas)
            self.in_pores = self._pores.diffusivities(self.feed, self.temperature, self.order.tolist())[0]
        self.yields = network.stoichiometry[:, self.order[: len(self.inlet)]] * per_mole  # [reaction, field]
        if fluid.diffusivity is None:
            self.in_gas = mixture_diffusivities(self._binary[None], fractions(self.feed[None]), self.gas.molar_masses)[
                0, self.order
            ]
        else:
            self.in_gas = per_species(fluid.diffusivity, self.gas, self.order.tolist(), "fluid.diffusivity")
        self.scale = self.feed[self.key] * (
            self.gas.molar_masses[self.key] / (self.feed @ self.gas.molar_masses)
            if self.mixture
            else 1 / self.feed[self.key]
        )
        key_diffusivity = self.in_pores[self.order.tolist().index(self.key)]
        self.penetration = float(np.sqrt(key_diffusivity * self.feed[self.key] / (-self.amount * production[self.key])))

    def _feed_production(self, feed: BedFeed) -> Floats:
        floor = 1e-30 * self.feed.max()
        rates, nearer = (self.network.rates(self.feed[None], self.temperature, each) for each in (floor, 1e-6 * floor))
        if not np.isfinite(rates.values).all() or np.abs(nearer.values).max() > 1.5 * np.abs(rates.values).max():
            raise InputError(
                "a rate is not a finite number in this feed. If the law divides by a species, feed a trace of it."
            )
        if feed.temperature is None and rates.slopes[..., -1].any():
            raise InputError("missing. The rates depend on it.", "temperature")
        return rates.values[0] @ self.network.stoichiometry

    def _key_species(self, production: Floats, name: str | None) -> int:
        names = self.gas.names
        if name is not None and name not in names:
            raise InputError(f"{name!r} is not in the feed. {suggest(name, names)}", "key_species")
        demand = -production / np.where(self.feed > 0, self.feed, np.inf)
        # Of reactants fed in proportion, the first one counts.
        key = int(np.argmax(demand >= demand.max() * (1 - 1e-9))) if name is None else names.index(name)
        if demand[key] <= 0:
            raise InputError(
                f"{name or 'nothing'} {'does not react' if name else 'reacts'} in this feed. Check its reactants."
            )
        return key

    @cached_property
    def _binary(self) -> Floats:
        return self._pores.binary_diffusivities(self.temperature)[0] / self.pressure

    @property
    def resistances(self) -> Floats:
        return 1 / self._binary[np.ix_(self.order, self.order)]

    def pore_diffusivities(self, in_gas: Floats) -> Floats:
        """[species, cell], from those in the open gas. Under Fick's law they stay the feed's."""
        if self.catalyst.flux == "fick":
            return np.broadcast_to(self.in_pores[:, None], in_gas.shape).astype(np.float32, order="C")
        knudsen_factor, molecular_factor = self.catalyst._structure_factors()
        knudsen = (
            knudsen_factor
            * knudsen_diffusivities(self.gas, self.catalyst.pore_diameter, self.temperature)[0, self.order]
        )
        return 1 / (np.float32(1 / molecular_factor) / in_gas + (1 / knudsen[:, None]).astype(np.float32))

    def amounts(self, fields: Floats) -> Floats:
        """Of all the gas's species, [point, species], in proportion to moles per unit mass of gas."""
        if not self.mixture:
            amounts = np.tile(self.feed, (len(fields), 1))
            amounts[:, self.order] = fields * self.feed[self.key]
            return amounts
        amounts = np.empty((len(fields), len(self.order)))
        amounts[:, self.order] = np.column_stack([fields, 1 - fields.sum(axis=1)]) / self.masses
        return amounts

    def concentrations(self, fields: Floats) -> Floats:
        amounts = self.amounts(fields)
        return amounts * (self.feed.sum() / amounts.sum(axis=1, keepdims=True)) if self.mixture else amounts

    def rates(self, fields: Floats) -> Rates:
        """Per volume of particle, with their slopes by the fields."""
        values = np.empty((len(fields), len(self.yields)))
        slopes = np.empty((*values.shape, len(self.inlet)), np.float32)
        for start in range(0, len(fields), _BATCH):
            batch = slice(start, start + _BATCH)
            concentrations = self.concentrations(fields[batch])
            values[batch], by_species = self.network.rates(
                concentrations, self.temperature, _FLOOR * self.feed[self.key]
            )
            own = by_species[:, :, self.order]
            if self.mixture:  # the total concentration is fixed, and the last species makes up the mass
                swelling = by_species[:, :, :-1] @ concentrations[:, :, None] / self.feed.sum()
                own = (own - swelling) * ((concentrations @ self.gas.molar_masses)[:, None] / self.masses)[:, None]
                slopes[batch] = own[:, :, :-1] - own[:, :, -1:]
            else:
                slopes[batch] = own * self.feed[self.key]
        return Rates(self.amount * values, np.float32(self.amount) * slopes)
