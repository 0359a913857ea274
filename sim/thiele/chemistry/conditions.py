"""The gas around a catalyst."""

import re
from collections.abc import Mapping
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from thiele.arrays import Floats
from thiele.chemistry import ATMOSPHERE, GAS_CONSTANT
from thiele.chemistry.network import Network
from thiele.errors import InputError, at_key
from thiele.inputs.fields import In, Pressure, Temperature, quantity
from thiele.inputs.spec import Spec

ROOM_TEMPERATURE = 298.15  # K: stands in where no rate or property depends on it


def _mole_fractions(value: object) -> dict[str, float]:
    if isinstance(value, str):
        pairs = [re.fullmatch(r"\s*([^\s:]+)\s*:(.+)", part) for part in value.split(",")]
        value = {pair[1]: pair[2] for pair in pairs if pair} if all(pairs) else None
    if not isinstance(value, Mapping):
        raise InputError("give mole fractions as a table, such as { CO2 = 0.2, H2 = 0.8 }, or as 'CO2: 1, H2: 4'.")
    rest = [name for name, share in value.items() if isinstance(share, str) and share.strip().lower() == "balance"]
    shares = {}
    for name, share in value.items():
        with at_key(str(name)):
            shares[str(name)] = 0.0 if name in rest[:1] else quantity(share, "", "not negative")
    if rest:
        shares[rest[0]] = 1 - sum(shares.values())
        if shares[rest[0]] < 0:
            raise InputError("the other species already add up to more than 1.", rest[0])
    total = sum(shares.values())
    # Ratios such as 1:4 are scaled, but a list of traces alone has lost its carrier gas.
    if total < 0.98:
        raise InputError(f"the mole fractions add up to only {total:.4g}. Name the rest, as in N2 = 'balance'.")
    return {name: share / total for name, share in shares.items()}


Composition = Annotated[dict[str, float], BeforeValidator(_mole_fractions)]


class Feed(Spec):
    temperature: Temperature | None = Field(None, description="the gas's temperature")
    pressure: Pressure | None = Field(None, description="the pressure that goes with a composition; 1 atm if left out")
    composition: Composition | None = Field(None, description="mole fractions or ratios; one may be 'balance'")
    concentration: Annotated[float | dict[str, float], In("mol/m^3", "not negative", by_species=True)] | None = Field(
        None, description="in place of a composition: the reactant's concentration, or a table by species"
    )

    @model_validator(mode="after")
    def _is_one_gas(self) -> Self:
        if self.composition and self.concentration is not None:
            raise InputError("give a composition or a concentration, not both.", "concentration")
        if self.composition and self.temperature is None:
            raise InputError("missing. A composition needs the gas's temperature.", "temperature")
        return self

    def _species(self) -> list[str]:
        return list(self.composition or (self.concentration if isinstance(self.concentration, dict) else ()))

    def _concentrations(self, network: Network) -> Floats:
        """mol/m³ of each of the network's species."""
        names = network.gas.names
        if self.composition and self.temperature:
            total = (self.pressure or ATMOSPHERE) / (GAS_CONSTANT * self.temperature)
            return np.array([total * self.composition.get(name, 0.0) for name in names])
        if isinstance(self.concentration, dict):
            return np.array([self.concentration.get(name, 0.0) for name in names])
        if self.concentration is None and not (network.linear and not any(network.heats)):
            raise InputError(
                "missing. These rates depend on it: give a concentration or a composition.", "concentration"
            )
        if (network.stoichiometry[0] < 0).sum() > 1:
            raise InputError("there are several reactants. Give a table by species, or a composition.", "concentration")
        # A first-order answer holds for any concentration, so one of 1 mol/m³ makes the fields relative.
        return (network.stoichiometry[0] < 0) * (1.0 if self.concentration is None else self.concentration)


class Conditions(Feed):
    """The gas outside a pellet or a washcoat, and the film between them."""

    mass_transfer_coefficient: Annotated[float | dict[str, float], In("m/s", by_species=True)] | None = Field(
        None, description="the film's, one for all species or a table; no film if left out"
    )
    heat_transfer_coefficient: Annotated[float, In("W/m^2/K")] | None = Field(
        None, description="the film's; the surface is at the gas's temperature if left out"
    )
    key_species: str | None = Field(None, description="the reactant that results refer to; the scarcest if left out")
    observed_rate: str | float | None = Field(
        None, description="the key species' measured consumption per volume or mass, to find the intrinsic rate from"
    )
