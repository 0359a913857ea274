"""What was loaded of a mechanism, what was left out, and what is doubtful in it, in words."""

import re
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from thiele.chemistry import GAS_CONSTANT
from thiele.chemistry.mechanisms.constants import ABSENT
from thiele.chemistry.mechanisms.pruning import Part
from thiele.chemistry.mechanisms.steps import coverage_terms, sticks

_MOST_NAMES = 12  # in one list; a machine-generated mechanism has hundreds
_MOST_WARNINGS, _LONGEST_WARNING = 5, 400  # of Cantera's that are passed on, and characters in each
_COVERAGES = np.linspace(0.01, 1, 100)  # at which a sticking coefficient's coverage terms are tried
# Keys that change a rate, and that a file may also leave out
_OPTIONAL_KEYS = ("units", "Motz-Wise", "coverage-dependencies", "orders", "sticking-species", "state", "sites")


def listed(names: Iterable[str], separator: str = ", ") -> str:
    every = list(names)
    more = f" and {len(every) - _MOST_NAMES} more" if len(every) > _MOST_NAMES else ""
    return separator.join(every[:_MOST_NAMES]) + more


def steps_in_use(interface: Any, part: Part) -> str:
    steps = [interface.reaction(number) for number in part.reactions]
    names = [interface.species_name(number) for number in part.species]
    sticking = [step for step in steps if sticks(step)]
    corrected = [step.equation for step in sticking if step.rate.motz_wise_correction]
    if not sticking:
        motz_wise = "so no Motz-Wise correction"
    elif len(corrected) in (0, len(sticking)):
        motz_wise = f"Motz-Wise correction {'on' if corrected else 'off'}"
    else:
        motz_wise = f"Motz-Wise correction on for {listed(corrected, '; ')}, and off for the rest"
    dependent = [step for step in steps if coverage_terms(step)]
    causes = dict.fromkeys(name for step in dependent for name in coverage_terms(step))
    return (
        f"In use are {listed(names)} (empty site: {listed(part.sites.empty)}) and {len(steps)} steps: "
        f"{len(sticking)} with a sticking coefficient ({motz_wise}), {sum(step.reversible for step in steps)} "
        f"reversible, and {len(dependent)} with coverage terms{f' in {listed(causes)}' if causes else ''}."
    )


def left_out(interface: Any, part: Part) -> list[str]:
    species = [name for number, name in enumerate(interface.species_names) if number not in part.species]
    steps = [step.equation for number, step in enumerate(interface.reactions()) if number not in part.reactions]
    said = []
    if species:
        lacking = f" (the feed has no {' or '.join(sorted(part.unfed))})" if part.unfed else ""
        said.append(f"Left out, as they never form or they wash out{lacking}: {listed(species)}.")
    if steps:
        said.append(f"Steps left out, as they cannot run in this feed: {listed(steps, '; ')}.")
    return said


def absent_inhibitors(interface: Any, part: Part) -> list[str]:
    """Steps whose rate has a negative power of something that is not there."""
    absent = {name for number, name in enumerate(interface.species_names) if number not in part.species}
    return [
        f"The rate of {step.equation} has the coverage of {name} to the power {terms['m']:g}, but {name} never forms "
        f"in this feed. As in Cantera, a coverage of {ABSENT:g} stands in, so this rate is arbitrary. Check the term."
        for step in map(interface.reaction, part.reactions)
        for name, terms in coverage_terms(step).items()
        if name in absent and terms["m"] < 0
    ]


def cantera_warnings(
    file: str, complaints: Sequence[str], in_use: Collection[str], checked: Collection[str]
) -> list[str]:
    """Less those on species not `in_use`, and on the sticking steps that are `checked` at the temperatures in use."""
    said, uneven = [], {}
    for complaint in complaints:
        if jump := re.search(r"For species (\S+), discontinuity", complaint):
            uneven[jump[1]] = jump[1] in in_use
        elif not ("Sticking coefficient is greater" in complaint and any(f"'{each}'" in complaint for each in checked)):
            said.append(f"Cantera warns of {file}: {complaint[:_LONGEST_WARNING]}")
    if len(said) > _MOST_WARNINGS:
        said[_MOST_WARNINGS:] = [f"Cantera has {len(said) - _MOST_WARNINGS} more warnings on {file}."]
    if species := [name for name, is_used in uneven.items() if is_used]:
        said.append(
            f"Cantera warns of {file}: the thermodynamic data of {listed(species)} have a discontinuity where their "
            "two polynomials meet."
        )
    return said


def misspelt_keys(file: str, keys: Iterable[str]) -> list[str]:
    """Cantera passes over a key that it doesn't know, as it may be the user's own note."""
    known = {key.lower(): key for key in _OPTIONAL_KEYS}
    return [
        f"{file} has the key {key!r}, which Cantera ignores. Did you mean {known[near[0]]!r}?"
        for key in dict.fromkeys(keys)
        if key not in _OPTIONAL_KEYS and (near := get_close_matches(key.lower(), known, n=1, cutoff=0.85))
    ]


def sticking_over_one(steps: Sequence[Any], names: Sequence[str], coldest: float, hottest: float) -> list[str]:
    """`names` are the surface species in use, whose coverage terms count."""
    temperatures = np.linspace(coldest, hottest, 20)[:, None]
    thermal, faults = 1e3 * GAS_CONSTANT * temperatures, []  # J/kmol
    for step in steps:
        if step.rate.type != "sticking-Arrhenius" or (factor := step.rate.pre_exponential_factor) <= 0:
            continue
        rate = step.rate
        bare = np.log(factor) + rate.temperature_exponent * np.log(temperatures) - rate.activation_energy / thermal
        logs = {"": bare}  # of the coefficient, [temperature, coverage], with one species at a time on the surface
        for name, terms in coverage_terms(step).items():
            if name in names:
                energy = np.polynomial.polynomial.polyval(_COVERAGES, [0, *np.atleast_1d(terms["E"])])
                # A negative power of a reactant's own coverage only lowers the step's order in it.
                power = max(terms["m"], 0) if name in step.reactants else terms["m"]
                logs[name] = bare + np.log(10) * terms["a"] * _COVERAGES + power * np.log(_COVERAGES) - energy / thermal
        cause = max(logs, key=lambda name: logs[name].max())
        if (largest := logs[cause].max()) > 1e-9:
            row, column = np.unravel_index(logs[cause].argmax(), logs[cause].shape)
            where = f" if {cause} covers {_COVERAGES[column]:.2g} of the sites" if cause else ""
            value = np.exp(min(largest, 700))
            faults.append(f"{step.equation} has {value:.4g} at {temperatures[row, 0]:.0f} K{where}")
    if not faults:
        return []
    return [
        f"A sticking coefficient is over 1, so more molecules stick than hit the surface: {listed(faults, '; ')}. "
        "It is used as it stands. Check its A, b, Ea and coverage terms, and that it is not meant as a rate constant."
    ]
