"""Species from a user's own Cantera YAML file."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from thiele import limits
from thiele.errors import InputError
from thiele.inputs.files import decode, read_bytes


def cantera_message(error: Exception) -> str:
    """Cantera's report without its banner."""
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("****")]
    return "\n".join(line for line in lines if " thrown by " not in line)


@lru_cache(maxsize=8)
def _from_file(file: Path, modified: int) -> dict[str, Any]:
    import cantera

    text = decode(read_bytes(file, limits.MECHANISM_MEGABYTES))
    try:
        return {each.name: each for each in cantera.Species.list_from_yaml(text, "species")}
    except (cantera.CanteraError, UnicodeDecodeError) as error:
        raise InputError(f"Cantera cannot read species from {file.name}:\n{cantera_message(error)}") from None


def own_species(file: Path | None) -> dict[str, Any]:
    return _from_file(file, file.stat().st_mtime_ns) if file else {}
