"""A gas that follows a cubic equation of state."""

from thiele.arrays import Floats
from thiele.chemistry import GAS_CONSTANT
from thiele.chemistry.catalogue import DECLARE
from thiele.chemistry.cubic import FORMS, Cubic, CubicState
from thiele.chemistry.gas import Gas
from thiele.chemistry.phases import Phase
from thiele.errors import InputError


class RealGas(Phase):
    """Its enthalpies, viscosity and conductivity are those at low pressure."""

    def __init__(self, gas: Gas) -> None:
        super().__init__(gas)
        criticals = [gas.catalogue.critical(name) for name in gas.names]
        if None in criticals:
            problem = f"the critical constants of {gas.names[criticals.index(None)]!r} are not known."
            raise InputError(f"{problem} {DECLARE}, or leave this out.", "conditions.equation_of_state")
        self.cubic = Cubic(FORMS[gas.state], criticals)

    def molar_density(self, temperature: Floats, pressure: Floats, mole_fractions: Floats) -> Floats:
        compressibility = self.cubic.compressibility(temperature, pressure, mole_fractions)
        return pressure / (compressibility * GAS_CONSTANT * temperature)

    def pressure(self, temperature: float, concentrations: Floats) -> float:
        return float(CubicState(self.cubic, concentrations.tolist(), temperature).pressure)

    def diffusivities(self, temperature: Floats, pressure: Floats, mole_fractions: Floats) -> Floats:
        """Diffusivity times molar density is taken to stay as at low pressure."""
        compressibility = self.cubic.compressibility(temperature, pressure, mole_fractions)
        return super().diffusivities(temperature, pressure / compressibility, mole_fractions)
