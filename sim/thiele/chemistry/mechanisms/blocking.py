"""Adsorbates that can block a surface: dead ends, and those that leave only with a partner that may run out."""

from collections.abc import Collection, Sequence

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry.mechanisms.steps import Direction

_NOTABLE = 0.01  # of the sites: a dead end that holds more is worth a finding
_COVERED = 0.95  # for an adsorbate that can leave: working surfaces often hold nearly as much
_FULL = 0.999


class Blocking:
    def __init__(self, names: Sequence[str], empty: Collection[str], steps: Sequence[Direction]) -> None:
        self._names = names
        self.dead_ends = dead_ends(names, empty, steps)
        changed = {name for step in steps for name, amount in step.change.items() if amount}
        self._spectators = [name for name in names if name not in changed and name not in empty]
        self._partners: dict[str, list[str]] = {}  # of the adsorbates that cannot leave without one
        for name in (changed & set(names)) - {*empty, *self.dead_ends}:
            needs = [step.needs - {name, *empty} for step in steps if step.change.get(name, 0) < 0]
            if needs and all(needs):
                self._partners[name] = sorted(set().union(*needs))

    def _share(self, coverages: Floats, species: Collection[str]) -> Floats:
        return coverages[:, [name in species for name in self._names]].sum(axis=1)

    def is_dead(self, coverages: Floats) -> bool:
        """Whether dead ends have taken every site that there was to take, at every point."""
        free = 1 - self._share(coverages, self._spectators)
        return bool(self.dead_ends) and bool((self._share(coverages, self.dead_ends) > _FULL * free).all())

    def findings(self, coverages: Floats) -> list[str]:
        said = []
        if ends := [name for name in self.dead_ends if self._share(coverages, [name]).max() > _NOTABLE]:
            share = self._share(coverages, self.dead_ends)
            outcome = " The steady rate is zero." if self.is_dead(coverages) else ""
            said.append(
                f"The surface fills with {' and '.join(ends)}, a dead end: it forms, but no step that can run in this "
                f"feed frees its sites. It holds up to {100 * share.max():.3g}% of them.{outcome}"
            )
        for name in sorted(self._partners):
            if (share := self._share(coverages, [name])).max() > _COVERED:
                where = "throughout" if share.min() > _COVERED else "in part of the catalyst"
                said.append(
                    f"The surface fills with {name} {where}, up to {100 * share.max():.3g}% of the sites. It leaves "
                    f"only by reacting with {' or '.join(self._partners[name])}, and builds up where that runs short."
                )
        return said


def never_freed(names: Sequence[str], empty: Collection[str], steps: Sequence[Direction]) -> set[str]:
    """The adsorbates from which no chain of steps leads back to empty sites alone."""
    held = set(names) - set(empty)
    while True:
        freeing = [step for step in steps if not any(step.change.get(name, 0) > 0 for name in held)]
        freed = {name for name in held if any(step.change.get(name, 0) < 0 for step in freeing)}
        if not freed:
            return held
        held -= freed


def dead_ends(names: Sequence[str], empty: Collection[str], steps: Sequence[Direction]) -> list[str]:
    """The adsorbates in which sites end up for good: alone, or as a set whose members only turn into each other."""
    from scipy.sparse.csgraph import connected_components  # slow to load

    stuck = never_freed(names, empty, steps)
    if not (held := [name for name in names if name in stuck]):
        return []
    change = np.array([[step.change.get(name, 0.0) for name in held] for step in steps]).reshape(-1, len(held))
    turns_into = (change < 0).T @ (change > 0)
    count, labels = connected_components(turns_into, connection="strong")
    ends: set[str] = set()
    for inside in (labels == label for label in range(count)):
        members = {name for name, member in zip(held, inside, strict=True) if member}
        is_closed = not turns_into[np.ix_(inside, ~inside)].any()
        forms = ((change[:, inside] > 0).any(axis=1) & ~(change[:, inside] < 0).any(axis=1)).any()
        if is_closed and forms and not _is_catalytic(members, names, steps):
            ends |= members
    return [name for name in held if name in ends]


def _is_catalytic(members: set[str], names: Sequence[str], steps: Sequence[Direction]) -> bool:
    """Whether the steps that need no other surface species make a cycle that converts gas."""
    own = [step for step in steps if step.needs & set(names) <= members]
    if not own:
        return False
    everything = list({name for step in own for name in step.change} | members)
    change = np.array([[step.change.get(name, 0.0) for name in everything] for step in own])
    on_surface = change[:, [name in names for name in everything]]
    return bool(np.linalg.matrix_rank(change) > np.linalg.matrix_rank(on_surface))
