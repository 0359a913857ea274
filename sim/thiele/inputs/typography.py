"""Numbers and names as they are printed in papers, in plain characters."""

import re
import unicodedata

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SUPERSCRIPTS = str.maketrans(f"{_RAISED}⁺⁻·˙", "0123456789+-..")
_EXPONENT = re.compile(rf"\^?((?:[⁺⁻]|(?<=\w)[-−–])?[{_RAISED}]+(?:[·˙.][{_RAISED}]+)?)")
_DASHES = str.maketrans(dict.fromkeys("−–‐‑‒", "-") | dict.fromkeys("\u200b\ufeff", ""))

# 10^3, 10**-3 or 10^(-3). Copied from a PDF file, an exponent loses its height, and only its sign marks it.
POWER_OF_TEN = r"10\s*(?:\^|\*\*)\s*(?:[-+]?\d{1,3}|[({][-+]?\d{1,3}[)}])(?![\d.])"
_DECIMAL = r"(?:\d+(?:\.\d*)?|\.\d+)"
NUMERAL = (
    rf"[-+]?(?:{POWER_OF_TEN}|{_DECIMAL}(?:\s*[x×X*·⋅]\s*{POWER_OF_TEN}|\s*[x×X·⋅]\s*10[-+]\d{{1,3}}(?![\d.])"
    r"|[eED][-+]?\d+)?)"
)
_WITH_TEN = re.compile(rf"([-+]?)(?:({_DECIMAL})\s*[x×X*·⋅]\s*)?10(?=\s*[-+^*])[\s^*({{]*([-+]?\d+)[)}}]?")


def plain_name(name: str) -> str:
    """CO₂ as CO2."""
    return name.translate(_SUBSCRIPTS)


def with_carets(text: str) -> str:
    """10⁻³ as 10^-3. Unicode's own normal form would make 103 of 10³."""
    return _EXPONENT.sub(lambda match: "^" + match[1].translate(_SUPERSCRIPTS).translate(_DASHES), text)


def plain(text: str) -> str:
    """Without superscripts, subscripts, full-width characters and typographic dashes."""
    if text.isascii():
        return text
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text)  # or 1½ would become 11/2
    return unicodedata.normalize("NFKC", with_carets(text)).translate(_DASHES)


def in_e_notation(numeral: str) -> str:
    """A match of `NUMERAL`, as `float` reads it."""
    if match := _WITH_TEN.fullmatch(numeral):
        return f"{match[1]}{match[2] or 1}e{match[3]}"
    return numeral.replace("D", "e")  # Fortran's
