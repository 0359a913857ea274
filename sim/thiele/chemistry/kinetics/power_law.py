"""A rate that is a power of one reactant's concentration."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.chemistry.gas import Gas
from thiele.chemistry.kinetics.base import Kinetics, basis_of
from thiele.chemistry.network import Basis, Network, Rates
from thiele.errors import InputError, at_key
from thiele.inputs.fields import AnyCase, MolarEnergy, NotNegative, Positive, Temperature, quantity
from thiele.inputs.typography import plain_name
from thiele.inputs.units import parse_unit, split_quantity

_MAX_ORDER = 10


class PowerLaw(Kinetics):
    """rate = k·cⁿ, with Arrhenius's law for k if an activation energy is given.

    A bare `k` is in SI with mol, which is 1/s for a first-order rate per volume. The `activation_energy` and the
    `heat_of_reaction` are in J/mol, and the `reference_temperature` in K.

    Examples
    --------
    >>> import thiele as th
    >>> hot = th.PowerLaw(k="4 1/s", activation_energy="80 kJ/mol", reference_temperature="300 °C")
    >>> th.PowerLaw(k="2 L/kg/s").per
    'mass'
    """

    type: Literal["power-law"] = "power-law"
    k: Positive = Field(description="the rate constant, such as '100 1/s'; its unit goes with the order")
    order: NotNegative = Field(1.0, description="the order n, zero and fractions included")
    per: Annotated[Basis, AnyCase] = Field(
        "volume", description="whether the rate is per volume, mass or area of catalyst; a unit on k settles it"
    )
    reactant: Annotated[str, AfterValidator(plain_name)] = Field("A", description="the reactant's name")
    activation_energy: MolarEnergy = Field(0.0, description="the activation energy")
    reference_temperature: Temperature | None = Field(
        None, description="the temperature at which k holds; if left out, k is the pre-exponential factor"
    )
    heat_of_reaction: MolarEnergy | None = Field(None, description="per mole of reactant; negative if exothermic")

    @model_validator(mode="before")
    @classmethod
    def _k_in_si(cls, settings: dict[str, Any]) -> dict[str, Any]:
        with at_key("order"):
            order = quantity(settings.get("order", 1), "", "not negative")
            if order > _MAX_ORDER:
                raise InputError(f"must be at most {_MAX_ORDER}.")
        with at_key("k"):
            number, text = split_quantity(settings.get("k", 1))
            if not text:
                return settings
            unit = parse_unit(text)
            if (basis := basis_of(unit.times(parse_unit("mol/m^3"), order))) is None:
                usual = {0: "mol/m^3/s", 1: "1/s", 2: "m^3/mol/s"}.get(order, f"(mol/m^3)^{1 - order:g}/s")  # type: ignore[call-overload]
                raise InputError(
                    f"{settings['k']!r} has the wrong unit for order {order:g}. Give a unit that converts to {usual}, "
                    "or the like per mass or area of catalyst."
                )
        return settings | {"k": float(f"{number * unit.size:.15g}"), "per": basis}

    @model_validator(mode="after")
    def _reactant_has_a_name(self) -> Self:
        if not self.reactant.isidentifier():
            raise InputError("a species' name has only letters, digits and underscores.", "reactant")
        return self

    def species_names(self) -> list[str]:
        return [self.reactant]

    def network(self, feed: Sequence[str]) -> Network:
        gas = Gas(list(dict.fromkeys([self.reactant, *feed])))
        activation = self.activation_energy / GAS_CONSTANT
        coldness = 1 / self.reference_temperature if self.reference_temperature else 0.0

        def law(concentrations: Floats, temperature: Any) -> Rates:
            reactant = concentrations[:, 0]
            per_reactant = self.k * np.exp(activation * (coldness - 1 / temperature)) * reactant ** (self.order - 1)
            rate = per_reactant * reactant
            slopes = np.zeros((len(rate), 1, len(gas.names) + 1))
            slopes[:, 0, 0] = self.order * per_reactant
            slopes[:, 0, -1] = rate * (activation / temperature**2)
            return Rates(rate[:, None], slopes)

        stoichiometry = -np.eye(1, len(gas.names))
        name = f"{self.reactant} -> products"
        return Network(gas, (name,), stoichiometry, self.per, law, (self.heat_of_reaction or 0.0,), self.order == 1)
