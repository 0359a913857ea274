"""A quantity in any ordinary spelling reads back equal, or is refused."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thiele import InputError
from thiele.inputs.units import to_si

NORMAL_ML = 101325e-6 / (8.314462618 * 273.15)  # mol
RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
UNITS = [
    *((text, "Pa", 1e5) for text in ("bara", "barA", "bar(a)", "bar (abs)", "bar abs", "bar a")),
    ("psia", "Pa", 6894.757293),
    ("kPa(a)", "Pa", 1e3),
    *((text, "mol/m^3", 1) for text in ("mM", "mmol/L", "mol m⁻³", "mol·m−3", "mol m–3", "mol/m³", "mol m-³")),
    ("M", "mol/m^3", 1e3),
    ("µM", "mol/m^3", 1e-3),
    *(
        (text, "mol/s", NORMAL_ML / 60)
        for text in ("mL(STP)/min", "ml (STP) min⁻¹", "cm³(STP)/min", "mL/min (STP)", "cc/min STP", "Ncc/min", "sccm")
    ),
    ("mg/m3(STP)", "kg/mol", 1e-12 / NORMAL_ML),
    *((text, "m/s", 1) for text in ("m s-1", "m s⁻¹", "m·s^-1", "m.s-1", "m/s")),
    ("m2s-1", "m^2/s", 1),
    ("s⁻¹", "1/s", 1),
    ("bar⁻⁰·⁵", "Pa^-0.5", 1e5**-0.5),
    *((text, "", 1e-2) for text in ("wt.%", "% w/w", "% (v/v)", "mol-%", "Vol.-%")),
    ("ppmw", "", 1e-6),
]
NUMERALS = ["{m}e{e}", "{m}E{e:+03d}", "{m}D{e:+03d}", "{m}×10^{e}", "{m} x 10^({e})", "{m}*10**{e}", "{m} × 10{up}"]
NUMERALS += ["{m}·10{up}", "{m} x 10{e:+d}", "{m}×10^{{{e}}}"]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.integers(1, 9999),
    st.integers(-12, 12),
    st.sampled_from(NUMERALS),
    st.sampled_from("-−–"),
    st.sampled_from([" ", "\xa0", "\u2009", "  "]),
    st.sampled_from(UNITS),
)
def test_a_quantity_reads_back_equal(digits, exponent, numeral, minus, gap, unit):
    text, si_unit, size = unit
    number = numeral.format(m=digits / 100, e=exponent, up=str(exponent).translate(RAISED)).replace("-", minus)
    assert to_si(number + gap + text, si_unit) == pytest.approx(digits / 100 * 10.0**exponent * size, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("10³ s⁻¹", "1/s", 1000),
        ("10⁻³m", "m", 1e-3),
        ("-10^2", "", -100),
        ("105 m", "m", 105),
        ("1/8 in", "m", 3.175e-3),
        ("21/s", "1/s", 21),
        ("2 1/ms", "1/s", 2000),
        ("4×10² °C", "K", 673.15),
        ("400 (°C)", "K", 673.15),
        ("1 mol/(bar g)", "mol/Pa/kg", 1e-2),
    ],
)
def test_numbers(text, unit, expected):
    assert to_si(text, unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("5 ms-1", "1/s", "ambiguous. Write m/s, or 1/ms"),
        ("5 ms⁻¹", "m/s", "ambiguous"),
        ("5 cms-1", "m/s", "ambiguous"),
        ("2 x 103 m", "m", "power of ten"),
        ("10-3 m", "m", "power of ten"),
        ("2² m", "m", "power of ten"),
        ("5 bar(g)", "Pa", "gauge"),
        ("5 kPag", "Pa", "gauge"),
        ("5 mL(NTP)/min", "mol/s", "NTP means"),
        ("1 000 Pa", "Pa", "cannot read"),
        ("1½ in", "m", "fraction"),
    ],
)
def test_what_has_two_readings_is_refused(text, unit, message):
    with pytest.raises(InputError, match=message):
        to_si(text, unit)
