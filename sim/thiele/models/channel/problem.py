"""A channel's inputs, checked against one another and reduced to arrays."""

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.chemistry.catalyst import Catalyst
from thiele.chemistry.conditions import Conditions
from thiele.chemistry.feed import Feed
from thiele.chemistry.kinetics import Kinetics, PowerLaw
from thiele.chemistry.pores import Pores
from thiele.errors import InputError, at_key
from thiele.geometry.ducts import Duct, Monolith, Plates
from thiele.models.channel.inputs import Wall
from thiele.models.channel.washcoat import Curve, cell_curve, slab_curve

_LEAST_SCALE = 1e-4  # mass fraction
_FLOOR, _TYPICAL = 1e-6, 1e-4  # a share of a reactant's feed, which counts as this mole fraction at most
_REPORTED = 1e-6  # the least mole fraction in the feed that gets a conversion


class Problem:
    """The fields are the mass fractions of all species but the commonest, and then the temperature."""

    def __init__(
        self, duct: Duct, kinetics: Kinetics, catalyst: Catalyst | None, conditions: Conditions, wall: Wall
    ) -> None:
        self.duct, self.conditions, self.wall, self.catalyst = duct, conditions, wall, catalyst
        if not (conditions.composition or conditions.exhaust):
            raise InputError("missing. Give it or an exhaust, and the temperature.", "conditions.composition")
        if conditions.flow_rate and isinstance(duct, Plates):
            raise InputError("plates are infinitely wide. Give the velocity.", "conditions.flow_rate")
        feed = Feed(kinetics, conditions)
        self.network, self.temperature, self.pressure = feed.network, feed.temperature, feed.pressure
        self.gas = gas = feed.network.gas
        if isinstance(kinetics, PowerLaw) and not feed.concentrations[0]:
            problem = f"{kinetics.reactant!r} is not in the feed. Name one of {', '.join(feed.named)}."
            raise InputError(problem, "kinetics.reactant")
        with at_key("conditions"):
            self.thermo, self.masses = gas.thermo, gas.molar_masses
        network, self.density = feed.network, float(feed.concentrations @ self.masses)
        self.velocity = conditions._velocity(duct._open_area, self.density)
        self.mole_fractions = feed.concentrations / feed.concentrations.sum()
        self.feed = feed.concentrations * self.masses / self.density
        self.carrier = int(self.feed.argmax())
        self.solved = np.delete(np.arange(len(gas.names)), self.carrier)
        self.inlet = np.append(self.feed[self.solved], self.temperature)
        self.outside = wall.temperature or self.temperature
        reacts = (np.abs(network.stoichiometry).max(axis=0) > 0) | (network.in_gas is not None)
        largest = max(self.feed[self.solved] * reacts[self.solved], default=0.0)
        self.scale = np.maximum(self.inlet, max(_LEAST_SCALE, largest / 10))
        self.reported = np.flatnonzero(
            reacts & ((self.mole_fractions >= _REPORTED) | (self.feed > 0) & (not conditions.exhaust))
        )
        typical = _TYPICAL * feed.concentrations.sum()
        self.floor = _FLOOR * typical * feed.floor_shares(typical)  # below it, a species counts as running out
        self.initial_coverage = network.surface.initial if network.surface else np.empty(0)
        # Mass that a reaction takes out of the gas for good, kg/mol. It drives the Stefan flow.
        self.deposits = network.surface.deposits if network.surface else -network.stoichiometry @ self.masses
        self.deposits = np.where(np.abs(self.deposits) > 1e-9, self.deposits, 0.0)
        self._read_washcoat()

    def _read_washcoat(self) -> None:
        wall, catalyst, basis = self.wall, self.catalyst, self.network.basis
        cell = self.duct.cell if isinstance(self.duct, Monolith) else None
        self.washcoat = "none" if wall.effectiveness else wall.washcoat or ("effectiveness" if catalyst else "none")
        if cell and (wall.washcoat_thickness or self.washcoat == "resolved"):
            key = "wall.washcoat_thickness" if wall.washcoat_thickness else "wall.washcoat"
            raise InputError("a monolith's coat is its cell's, and counts by its effectiveness. Leave this out.", key)
        if wall.area_ratio is not None and basis != "area":
            raise InputError(f"these rates are per {basis}, not per area. Use catalyst.activity.", "wall.area_ratio")
        self.thickness = cell.volume / cell.surface_area if cell else wall.washcoat_thickness or 0.0
        if self.washcoat != "none" or basis != "area":
            need = "A washcoat needs it." if basis == "area" else f"Rates per {basis} need a washcoat."
            if not self.thickness:
                raise InputError(f"missing. {need}", "wall.washcoat_thickness")
            if catalyst is None:
                raise InputError(f"missing. {need} Give its diffusivity or its pores.", "catalyst")
        self.amount = 1.0 if wall.area_ratio is None else wall.area_ratio  # of catalyst, per area of wall
        self.conductivity, self.diffusivities = 100.0, np.ones(len(self.feed))  # W/(m K): as good as isothermal
        if catalyst:
            if catalyst.layers or catalyst.active_depth or catalyst.flux != "fick":
                raise InputError(
                    "a channel's washcoat is one even layer, with Fick's law. Leave the rest out.", "catalyst"
                )
            with at_key("catalyst"):
                by_amount = basis != "area" or (wall.area_ratio is None and catalyst.specific_area and self.thickness)
                self.amount = self.thickness * catalyst._amount(basis) if by_amount else self.amount * catalyst.activity
                amounts = self.mole_fractions * self.pressure / (GAS_CONSTANT * self.outside)
                pores = Pores(catalyst, self.gas)
                self.diffusivities = pores.diffusivities(amounts, self.outside, range(len(amounts)))[0]
            self.conductivity = catalyst.conductivity or self.conductivity
        self.amount *= wall.effectiveness or 1.0
        self.curve: Curve | None = None
        self.curve_error = 0.0
        if self.washcoat == "effectiveness":
            self.curve, self.curve_error = cell_curve(cell) if cell else (slab_curve, 0.0)

    def mass_fractions(self, fields: Floats) -> Floats:
        return np.insert(fields[:, :-1], self.carrier, 1 - fields[:, :-1].sum(axis=1), axis=1)

    def concentrations(self, fields: Floats) -> Floats:
        moles = self.mass_fractions(fields) / self.masses
        return moles * (self.pressure / (GAS_CONSTANT * fields[:, -1] * moles.sum(axis=1)))[:, None]

    def by_fields(self, slopes: Floats, concentrations: Floats, temperature: Floats) -> Floats:
        """Slopes [point, :, species and T] by concentration become slopes by the fields, at fixed pressure."""
        swelling = slopes[:, :, :-1] @ concentrations[:, :, None]
        density, total = concentrations @ self.masses, concentrations.sum(axis=1)
        by_mass = (slopes[:, :, :-1] - swelling / total[:, None, None]) * (density[:, None] / self.masses)[:, None]
        by_temperature = slopes[:, :, -1:] - swelling / temperature[:, None, None]
        return np.concatenate([by_mass[:, :, self.solved] - by_mass[:, :, [self.carrier]], by_temperature], axis=2)
