"""Chemkin files as people write them, made into the plain files that Cantera's converter reads without loss."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from thiele.chemistry.mechanisms.chemkin_reactions import Options, options_of, require_known, steps_of, written
from thiele.chemistry.mechanisms.chemkin_sections import Line, Section, lines_of, phase, sections
from thiele.chemistry.mechanisms.documents import read_text
from thiele.chemistry.mechanisms.other_formats import require_chemkin
from thiele.errors import InputError

_AVOGADRO = 6.02214076e23  # 1/mol
_SECTIONS = {
    "input_file": ("ELEM", "SPEC", "THER", "REAC", "TRAN"),
    "surface_file": ("ELEM", "MATE", "SITE", "BULK", "THER", "REAC"),
    "thermo_file": ("THER",),
}
_PLACES = "The gas's file is `file`, the surface's is `surface_file`, and thermodynamic data are `thermo_file`."


class PlainChemkin:
    """`lines` are the new files, by the converter's names for them. Each line knows where it came from."""

    def __init__(self, files: Mapping[str, Path]) -> None:
        self.readings: list[str] = []
        self.caveats: list[str] = []
        self.gas_faults: list[str] = []  # which matter only if the gas reacts
        self._texts = {role: read_text(path) for role, path in files.items()}
        self._sections = {role: self._read(role, path) for role, path in files.items() if role in _SECTIONS}
        if "surface_file" not in files:
            raise InputError(f"{files['input_file'].name} has no surface phase. Give surface_file too.")
        self.sites = [phase(each, number) for number, each in enumerate(self._of("surface_file", "SITE"), start=1)]
        if not self.sites:
            raise InputError(f"{files['surface_file'].name} has no SITE section. {_PLACES}")
        if len(materials := self._of("surface_file", "MATE")) > 1:
            raise materials[1].heading.fault("this is a second MATERIAL. Keep only the catalyst's in the file.")
        self.site_density = sum(each.site_density for each in self.sites)  # mol/cm²
        self.shares = {name: each.site_density / self.site_density for each in self.sites for name in each.species}
        self.solids = self._solids_in_use()
        # The converter has one unit of quantity for both files, and can change only a gas reaction's to it.
        self._options = next(map(options_of, self._of("surface_file", "REAC")), Options())
        self.lines = {
            "input_file": [*self._gas_lists(), *self._thermo("input_file"), *self._reactions("input_file")],
            "surface_file": [*self._site(), *self._thermo("surface_file"), *self._reactions("surface_file")],
        }
        self.lines["input_file"] += self._transport(files.get("transport_file"))
        if "thermo_file" in files:
            self.lines["thermo_file"] = list(self._thermo("thermo_file"))

    def _read(self, role: str, path: Path) -> list[Section]:
        require_chemkin(path.name, self._texts[role])
        lines = lines_of(path.name, self._texts[role])
        found = sections(lines)
        if role == "thermo_file" and lines and not found:  # bare entries
            return sections([lines[0].saying("THERMO"), *lines])
        if not found:
            raise InputError(f"{path.name} is neither Cantera YAML nor a Chemkin file: it has no section's keyword.")
        for section in found:
            if section.kind not in _SECTIONS[role]:
                raise section.heading.fault(f"this section belongs in another file. {_PLACES}")
        return found

    def _of(self, role: str, kind: str) -> list[Section]:
        return [section for section in self._sections[role] if section.kind == kind]

    def _solids_in_use(self) -> dict[str, float | None]:
        """The BULK species that some step names, with their densities."""
        equations = " ".join(step.equation for each in self._of("surface_file", "REAC") for step in steps_of(each))
        solids: dict[str, float | None] = {}
        for number, section in enumerate(self._of("surface_file", "BULK"), start=1):
            bulk = phase(section, number)
            used = {
                name: density
                for name, density in bulk.species.items()
                if re.search(rf"(?:^|[\s+=>])[\d.]*{re.escape(name)}(?=$|[\s+=<])", equations)
            }
            solids |= used
            if unused := [name for name in bulk.species if name not in used]:
                self.readings.append(f"Left out, as no step names them: BULK species {', '.join(unused)}.")
            if used:
                self.readings.append(f"BULK species {', '.join(used)}: pure solids of activity 1.")
            if used and len(bulk.species) > 1:
                self.caveats.append(
                    f"The BULK phase {bulk.name} is a mixture, but each of its species is given an activity of 1."
                )
        return solids

    def _gas_lists(self) -> Iterator[Line]:
        lists = {
            "ELEMENTS": self._of("input_file", "ELEM") + self._of("surface_file", "ELEM"),
            "SPECIES": self._of("input_file", "SPEC"),
        }
        for keyword, found in lists.items():
            if found:
                yield found[0].heading.saying(keyword)
                yield from (line for section in found for line in (section.heading, *section.body))
                yield found[0].heading.saying("END")

    def _site(self) -> Iterator[Line]:
        """One SITE section for all. It also holds the solids, for which the converter has no place."""
        first = self.sites[0].heading
        # SDEN is in moles whatever the steps' unit, but the converter labels it with theirs.
        density = self.site_density * (_AVOGADRO if self._options.quantity == "MOLECULES" else 1)
        yield first.saying(f"SITE/{'+'.join(each.name for each in self.sites)}/ SDEN/{density!r}/")
        for site in self.sites:
            for name, size in site.species.items():
                if any(name in other.species for other in self.sites if other is not site):
                    raise site.heading.fault(f"{name} is in two SITE sections. Give each its own name.")
                yield site.heading.saying(f" {name}/{size!r}/" if size else f" {name}")
        yield from (first.saying(f" {name}") for name in self.solids)
        yield first.saying("END")
        if len(self.sites) > 1:
            shares = ", ".join(f"{each.name} {each.site_density / self.site_density:.4g}" for each in self.sites)
            self.readings.append(
                f"The SITE sections are joined into one surface. Coverages are fractions of all its sites: {shares}."
            )

    def _thermo(self, role: str) -> Iterator[Line]:
        found = self._of(role, "THER")
        for section in (each for each in found if "NASA9" in each.heading.text.upper()):
            yield from (section.heading.saying("THERMO NASA9"), *section.body, section.heading.saying("END"))
        found = [each for each in found if each.body and "NASA9" not in each.heading.text.upper()]
        for section in found:
            # Only THERMO ALL must begin with its three default temperatures.
            has_ranges = bool(re.fullmatch(r"(\s*[\d.]+(?=\s|$)){3,}", section.body[0].text))
            if section is found[0]:
                yield section.heading.saying("THERMO")
                yield section.body[0] if has_ranges else section.heading.saying("300. 1000. 5000.")
            yield from _numbered(section.body[has_ranges:])
        if found:
            yield found[-1].heading.saying("END")

    def _reactions(self, role: str) -> Iterator[Line]:
        on_surface, found = role == "surface_file", self._of(role, "REAC")
        if not found:
            return
        if len(found) > 1:
            raise found[1].heading.fault("this is a second REACTIONS section. Join them into one.")
        heading, own, steps = found[0].heading, options_of(found[0]), steps_of(found[0])
        yield heading.saying(f"REACTIONS {own.energy} {self._options.quantity} {own.motz_wise * on_surface}")
        for step in steps:
            try:
                require_known(step, on_surface)
            except InputError as error:
                if on_surface:
                    raise
                self.gas_faults.append(error.problem)
                continue
            yield from written(step, [own.quantity] * (own.quantity != self._options.quantity), self.shares)
            if step.has("REV") and step.has("COV"):
                self.caveats.append(
                    f"{heading.file}, line {step.line.number}: COV is applied to the forward step, and not to its REV. "
                    "To be sure of both, write two irreversible steps."
                )
        yield heading.saying("END")
        if steps:
            default = " (Chemkin's default, as its REACTIONS line names none)" if not heading.text.strip() else ""
            self.readings.append(f"{heading.file} has its rates in {own.energy} and {own.quantity}{default}.")
        if on_surface and "UBI" in self._texts[role] and all(step.arrhenius[2:] == [0] for step in steps):
            self.caveats.append(
                f"{heading.file} mentions UBI-QEP, and all its activation energies are zero. Thiele does not compute "
                "them from heats of adsorption: write them out."
            )

    def _transport(self, file: Path | None) -> list[Line]:
        """As a section of the gas's file, where a species may lack its line."""
        lines = [line for section in self._of("input_file", "TRAN") for line in section.body]
        names = {word for line in self._gas_lists() for word in line.text.split()}
        if file:
            given = lines_of(file.name, self._texts["transport_file"])
            if not (known := [line for line in given if line.text.split()[0] in names]):
                raise InputError(f"{file.name} has transport data for none of the gas's species. Check their names.")
            lines += known
        return [lines[0].saying("TRANSPORT"), *lines, lines[0].saying("END")] if lines else []


def _numbered(lines: list[Line]) -> list[Line]:
    """The converter needs the 1 to 4 in column 80 of a NASA entry, which Chemkin does not."""
    is_first = [not re.match(r"\s*[-+]?\d?\.\d", line.text) for line in lines]
    if is_first != [True, False, False, False] * (len(lines) // 4):
        return lines
    return [
        line.saying(f"{line.text:79}{place % 4 + 1}") if len(line.text) <= (78, 75, 75, 75)[place % 4] else line
        for place, line in enumerate(lines)
    ]
