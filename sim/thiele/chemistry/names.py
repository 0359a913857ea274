"""Which species a name means. A misspelt one would become an inert gas, and leave the real one at zero."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from difflib import get_close_matches

from thiele.chemistry.species import atoms_in_name
from thiele.errors import InputError
from thiele.inputs.readings import note, warn
from thiele.inputs.typography import plain_name

_WORDS = {
    "H2": "hydrogen", "O2": "oxygen", "N2": "nitrogen", "H2O": "water steam watervapour watervapor", "Ar": "argon",
    "He": "helium", "Ne": "neon", "Kr": "krypton", "Xe": "xenon", "CO": "carbonmonoxide", "CO2": "carbondioxide",
    "CH4": "methane", "C2H6": "ethane", "C2H4": "ethylene ethene", "C2H2": "acetylene ethyne", "C3H8": "propane",
    "C3H6": "propylene propene", "C4H10": "butane nbutane", "C6H6": "benzene", "C7H8": "toluene",
    "CH3OH": "methanol meoh", "C2H5OH": "ethanol etoh", "CH3OCH3": "dimethylether dme", "CH2O": "formaldehyde hcho",
    "NH3": "ammonia", "NO": "nitricoxide nitrogenmonoxide", "NO2": "nitrogendioxide", "N2O": "nitrousoxide",
    "SO2": "sulfurdioxide sulphurdioxide", "SO3": "sulfurtrioxide sulphurtrioxide", "O3": "ozone", "Cl2": "chlorine",
    "H2S": "hydrogensulfide hydrogensulphide", "HCl": "hydrogenchloride",
}  # fmt: skip
_USUAL = {word: formula for formula, words in _WORDS.items() for word in (formula.lower(), *words.split())}
# The isomer that the shipped data describe, and others that the formula could mean.
_ISOMERS = {
    "C3H6": ("propylene", "cyclopropane"),
    "C3H6O": ("propylene oxide", "acetone, propanal or allyl alcohol"),
    "C4H10": ("n-butane", "isobutane"),
    "C5H12": ("n-pentane", "isopentane or neopentane"),
}
_UNLIKELY_ISOMERS = ("C3H6O",)  # most who type it mean another
_LOOKALIKES = str.maketrans("0i", "ol")


def usual_name(name: str) -> str:
    """CO2 for co2, CO₂, CO2(g) or carbon dioxide. Other names stay as they are."""
    bare = re.sub(r"[ _]?\((?:g|gas)\)$", "", plain_name(name), flags=re.IGNORECASE)
    return _USUAL.get(re.sub(r"[ _-]", "", bare.lower()), bare)


def _key(name: str) -> str:
    return usual_name(name).lower()


def same_species(name: str, names: Collection[str]) -> str | None:
    """The one of `names` that plainly means the same."""
    same = [name] if name in names else [each for each in names if _key(each) == _key(name)]
    return same[0] if len(same) == 1 else None


def _lookalike(name: str, names: Collection[str]) -> str | None:
    """The one of `names` that differs by a zero for an O, as in C02, or an I for an l."""
    if len(name) == 1:  # a placeholder
        return None
    shape = _key(name).translate(_LOOKALIKES)
    return next(
        (each for each in names if _key(each) != _key(name) and _key(each).translate(_LOOKALIKES) == shape), None
    )


def require_one_spelling(names: Sequence[str]) -> None:
    for name in dict.fromkeys(names):
        others = [each for each in names if each != name and usual_name(each) in _WORDS]
        if other := same_species(name, set(others)) or _lookalike(name, others):
            raise InputError(f"both {name!r} and {other!r} are named, which would be two species. Spell them alike.")


def renamed(table: Mapping[str, float], names: Mapping[str, str]) -> dict[str, float]:
    seen: dict[str, str] = {}
    for old in table:
        if (first := seen.setdefault(names[old], old)) != old:
            raise InputError(f"{first!r} and {old!r} are the same species. Give it once.")
    return {names[old]: value for old, value in table.items()}


def match_feed(feed: Sequence[str], species: Sequence[str], is_known: Callable[[str], bool]) -> dict[str, str]:
    """For each name of the feed, the rate law's name for it. `is_known` tells a mechanism's own species."""
    names = {name: _matched(name, species, is_known) for name in feed}
    absent = [name for name in species if name not in names.values()]
    for typed, name in names.items():
        if name != typed:
            note(f"The feed's {typed!r} is taken as {name}.")
        if name not in species and (near := _near_miss(name, absent)):
            warn(
                f"The feed's {typed!r} is taken as an inert species, while the rate law's {near} is absent from the "
                "feed. If they are the same, spell them alike."
            )
    return names


def _matched(name: str, species: Sequence[str], is_known: Callable[[str], bool]) -> str:
    if name in species or is_known(name):
        return name
    if same := same_species(name, species):
        return same
    if other := _lookalike(name, [*species, *_WORDS]):
        problem = f"{name!r} looks like {other!r}, but differs in a zero for an O, or an I for an l."
        raise InputError(f"{problem} Correct the one that is wrong.")
    if not atoms_in_name(usual := usual_name(name)):
        return name
    # A mechanism may be in capitals, or in small letters. It matches its diluents itself.
    spellings = [] if usual in ("Ar", "He", "Ne", "Kr", "Xe") else [usual, usual.upper(), usual.lower()]
    return next(filter(is_known, spellings), usual if name != "AR" else name)


def _near_miss(name: str, absent: Sequence[str]) -> str | None:
    if atoms := atoms_in_name(name):
        return next((each for each in absent if atoms_in_name(each) == atoms), None)
    spelt = {word: each for each in absent for word in (each.lower(), *_WORDS.get(usual_name(each), "").split())}
    near = get_close_matches(name.lower(), spelt, n=1, cutoff=0.7)
    near += [word for word in spelt if len(word) > 1 and word in re.split(r"[\W_]+", name.lower())]
    return spelt[near[0]] if near else None


def note_isomers(names: Collection[str], reacting: Collection[str]) -> None:
    """`names` get their data from the shipped tables."""
    for name in filter(_ISOMERS.__contains__, names):
        taken, others = _ISOMERS[name]
        is_in_an_equation = name in reacting and len(reacting) > 1
        say = warn if name in _UNLIKELY_ISOMERS and is_in_an_equation else note
        say(f"Wherever its data are needed, {name} is taken as {taken}. For {others}, name it in kinetics.species.")
