"""Which of a mechanism's gas species a feed means."""

from collections.abc import Sequence

from thiele.errors import InputError, suggest

_DILUENTS = {name.upper(): name for name in ("He", "Ne", "Ar", "Kr", "Xe", "N2")}


def match_feed(feed: Sequence[str], species: Sequence[str], file: str) -> tuple[dict[str, str], dict[str, str]]:
    """By the feed's names: the file's names for its species, and the usual names of diluents that the file lacks.

    Names match as they are, or else in another letter case if only one species does.
    """
    matched: dict[str, str] = {}
    lacking: dict[str, str] = {}
    for name in feed:
        alike = [name] if name in species else [each for each in species if each.upper() == name.upper()]
        if len(alike) > 1:
            raise InputError(f"{name!r} could be {' or '.join(alike)} of {file}. Write it as the file does.", "file")
        if not alike and name.upper() not in _DILUENTS:
            hint = suggest(name.replace("0", "O") if name.replace("0", "O") in species else name, species)
            raise InputError(f"{file} has no gas species {name!r}. {hint}", "file")
        meant = alike[0] if alike else _DILUENTS[name.upper()]
        for other, taken in (matched | lacking).items():
            if taken == meant and other != name:
                raise InputError(f"the feed has both {other} and {name}. Write one of them alone.", "file")
        (matched if alike else lacking)[name] = meant
    return matched, lacking
