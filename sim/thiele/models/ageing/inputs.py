"""What the ageing models need."""

import datetime
from typing import Annotated, Self, TypedDict

from pydantic import Field, model_validator

from thiele.errors import InputError
from thiele.inputs.fields import Distance, Duration, Fraction, In, Length, NotNegative, Positive, Temperature, Tolerance
from thiele.inputs.spec import Spec

DAY = 86400.0  # s
SpecificVolume = Annotated[float, In("m^3/kg")]
Time = Annotated[float, In("s")]


class AgeingCatalyst(Spec):
    """A catalyst whose pores are cylinders of one size.

    Parameters
    ----------
    pore_volume : float or str
        The fresh pore volume per mass, in m³/kg.
    pore_diameter : float or str, optional
        The fresh mean pore diameter, in m.
    correction : float, optional
        ω, a factor on every deposit's thickness; 1 if left out.
    spent_pore_diameter : float or str, optional
        The measured mean after use, in m, to find ω from.
    plugged_diameter : float or str, default 1.5e-9
        The mouth's diameter at which a pore counts as plugged, in m.
    allowance : float or str, optional
        The measured share of the pore volume that is filled at plugging.
    density : float or str, optional
        A fresh pellet's, in kg/m³. `service_life` needs it.
    tortuosity : float, default 3
        The tortuosity factor, for `service_life`.

    Examples
    --------
    >>> import thiele as th
    >>> catalyst = th.AgeingCatalyst(pore_volume="0.61 cm3/g", pore_diameter="12 nm")
    """

    pore_volume: SpecificVolume = Field(description="the fresh pore volume per mass, such as '0.6 cm^3/g'")
    pore_diameter: Length | None = Field(None, description="the fresh mean pore diameter")
    correction: Positive | None = Field(None, description="ω, a factor on every deposit's thickness; 1 if left out")
    spent_pore_diameter: Length | None = Field(None, description="the measured mean after use, to find ω from")
    plugged_diameter: Length = Field(1.5e-9, description="the mouth's diameter at which a pore counts as plugged")
    allowance: Fraction | None = Field(None, description="the measured share of the pore volume filled at plugging")
    density: Annotated[float, In("kg/m^3")] | None = Field(None, description="a fresh pellet's, for service life")
    tortuosity: Positive = Field(3.0, description="the tortuosity factor, for service life")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.correction and self.spent_pore_diameter:
            raise InputError("give the correction or the spent_pore_diameter to find it from, not both.", "correction")
        if self.pore_diameter is None and (self.spent_pore_diameter or self.allowance):
            raise InputError("missing. Give the fresh mean pore diameter.", "pore_diameter")
        for key in ("spent_pore_diameter", "plugged_diameter"):
            if self.pore_diameter and (getattr(self, key) or 0) >= self.pore_diameter:
                raise InputError("must be less than the fresh pore_diameter.", key)
        if self.density and self.density * self.pore_volume >= 1:
            raise InputError(
                "times the pore_volume, this leaves no room for the solid. Give the pellet's own.", "density"
            )
        return self


class _Named(Spec):
    name: str = Field(
        pattern=r"^[^\x00-\x1f\"<>&]{1,60}$",
        description="a name such as 'coke', of 1 to 60 characters, with no quotes, angle brackets or ampersands",
    )
    specific_volume: SpecificVolume = Field(description="the deposit's volume per mass, such as '0.8 cm^3/g'")


class Deposit(_Named):
    """A deposit with a profile of fixed shape. With neither a modulus nor an effectiveness, the mouth is taken to be
    just plugged, and the modulus is found from that.

    Parameters
    ----------
    name : str
        A label, such as "coke".
    specific_volume : float or str
        The deposit's volume per mass, in m³/kg.
    loading : float or str, default 0
        Its mass over the fresh catalyst's.
    thiele_modulus : float, optional
        Of its deposition, on half a pore's length.
    effectiveness : float, optional
        In place of the modulus, tanh(modulus)/modulus.
    rate : float or str, default 0
        Its further loading per time, in 1/s.

    Examples
    --------
    >>> import thiele as th
    >>> metals = th.Deposit(name="metals", loading="26.6 %", specific_volume="0.4 cm3/g", thiele_modulus=4)
    """

    loading: NotNegative = Field(0.0, description="its mass over the fresh catalyst's, such as 0.154 or '15.4 %'")
    thiele_modulus: NotNegative | None = Field(None, description="of its deposition, on half a pore's length")
    effectiveness: Positive | None = Field(None, description="in its place, tanh(modulus)/modulus")
    rate: Annotated[float, In("1/s", "not negative")] = Field(0.0, description="its further loading per time")

    @model_validator(mode="after")
    def _has_one_profile(self) -> Self:
        if self.effectiveness and (self.thiele_modulus is not None or self.effectiveness > 1):
            raise InputError("must be at most 1, and not be given beside a thiele_modulus.", "effectiveness")
        return self


class Reactant(Spec):
    """A molecule that diffuses into the pores and reacts on their walls at first order.

    Parameters
    ----------
    k : float or str
        The rate constant per area of pore wall, in m/s, at the operation's temperature.
    activation_energy : float or str, default 0
        In J/mol.
    diffusivity : float or str
        In the free liquid, in m²/s.
    molecule_diameter : float or str, default 0
        Its size, in m, which hinders it in narrow pores.

    Examples
    --------
    >>> import thiele as th
    >>> sulfur = th.Reactant(k="2e-11 m/s", activation_energy="120 kJ/mol", diffusivity="1e-9 m2/s")
    """

    k: Annotated[float, In("m/s")] = Field(
        description="the rate constant per area of pore wall, at the start temperature"
    )
    activation_energy: Annotated[float, In("J/mol", "not negative")] = Field(0.0, description="the activation energy")
    diffusivity: Annotated[float, In("m^2/s")] = Field(description="its diffusivity in the free liquid")
    molecule_diameter: Distance = Field(0.0, description="its size, which hinders it")


class Precursor(_Named, Reactant):
    """A molecule whose reaction leaves a deposit.

    Parameters
    ----------
    name, specific_volume
        The deposit's, as in `Deposit`.
    k, activation_energy, diffusivity, molecule_diameter
        The molecule's, as in `Reactant`.
    concentration : float or str
        The mass of deposit that a volume of feed can leave, in kg/m³.
    max_loading : float or str, optional
        The loading at which it levels off, as coke does, in kg per kg of fresh catalyst.
    poisoning_loading : float or str, optional
        The loading that leaves 1/e of the reactant's sites.

    Examples
    --------
    >>> import thiele as th
    >>> vanadium = th.Precursor(
    ...     name="V", specific_volume="0.4 cm3/g", k="2e-12 m/s", diffusivity="2e-10 m2/s", concentration="0.2 kg/m3"
    ... )
    """

    concentration: Annotated[float, In("kg/m^3")] = Field(description="the deposit that a volume of feed can leave")
    max_loading: Positive | None = Field(None, description="the loading at which it levels off, as coke does")
    poisoning_loading: Positive | None = Field(None, description="the loading that leaves 1/e of the active sites")


class Operation(Spec):
    """How the reactor is run.

    Parameters
    ----------
    temperature : float or str
        That at which the rate constants hold, in K. It is the run's, unless a conversion is held.
    duration : float or str
        The longest time on stream, in s.
    space_velocity : float or str, optional
        The liquid's volume per bed volume and time, in 1/s.
    bed_porosity : float, default 0.4
        The share of the bed between the pellets.
    target_conversion : float or str, optional
        A conversion that is held by raising the temperature. It needs `space_velocity` and `max_temperature`.
    max_temperature : float or str, optional
        The reactor's limit, in K, which ends the run.
    start_date : datetime.date, optional
        To give the run's end as a date.

    Examples
    --------
    >>> import thiele as th
    >>> operation = th.Operation(
    ...     temperature="650 K", duration="1 year", space_velocity="1 1/h", target_conversion=0.8, max_temperature=690
    ... )
    """

    temperature: Temperature = Field(description="the temperature at which the rate constants hold")
    duration: Time = Field(description="the longest time on stream, such as '1 year'")
    space_velocity: Annotated[float, In("1/s")] | None = Field(
        None, description="liquid volume per bed volume and time"
    )
    bed_porosity: Fraction = Field(0.4, description="the share of the bed between the pellets")
    target_conversion: Fraction | None = Field(None, description="held by raising the temperature")
    max_temperature: Temperature | None = Field(None, description="the reactor's limit, which ends the run")
    start_date: datetime.date | None = Field(None, description="to give the run's end as a date")

    @model_validator(mode="after")
    def _can_hold_its_target(self) -> Self:
        for key in ("space_velocity", "max_temperature") if self.target_conversion else ():
            if getattr(self, key) is None:
                raise InputError("missing. A target_conversion needs it.", key)
        return self


class Numerics(Spec):
    """How a run on stream is solved."""

    tolerance: Tolerance = Field(1e-3, description="the relative error wanted in the life and the loadings")
    max_unknowns: int = Field(60_000, ge=100, description="where refinement stops")
    snapshots: int = Field(9, ge=2, le=200, description="the number of times in the VTK series")
    pore_diameters: tuple[Length, Length] | None = Field(None, description="a range in which to find the longest life")
    max_seconds: Duration | None = Field(
        None, description="a limit on the run's processor time; if left out, each mesh has one that suits its size"
    )


class NumericsKeywords(TypedDict, total=False):
    tolerance: float | str
    max_unknowns: int
    snapshots: int
    pore_diameters: tuple[float | str, float | str] | None
    max_seconds: float | str | None
