"""Species from a user's own Cantera YAML file."""

import tempfile
from pathlib import Path
from typing import Any

from thiele.errors import InputError
from thiele.inputs import readings


def own_species(file: Path | None) -> dict[str, Any]:
    return _from_file(file, last_changes(file)) if file else {}


def last_changes(file: Path | None) -> tuple[int, ...]:
    """When the file, and each that it includes, was written: a key for caches."""
    if file is None:
        return ()
    from thiele.chemistry.mechanisms.includes import files_read  # loads Cantera

    try:
        return tuple(each.stat().st_mtime_ns for each in (file, *files_read(file)))
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}.") from None


@readings.cached(maxsize=8)
def _from_file(file: Path, changes: tuple[int, ...]) -> dict[str, Any]:
    """Those under `species`, and those that the file's phases take from other sections and files."""
    # Most runs have no file of species, and needn't load Cantera and the YAML parser.
    import cantera

    from thiele.chemistry.mechanisms.documents import read_text
    from thiele.chemistry.mechanisms.includes import CANTERA_ERRORS, Sources, references

    sources = Sources(file, read_text(file))
    taken = [each for each in references(sources.main) if each.key == "species"]
    records: dict[str, Any] = {}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        text = sources.stage(Path(folder))
        try:
            for reference in taken:
                if reference.file:
                    listed = cantera.Species.list_from_file(sources.target(reference), reference.section)
                else:
                    listed = cantera.Species.list_from_yaml(text, reference.section)
                records |= {each.name: each for each in listed if reference.takes(each.name)}
            if "species" in sources.main.entries(sources.main.root) or not taken:
                records |= {each.name: each for each in cantera.Species.list_from_yaml(text, "species")}
        except CANTERA_ERRORS as error:
            raise InputError(f"Cantera cannot read species from {file.name}:\n{sources.explained(error)}") from None
    for sentence in (f"Read {len(records)} species from {file.name}.", *sources.readings()):
        readings.note(sentence)
    return records
