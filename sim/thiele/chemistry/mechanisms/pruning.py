"""The part of a mechanism that a feed can reach.

Species of an element that is not fed wash out. Kept at zero, they would make the equations singular.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple


class Part(NamedTuple):
    unfed: set[str]  # elements
    species: list[int]  # of the surface, by number
    reactions: list[int]


def reachable(interface: Any, gas: Any, fed: Iterable[Any]) -> Part:
    """From the species in `fed`. If that would leave no reaction, the whole."""
    part = _without(interface, gas, _unfed_elements(interface, gas, fed))
    return part if part.reactions else _without(interface, gas, set())


def _unfed_elements(interface: Any, gas: Any, fed: Iterable[Any]) -> set[str]:
    """Those that can leave the surface as a gas, and that no species in `fed`, no empty site and no solid supplies."""
    solids = [each for phase in interface.adjacent.values() if phase.name != gas.name for each in phase.species()]
    supplied = {symbol for each in (*fed, interface.species(0), *solids) for symbol in each.composition}
    leaving = {
        name
        for each in interface.reactions()
        for name in (*each.products, *(each.reactants if each.reversible else ()))
    }
    volatile = {symbol for each in gas.species() if each.name in leaving for symbol in each.composition}
    return volatile - supplied


def _without(interface: Any, gas: Any, unfed: set[str]) -> Part:
    gone = {each.name for each in (*gas.species(), *interface.species()) if unfed & each.composition.keys()}
    species = [number for number, name in enumerate(interface.species_names) if name not in gone]
    named = ({*each.reactants, *each.products, *each.orders} for each in interface.reactions())
    return Part(unfed, species, [number for number, names in enumerate(named) if not names & gone])
