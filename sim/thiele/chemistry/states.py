"""The phase that goes with each state of a fluid."""

from functools import lru_cache

from thiele.chemistry.gas import Gas
from thiele.chemistry.liquid import Liquid
from thiele.chemistry.phases import Phase
from thiele.chemistry.real_gas import RealGas


@lru_cache(maxsize=32)
def phase_of(gas: Gas) -> Phase:
    """One for each `gas`, so that its fits are shared, and it knows which of them a run has used."""
    if gas.state == "liquid":
        return Liquid(gas)
    return Phase(gas) if gas.state == "ideal" else RealGas(gas)
