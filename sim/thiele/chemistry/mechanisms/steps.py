"""A surface's elementary steps by the names of their species, one direction at a time."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from thiele.arrays import Floats


class Direction(NamedTuple):
    step: int  # its number in the file
    needs: frozenset[str]  # the rate is zero without any one of these
    promoters: frozenset[str]  # those of them that are needed only for a factor θ^m in the rate constant
    change: dict[str, float]  # moles made, negative if consumed


def directions(interface: Any) -> list[Direction]:
    """Each step forwards, and a reversible one backwards too. A step whose constant is zero has none."""
    found = []
    for number, step in enumerate(interface.reactions()):
        if getattr(step.rate, "pre_exponential_factor", None) == 0:
            continue
        # A factor θ^m in the rate constant stops both directions.
        promoters = frozenset(name for name, terms in coverage_terms(step).items() if terms["m"] > 0)
        ordered = {name for name, order in step.orders.items() if order}
        change = {name: step.products.get(name, 0) - step.reactants.get(name, 0) for name in participants(step)}
        reactants = {*step.reactants, *ordered}
        found.append(Direction(number, promoters | reactants, promoters - reactants, change))
        if step.reversible:
            undone = {name: -amount for name, amount in change.items()}
            found.append(Direction(number, promoters.union(step.products), promoters.difference(step.products), undone))
    return found


def participants(step: Any) -> list[str]:
    return list(step.reactants | step.products)


def coverage_terms(step: Any) -> dict[str, dict[str, Any]]:
    """By species, the a, m and E in the rate constant's factor 10^(aθ)·θ^m·exp(-Eθ/RT)."""
    return dict(getattr(step.rate, "coverage_dependencies", {}))


def site_yields(steps: Iterable[Direction], species: Sequence[Any]) -> Floats:
    """Sites that each of `species` gains, [direction, species]."""
    rows = [[step.change.get(each.name, 0.0) * each.size for each in species] for step in steps]
    return np.array(rows).reshape(-1, len(species))


def sticks(step: Any) -> bool:
    return bool(step.rate.type.startswith("sticking"))
