"""What a model needs of a rate law."""

from abc import abstractmethod
from collections.abc import Sequence

from thiele.chemistry.network import RATE_UNITS, Basis, Network
from thiele.inputs.spec import Spec
from thiele.inputs.units import Unit, parse_unit


class Kinetics(Spec):
    """A rate law. It works unchanged in a pellet, a washcoat, a channel and a bed."""

    type: str

    @abstractmethod
    def network(self, feed: Sequence[str]) -> Network:
        """The reactions, in a gas that also holds the species of `feed`."""

    def species_names(self) -> list[str]:
        """The names that a feed's are matched to. A law that refuses unknown names by itself needs none."""
        return []

    def compounds(self) -> dict[str, str]:
        """What its own names for species stand for, such as o-xylene for OX."""
        return {}

    def has_data_for(self, species: str) -> bool:
        """Whether it brings its own data for a species."""
        return False


def basis_of(unit: Unit) -> Basis | None:
    """What a rate in `unit` is counted per, if it is a rate at all."""
    return next((basis for basis, text in RATE_UNITS.items() if unit.measures(parse_unit(text))), None)
