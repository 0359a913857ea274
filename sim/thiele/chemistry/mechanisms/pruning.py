"""The part of a mechanism that a feed can reach.

Species of an element that is not fed wash out. Kept at zero, they would only slow the solvers.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from thiele.arrays import Floats
from thiele.chemistry.mechanisms.blocking import never_freed
from thiele.chemistry.mechanisms.sites import Sites
from thiele.chemistry.mechanisms.steps import Direction, coverage_terms, directions, participants


class Part(NamedTuple):
    unfed: set[str]  # elements
    species: list[int]  # of the surface, by number
    reactions: list[int]
    running: set[int]  # of those, the steps whose reactants form
    initial: Floats  # coverages of all the file's species, zero for those left out
    sites: Sites


def whole(interface: Any, sites: Sites, initial: Floats) -> Part:
    reactions = list(range(interface.n_reactions))
    return Part(set(), list(range(interface.n_species)), reactions, set(reactions), initial, sites)


def reachable(
    interface: Any, gas: Any, sites: Sites, initial: Floats, fed: Collection[str], *, gas_reacts: bool
) -> Part:
    """What forms from the coverages `initial` and the species `fed`. If that would leave no step, the whole.

    An adsorbate of an element that is not fed washes out, if some step can free its sites. Name it in `fed` to keep it.
    """
    steps = directions(interface)
    solids = [each for phase in interface.adjacent.values() if phase.name != gas.name for each in phase.species()]
    elements = {each.name: set(each.composition) for each in (*gas.species(), *interface.species(), *solids)}
    supply = {*fed, *(each.name for each in solids)}

    def spread(coverages: Floats, allowed: list[Direction]) -> tuple[set[str], list[Direction]]:
        present = supply | {name for name, share in zip(sites.names, coverages, strict=True) if share}
        while True:
            running = [step for step in allowed if step.needs - step.promoters <= present]
            formed = {name for step in running for name in step.change}
            if gas_reacts:
                in_gas = {symbol for name in present & set(gas.species_names) for symbol in elements[name]}
                formed |= {name for name in gas.species_names if elements[name] <= in_gas}
            if formed <= present:
                break
            present |= formed
        # A step may form its own promoter, from any trace of it. So it is stopped only by one that nothing forms.
        promoted = [step for step in running if step.promoters <= present]
        return (present, running) if len(promoted) == len(running) else spread(coverages, promoted)

    unfed = _volatile(gas, steps) - {symbol for name in (*supply, *sites.empty) for symbol in elements[name]}
    staying = never_freed(sites.names, sites.empty, spread(initial, steps)[1])
    start = sites.vacated(initial, [name for name in sites.names if elements[name] & unfed and name not in staying])
    present, running = spread(start, steps)
    if not running:
        return whole(interface, sites, initial)
    # What merely never forms stays at zero, so that results keep their species and steps. An inhibitor can't.
    terms = [coverage_terms(step) for step in interface.reactions()]
    inhibitors = {name for each in terms for name in each if each[name]["m"] < 0}
    kept = present | {name for name in elements if not elements[name] & unfed and name not in inhibitors}
    gone = {step.step for step in steps if not step.needs <= kept}
    gone |= {number for number, step in enumerate(interface.reactions()) if not {*participants(step)} <= kept}
    species = [number for number, name in enumerate(sites.names) if name in kept]
    reactions = [number for number in range(interface.n_reactions) if number not in gone]
    return Part(unfed, species, reactions, {step.step for step in running}, start, sites)


def _volatile(gas: Any, steps: Sequence[Direction]) -> set[str]:
    """The elements that some step releases into the gas."""
    released = {name for step in steps for name, amount in step.change.items() if amount > 0}
    return {symbol for each in gas.species() if each.name in released for symbol in each.composition}
