"""Formats of mechanism that cannot be read, each with the way out."""

import re

from thiele.errors import InputError

_SIGNS = (
    (
        r"^[ \t]*(ideal_gas|ideal_interface|surface_reaction)\s*\(",
        "Cantera's old CTI format. Such a file is a Python program, which Thiele does not run. If you trust it, "
        "convert it with `python -m cantera.cti2yaml {name}`, and give the YAML file.",
    ),
    (
        r"<ctml\b",
        "Cantera's old XML format. Convert it with `python -m cantera.ctml2yaml {name}`, and give the YAML file.",
    ),
    (
        r"^[ \t]*SURFACE MECHANISM|^[ \t]*</?(MECHANISM|REACTION|STICK|SURFACE)\b[^=\n]*>|^STICK\s*\n[^=\n]*>[^=\n]*$",
        "DETCHEM's format. Export it in Chemkin's, or write it as Cantera YAML. If you do so by hand, check the "
        "unit of its energies and the sign of its coverage terms.",
    ),
    (
        r"\bUBI[-_ ]?QEP\b|^[ \t]*UBI\b",
        "a UBI-QEP format, whose activation energies are computed from heats of adsorption as it runs. Give a version "
        "with its activation energies written out, and their dependence on coverage as COV terms.",
    ),
)


def require_chemkin(name: str, text: str) -> None:
    code = re.sub(r"!.*", "", text)
    for sign, advice in _SIGNS:
        if re.search(sign, code, re.MULTILINE | re.IGNORECASE):
            raise InputError(f"{name} is in {advice.format(name=name)}")
    if name.lower().endswith(".cti"):
        raise InputError(f"{name} is in {_SIGNS[0][1].format(name=name)}")
