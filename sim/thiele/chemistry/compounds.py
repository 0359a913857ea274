"""Compounds of the `chemicals` package, by name, formula or CAS number.

That package takes a second to load its tables, so every import of it is deferred until a compound is asked for.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from thiele.chemistry.critical import COMMON_BY_CAS, Critical, common_critical
from thiele.chemistry.species import atoms_in_name

_CAS_NUMBER = re.compile(r"\d{2,7}-\d\d-\d")
_WORD = re.compile(r"[a-z]{4}")  # a compound's name has one, and an abbreviation such as PA or MeOAc has none
_LISTED = 4  # other isomers that a sentence names
# What a formula most often means in catalysis. C3H6O is as in Cantera's data.
_USUAL_ISOMERS = {
    "C2H4O": "75-21-8", "C3H6O": "75-56-9", "C4H6": "106-99-0", "C4H8": "106-98-9", "C6H10": "110-83-8",
    "C6H12": "110-82-7", "C6H14": "110-54-3", "C7H14": "108-87-2", "C7H16": "142-82-5", "C8H10": "100-41-4",
    "C8H18": "111-65-9", "C9H12": "98-82-8", "C2H4O2": "64-19-7", "C6H12O6": "50-99-7", "C4H2O3": "108-31-6",
    "C6H5NO2": "98-95-3", "C12H8S": "132-65-0",
}  # fmt: skip
_STRUCTURES = {
    "CH3CHO": "75-07-0", "CH3COOH": "64-19-7", "HCOOCH3": "107-31-3", "CH3COCH3": "67-64-1", "CH2O": "50-00-0",
    "CH3COOCH3": "79-20-9", "CH3COOC2H5": "141-78-6", "C6H5OH": "108-95-2", "C6H5NH2": "62-53-3",
}  # fmt: skip


@dataclass(frozen=True)
class Compound:
    name: str
    cas: str
    formula: str

    def __str__(self) -> str:
        return f"{self.name} ({self.formula}, CAS {self.cas})"

    @cached_property
    def atoms(self) -> dict[str, float]:
        from chemicals.elements import simple_formula_parser

        return dict(simple_formula_parser(self.formula))

    @cached_property
    def data(self) -> Any:
        """Its constants, and its properties as functions of the temperature."""
        from thermo import Chemical

        return Chemical(self.cas, autocalc=False)

    @cached_property
    def critical(self) -> Critical | None:
        if self.cas in COMMON_BY_CAS:
            return common_critical(COMMON_BY_CAS[self.cas])
        constants = self.data.Tc, self.data.Pc, self.data.omega
        return None if None in constants else Critical(self.cas, *constants)


class Match(NamedTuple):
    compound: Compound
    doubt: str = ""  # why the name may mean another


def _index() -> Any:
    from chemicals.identifiers import get_pubchem_db

    return get_pubchem_db()


@cache
def by_cas(number: str) -> Compound | None:
    entry = _index().search_CAS(number)
    return Compound(entry.common_name, entry.CASs, entry.formula) if entry else None


def spelling(name: str) -> str:
    """The same for maleic_anhydride and Maleic Anhydride."""
    return re.sub(r"[\s_-]+", "", name.lower())


def _by_name(name: str) -> Match | None:
    text = name.lower()
    spellings = dict.fromkeys([text, text.replace("_", " "), text.replace("_", "-"), text.replace("-", " ")])
    # The short list of common compounds is tried in every spelling before the long one is loaded.
    found = (_index().search_name(each, autoload=is_long) for is_long in (False, True) for each in spellings)
    if not (entry := next(filter(None, found), None)) or not (compound := by_cas(entry.CASs)):
        return None
    own = {spelling(prefix + each) for each in (entry.common_name, entry.iupac_name) for prefix in ("", "n", "d")}
    return Match(compound, "" if spelling(name) in own else "That is only one of its synonyms.")


@cache
def _industrial() -> list[Any]:
    """The 340 or so compounds of Perry's handbook, for which all properties have been measured."""
    from chemicals import viscosity

    entries = (_index().search_CAS(number, autoload=False) for number in viscosity.mu_data_Perrys_8E_2_313.index)
    return [entry for entry in entries if entry]


def _by_formula(name: str, atoms: Mapping[str, float]) -> Match | None:
    from chemicals import Tc
    from chemicals.elements import atoms_to_Hill

    formula = atoms_to_Hill(atoms)
    isomers = [entry for entry in _industrial() if entry.formula == formula]
    if not (isomers or formula in _USUAL_ISOMERS):
        isomers = [entry for entry in _index() if entry.formula == formula and Tc(entry.CASs)]
    isomers.sort(key=lambda entry: entry.CAS)  # the compounds that were registered first are the common ones
    number = _USUAL_ISOMERS.get(formula) or (isomers[0].CASs if isomers else None)
    if not (compound := by_cas(number) if number else None):
        return None
    others = list(dict.fromkeys(entry.common_name for entry in isomers if entry.CASs != number))
    return Match(compound, f"{name} could also be {' or '.join(others[:_LISTED])}." if others else "")


@cache
def identify(name: str, is_declared: bool = False) -> Match | None:
    """The compound that a name means. Unless a user has declared it to be one, a placeholder or a lump means none."""
    if critical := common_critical(name):
        name = critical.cas
    if _CAS_NUMBER.fullmatch(number := _STRUCTURES.get(name, name)):
        return Match(compound) if (compound := by_cas(number)) else None
    if atoms := atoms_in_name(name):
        # HC, PO, C7 and P1 read as formulas, but are far more often lumps and abbreviations.
        is_lump = len(atoms) == 1 or (name.isalpha() and name.isupper())
        return _by_formula(name, atoms) if is_declared or not is_lump else None
    if is_declared:
        return _by_name(name)
    # The synonyms include words such as polymer and alcohol, and the carbon of the tables is not coke.
    match = _by_name(name) if _WORD.search(name) else None
    return match if match and not match.doubt and sum(match.compound.atoms.values()) > 1 else None
