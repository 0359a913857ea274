"""Reactions with rates typed as formulas, in the units of the paper that they came from."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from thiele import limits
from thiele.chemistry.equations import parse_equation, require_balance
from thiele.chemistry.formulas import names_in
from thiele.chemistry.gas import Gas
from thiele.chemistry.kinetics.base import Kinetics, basis_of
from thiele.chemistry.kinetics.compiler import Units, compile_rates, unit_caveats
from thiele.chemistry.mechanisms.species_file import last_changes, own_species
from thiele.chemistry.names import require_one_spelling, same_species
from thiele.chemistry.network import Network
from thiele.errors import InputError, at_key
from thiele.inputs import readings
from thiele.inputs.fields import MolarEnergy
from thiele.inputs.files import ExistingFile
from thiele.inputs.spec import Spec
from thiele.inputs.typography import plain_name
from thiele.inputs.units import parse_unit


def _formula_or_function(value: object) -> object:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(value)
    if not isinstance(value, str) and not callable(value):
        raise InputError(f"must be a number or a formula in quotes, not {value!r}.")
    return value


def _unit_like(example: str) -> AfterValidator:
    def check(text: str) -> str:
        if not parse_unit(text).measures(parse_unit(example)):
            raise InputError(f"{text!r} is the wrong unit. Give one that converts to {example}.")
        return text

    return AfterValidator(check)


class Reaction(Spec):
    """One equation and its net rate."""

    equation: str = Field(max_length=1000, description="the equation, such as 'CO + H2O = CO2 + H2'")
    rate: Annotated[str | Callable[..., Any], BeforeValidator(_formula_or_function)] = Field(
        description="the net rate as a formula, or in Python a function of the gas"
    )
    name: str | None = Field(None, description="a name for reports; the equation if left out")
    heat_of_reaction: MolarEnergy | None = Field(
        None, description="negative if exothermic; from thermodynamic data if left out"
    )

    @model_validator(mode="after")
    def _equation_reads(self) -> Self:
        with at_key("equation"):
            parse_equation(self.equation)
        return self


class Reactions(Kinetics):
    """Any number of reactions. Formulas may use T, P, R, K_eq, constants, and p_, c_ or x_ of a species."""

    type: Literal["reactions"] = "reactions"
    reactions: tuple[Reaction, ...] = Field(
        min_length=1, max_length=limits.REACTIONS, description="a list of reactions, each with an equation and a rate"
    )
    rate_unit: str = Field("mol/m^3/s", description="the formulas' unit, per volume, mass or area of catalyst")
    pressure_unit: Annotated[str, _unit_like("Pa")] = Field("Pa", description="the unit of P, p_ and K_eq")
    concentration_unit: Annotated[str, _unit_like("mol/m^3")] = Field("mol/m^3", description="the unit of c_")
    constants: dict[str, Annotated[str, BeforeValidator(_formula_or_function)]] = Field(
        {}, max_length=limits.CONSTANTS, description="named numbers, quantities with units, or formulas"
    )
    species_file: ExistingFile | None = Field(None, description="a Cantera YAML file with more species' data")

    @model_validator(mode="after")
    def _rate_unit_is_a_rate(self) -> Self:
        with at_key("rate_unit"):
            if basis_of(parse_unit(self.rate_unit)) is None:
                raise InputError(
                    f"{self.rate_unit!r} is not a rate's unit. Give moles per time and per volume, mass or area of "
                    "catalyst, such as 'kmol/kg/h'."
                )
        return self

    def __hash__(self) -> int:
        return hash((self.reactions, tuple(self.constants.items())))

    def species_names(self) -> list[str]:
        formulas = [*(each.rate for each in self.reactions if isinstance(each.rate, str)), *self.constants.values()]
        variables = {name for text in formulas if isinstance(text, str) for name in names_in(text)}
        variables -= set(map(plain_name, self.constants))
        reacting = [name for each in self.reactions for name in parse_equation(each.equation)]
        with at_key("reactions"):
            require_one_spelling(reacting)
        # A formula's p_co2 beside an equation's CO2 is the formula's fault, which its parser will name.
        others = sorted(name[2:] for name in variables if name[:2] in ("p_", "c_", "x_"))
        return list(dict.fromkeys([*reacting, *(name for name in others if not same_species(name, reacting))]))

    def network(self, feed: Sequence[str]) -> Network:
        changed = last_changes(self.species_file)
        return _compiled(self, tuple(feed), changed)


@readings.cached(maxsize=16)
def _compiled(kinetics: Reactions, feed: tuple[str, ...], changed: tuple[int, ...]) -> Network:
    equations = [parse_equation(reaction.equation) for reaction in kinetics.reactions]
    with at_key("species_file"):
        own = own_species(kinetics.species_file)
    gas = Gas(list(dict.fromkeys([*(name for equation in equations for name in equation), *feed])), own)
    for number, reaction in enumerate(kinetics.reactions):
        with at_key(f"reactions.{number}.equation"):
            require_balance(reaction.equation, gas)
    stoichiometry = np.array([[equation.get(name, 0.0) for name in gas.names] for equation in equations])
    units = Units(*map(parse_unit, (kinetics.rate_unit, kinetics.pressure_unit, kinetics.concentration_unit)))
    rates = [reaction.rate for reaction in kinetics.reactions]
    return Network(
        gas=gas,
        names=tuple(reaction.name or reaction.equation for reaction in kinetics.reactions),
        stoichiometry=stoichiometry,
        basis=basis_of(units.rate) or "volume",
        law=compile_rates(rates, kinetics.constants, units, gas, stoichiometry),
        heats=tuple(reaction.heat_of_reaction for reaction in kinetics.reactions),
        caveats=lambda *ranges: unit_caveats(rates, kinetics.constants, units, gas),
    )
