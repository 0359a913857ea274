"""Each species' data, from the first source that has them: a user's file, Cantera's files, or `chemicals`."""

from collections.abc import Mapping
from typing import Any

from thiele.chemistry.compound_records import copy_of, estimated_transport, lacks, record_of, thermodynamic_sources
from thiele.chemistry.compounds import Compound, identify
from thiele.chemistry.critical import COMMON_BY_CAS, Critical, common_critical
from thiele.chemistry.names import usual_name
from thiele.chemistry.species import atoms_in_name, find_species
from thiele.errors import InputError, at_key
from thiele.inputs.readings import Caveat, kept_with, repeat

DECLARE = "Say which compound it is in kinetics.species, as in { OX = 'o-xylene' }"


def _shipped(name: str, compound: Compound) -> Any:
    """Cantera's record of a common compound under another name, or None."""
    record = find_species(COMMON_BY_CAS[compound.cas], {}) if compound.cas in COMMON_BY_CAS else None
    return record and copy_of(record, name)


class Catalogue:
    """`own` are the records of a user's file, and `declared` the compounds that a user's names stand for."""

    def __init__(self, own: Mapping[str, Any] | None = None, declared: Mapping[str, str] | None = None) -> None:
        self._own = dict(own or {})
        self._records: dict[str, Any] = {}  # those made from `chemicals`
        self._sentences: dict[str, bool] = {}  # and whether each holds for a liquid alone
        self._reader: tuple[object, bool] | None = None
        self._declared: dict[str, Compound] = {}
        for name, text in (declared or {}).items():
            with at_key(f"species.{name}"):
                self._declared[name] = self._declare(name, text)

    def _declare(self, name: str, text: str) -> Compound:
        if not (match := identify(usual_name(text), is_declared=True)):
            raise InputError(f"no compound is known as {text!r}. Give its usual name or its CAS number.")
        self._say_which(name, *match)
        return match.compound

    def report_with(self, owner: object, is_liquid: bool) -> None:
        """Data are looked up all through a run. What is said of them is kept with the input object `owner`."""
        self._reader = owner, is_liquid
        with kept_with(owner, "data"):
            repeat(sentence for sentence, of_liquid in self._sentences.items() if is_liquid or not of_liquid)

    def say(self, sentence: str, of_liquid: bool = False) -> None:
        if sentence not in self._sentences:
            self._sentences[sentence] = of_liquid
            if self._reader:
                self.report_with(*self._reader)

    def _say_which(self, name: str, compound: Compound, doubt: str) -> None:
        sentence = f"{name} is taken as {compound}."
        cure = "For another, give its name or CAS number in kinetics.species."
        self.say(Caveat(f"{sentence} {doubt} {cure}") if doubt else sentence)

    def is_users(self, name: str) -> bool:
        return name in self._own or name in self._declared

    def compound(self, name: str) -> Compound | None:
        if name in self._declared:
            return self._declared[name]
        if not (match := identify(usual_name(name))):
            return None
        if name in self._own and match.compound.atoms != dict(self._own[name].composition):
            return None
        if not common_critical(usual_name(name)):
            self._say_which(name, *match)
        return match.compound

    def plain_atoms(self, name: str) -> dict[str, float] | None:
        """Those that are known without a search of `chemicals`."""
        if name in self._declared and name not in self._own:
            return self._declared[name].atoms
        if name not in self._own and (atoms := atoms_in_name(name)):
            return atoms
        record = find_species(name, self._own) if name in self._own or name.isupper() else None
        return dict(record.composition) if record else None

    def atoms(self, name: str) -> dict[str, float] | None:
        if atoms := self.plain_atoms(name):
            return atoms
        return compound.atoms if (compound := self.compound(name)) else None

    def plain_critical(self, name: str) -> Critical | None:
        """Those that are known without a search of `chemicals`."""
        return self._declared[name].critical if name in self._declared else common_critical(usual_name(name))

    def critical(self, name: str) -> Critical | None:
        if critical := self.plain_critical(name):
            return critical
        return compound.critical if (compound := self.compound(name)) else None

    def plain_record(self, name: str) -> Any:
        """From a user's file or from Cantera's, or None."""
        if name in self._own or name not in self._declared:
            return find_species(name, self._own)
        return _shipped(name, self._declared[name])

    def _record(self, name: str) -> Any:
        if record := self.plain_record(name):
            return record
        if name not in self._records and (compound := self.compound(name)):
            if shipped := _shipped(name, compound):
                return shipped
            self._records[name] = record_of(name, compound)
            self.say(f"{name} as an ideal gas has data from the chemicals package: {thermodynamic_sources(compound)}.")
        return self._records.get(name)

    def thermo(self, name: str, needs_entropy: bool = False) -> Any:
        """Cantera's model of its enthalpy, entropy and heat capacity, or None."""
        if not (record := self._record(name)):
            return None
        compound = self.compound(name) if name in self._records else None
        return None if compound and lacks(compound, needs_entropy) else record.thermo

    def with_transport(self, name: str) -> Any:
        """Its record with transport data, which are estimated if need be, or None."""
        if not (record := self._record(name)) or record.transport:
            return record
        if not (critical := self.critical(name)):
            return None
        self.say(f"The gas's transport data for {name} are estimated from its critical constants.")
        return copy_of(record, record.name, estimated_transport(critical, sum(record.composition.values())))
