"""The gas that a flame leaves."""

from collections.abc import Callable
from functools import cache
from typing import Any

from pydantic import Field

from thiele.chemistry import ATMOSPHERE
from thiele.errors import InputError, suggest
from thiele.inputs.fields import Positive, Temperature, quantity
from thiele.inputs.spec import Spec
from thiele.inputs.typography import plain_name

_NEGLIGIBLE, _MINOR = 1e-8, 1e-5  # mole fractions: always left out, and left out if the mechanism lacks the species


@cache
def _flame() -> Any:
    import cantera

    return cantera.Solution("gri30.yaml", transport_model=None)


class Exhaust(Spec):
    """A fuel burnt in air to adiabatic equilibrium, then cooled with its composition frozen.

    The `equivalence_ratio` is below 1 for a lean flame. The `initial_temperature` is in K.

    Examples
    --------
    >>> import thiele as th
    >>> lean = th.Exhaust(fuel="CH4", equivalence_ratio=0.8)
    >>> conditions = th.Conditions(temperature="400 °C", exhaust=lean, velocity="5 m/s")
    """

    fuel: str = Field(description="the fuel, such as 'CH4', or a blend such as 'CH4: 9, H2: 1'")
    equivalence_ratio: Positive = Field(description="fuel over air, relative to the stoichiometric mixture")
    initial_temperature: Temperature = Field(298.15, description="of the fuel and the air")

    def composition(self, pressure: float | str = ATMOSPHERE) -> dict[str, float]:
        """Mole fractions, from GRI-Mech 3.0's species."""
        return self.composition_among(quantity(pressure, "Pa"), lambda name: True)

    def composition_among(self, pressure: float, is_known: Callable[[str], bool]) -> dict[str, float]:
        import cantera

        flame = _flame()
        try:
            flame.set_equivalence_ratio(self.equivalence_ratio, plain_name(self.fuel), "O2: 1, N2: 3.76")
            flame.TP = self.initial_temperature, pressure
            flame.equilibrate("HP")
        except cantera.CanteraError:
            hint = suggest(self.fuel, ["CH4", "C2H6", "C3H8", "C2H4", "CH3OH", "H2", "CO", "NH3"])
            raise InputError(f"{self.fuel!r} is not a fuel of GRI-Mech 3.0. {hint}", "fuel") from None
        # Free atoms stay only for a mechanism that can recombine them.
        shares = flame.mole_fraction_dict(_NEGLIGIBLE)
        kept = {name: x for name, x in shares.items() if is_known(name) or (x > _MINOR and len(name) > 1)}
        return {name: share / sum(kept.values()) for name, share in kept.items()}
