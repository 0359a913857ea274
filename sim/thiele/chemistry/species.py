"""Where a species' elements, thermodynamics and transport data come from."""

import re
from collections import Counter
from functools import cache
from pathlib import Path
from typing import Any

_SHIPPED_WITH_CANTERA = ("gri30.yaml", "nasa_gas.yaml")
_ELEMENT = re.compile(r"([A-Z][a-z]?)([1-9]\d*)?")
# Not the whole table, so that lumps such as VGO or Cat aren't taken for formulas.
_ELEMENTS = {"H", "C", "N", "O", "S", "F", "Cl", "Br", "I", "He", "Ne", "Ar", "Kr", "Xe", "Si", "P"}
_OTHER_NAMES = {
    "Ar": "AR", "HE": "He", "Cl2": "CL2", "HCl": "HCL", "HCHO": "CH2O", "C3H6": "C3H6,propylene",
    "C4H10": "C4H10,n-butane", "C5H12": "C5H12,n-pentane",
}  # fmt: skip
# NASA's tables have no transport data. Svehla's (1962) diameters in Å and well depths in K, as Poling lists them.
_LENNARD_JONES = {
    "atom": {"He": (2.551, 10.22), "Ne": (2.82, 32.8), "Kr": (3.655, 178.9), "Xe": (4.047, 231.0)},
    "linear": {"CL2": (4.217, 316.0), "HCL": (3.339, 344.7), "COS": (4.13, 336.0), "CS2": (4.483, 467.0)},
    "nonlinear": {
        "SO2": (4.112, 335.4), "H2S": (3.623, 301.1), "C3H6,propylene": (4.678, 298.9),
        "C4H10,n-butane": (4.687, 531.4), "C5H12,n-pentane": (5.784, 341.1), "C6H6": (5.349, 412.3),
        "C2H5OH": (4.53, 362.6), "CH3OCH3": (4.307, 395.0),
    },
}  # fmt: skip


@cache
def _shipped(file: str) -> dict[str, Any]:
    import cantera

    # By full path, or a file of that name in the working folder would be taken instead.
    path = Path(cantera.__file__).parent / "data" / file
    records = {each.name: each for each in cantera.Species.list_from_file(str(path) if path.exists() else file)}
    for geometry, sizes in _LENNARD_JONES.items():
        for name in sizes.keys() & records.keys():
            transport = cantera.GasTransportData()
            transport.set_customary_units(geometry, *sizes[name])
            records[name].transport = transport
    return records


def find_species(name: str, own: dict[str, Any]) -> Any:
    """Cantera's record of a species, or None. A single letter is a placeholder, and not an atom."""
    if name in own:
        return own[name]
    if len(name) == 1:
        return None
    for file in _SHIPPED_WITH_CANTERA:
        if found := _shipped(file).get(_OTHER_NAMES.get(name, name)):
            return found
    return None


def atoms_in_name(name: str) -> dict[str, float] | None:
    """The atoms of a name such as C6H12, or None if it is no chemical formula."""
    parts = _ELEMENT.findall(name)
    if len(name) == 1 or "".join(map("".join, parts)) != name or not {symbol for symbol, _ in parts} <= _ELEMENTS:
        return None
    atoms: Counter[str] = Counter()
    for symbol, count in parts:
        atoms[symbol] += int(count or 1)
    return dict(atoms)
