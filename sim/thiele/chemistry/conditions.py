"""The gas that a catalyst meets."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from thiele.chemistry import ATMOSPHERE, GAS_CONSTANT
from thiele.chemistry.exhaust import Exhaust
from thiele.errors import InputError, at_key
from thiele.inputs.arguments import require
from thiele.inputs.fields import AnyCase, In, Pressure, Temperature, quantity
from thiele.inputs.spec import Spec
from thiele.inputs.units import parse_unit, split_quantity

USED_BY = {  # the keys that not every model takes
    **dict.fromkeys(("concentration", "key_species"), ("effectiveness", "bed")),
    **dict.fromkeys(("mass_transfer_coefficient", "heat_transfer_coefficient", "observed_rate"), ("effectiveness",)),
    **dict.fromkeys(("velocity", "flow_rate"), ("channel", "bed")),
    **dict.fromkeys(("inlet", "profile"), ("channel",)),
}
_AIR = {"N2": 0.7809, "O2": 0.2095, "Ar": 0.0096}  # dry, with the traces counted as argon
_FLOWS = ("mol/s", "kg/s", "m^3/s")


def _mole_fractions(value: object) -> dict[str, float]:
    if isinstance(value, str) and ":" not in value and len(value.split()) == 1 and "," not in value:
        value = {value.strip(): 1}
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
    for air in [name for name in shares if name.lower() == "air"]:
        amount = shares.pop(air)
        shares |= {name: shares.get(name, 0.0) + amount * share for name, share in _AIR.items()}
    return {name: share / total for name, share in shares.items()}


Composition = Annotated[dict[str, float], BeforeValidator(_mole_fractions)]


def _with_unit(*units: str) -> AfterValidator:
    def check(value: str | float) -> str | float:
        if not (text := split_quantity(value)[1]) or not any(parse_unit(text).measures(parse_unit(u)) for u in units):
            raise InputError(f"{value!r} needs a unit that converts to one of {', '.join(units)}.")
        quantity(value, text)
        return value

    return AfterValidator(check)


class Conditions(Spec):
    """The gas around a pellet, or the gas that enters a channel or a bed."""

    temperature: Temperature | None = Field(None, description="the gas's temperature")
    pressure: Pressure = Field(ATMOSPHERE, description="the gas's pressure")
    composition: Composition | None = Field(
        None, description="mole fractions or ratios; one may be 'balance', and 'air' is dry air"
    )
    exhaust: Exhaust | None = Field(None, description="in place of a composition: a fuel and an equivalence_ratio")
    concentration: Annotated[float | dict[str, float], In("mol/m^3", "not negative", by_species=True)] | None = Field(
        None, description="in place of a composition: the reactant's concentration, or a table by species"
    )
    key_species: str | None = Field(None, description="the reactant that results refer to; the scarcest if left out")
    mass_transfer_coefficient: Annotated[float | dict[str, float], In("m/s", by_species=True)] | None = Field(
        None, description="the film's, one for all species or a table; no film if left out"
    )
    heat_transfer_coefficient: Annotated[float, In("W/m^2/K")] | None = Field(
        None, description="the film's; the surface is at the gas's temperature if left out"
    )
    observed_rate: str | float | None = Field(
        None, description="the key species' measured consumption per volume or mass, to find the intrinsic rate from"
    )
    velocity: Annotated[float, In("m/s")] | None = Field(
        None, description="the mean at the inlet, in the open channel or in a bed's empty container"
    )
    flow_rate: Annotated[str | float, _with_unit(*_FLOWS)] | None = Field(
        None, description="in place of a velocity: moles, mass or volume per time, such as '10 NL/min' or '2 g/s'"
    )
    inlet: Annotated[Literal["flux", "fixed"], AnyCase] | None = Field(
        None, description="whether the inlet lets in just the feed's flux, as if left out, or holds the feed's values"
    )
    profile: Annotated[Literal["uniform", "developed"], AnyCase] | None = Field(
        None, description="the inlet velocity's; uniform if left out"
    )

    @model_validator(mode="after")
    def _is_one_gas(self) -> Self:
        for rivals in (("composition", "exhaust", "concentration"), ("velocity", "flow_rate")):
            if len(given := [key for key in rivals if getattr(self, key) is not None]) > 1:
                raise InputError(f"give {given[0]} or {given[1]}, not both.", given[1])
        if (self.composition or self.exhaust) and self.temperature is None:
            raise InputError("missing. A composition needs the gas's temperature.", "temperature")
        return self

    def _burnt(self, is_known: Callable[[str], bool]) -> Self:
        """With any exhaust turned into its composition."""
        if self.exhaust is None:
            return self
        with at_key("conditions.exhaust"):
            return self.replace(exhaust=None, composition=self.exhaust._composition(self.pressure, is_known))

    def _velocity(self, area: float, density: float) -> float:
        """Through a cross-section of `area`, m/s."""
        if self.flow_rate is None:
            if self.velocity is None:
                raise InputError("missing. Give it, or a flow_rate.", "conditions.velocity")
            return self.velocity
        unit = parse_unit(split_quantity(self.flow_rate)[1])
        kind = next(each for each in _FLOWS if unit.measures(parse_unit(each)))
        if kind == "mol/s" and self.temperature is None:
            raise InputError("missing. A flow_rate in moles or normal litres needs it.", "conditions.temperature")
        volumes = {"mol/s": GAS_CONSTANT * (self.temperature or 0) / self.pressure, "kg/s": 1 / density, "m^3/s": 1}
        return quantity(self.flow_rate, kind) * volumes[kind] / area


def conditions_for(model: str, value: object) -> Conditions:
    """A model's argument, with none of the keys that only other models use."""
    conditions = require(value or {}, Conditions, "conditions")
    for key, models in USED_BY.items():
        if getattr(conditions, key) is not None and model not in models:
            problem = f"this is for the {' or the '.join(models)} model, not the {model} model. Leave it out."
            raise InputError(problem, f"conditions.{key}")
    return conditions
