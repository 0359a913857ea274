import math
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiele import InputError
from thiele.inputs.files import decode
from thiele.inputs.units import COMMON, from_pint, parse_unit, to_si


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("3 mil", "m", 76.2e-6),
        ("600 cpsi", "1/m^2", 600 / 0.0254**2),
        ("20 µm", "m", 2e-5),
        ("400 °C", "K", 673.15),
        ("32 degF", "K", 273.15),
        ("1e-2 cm²/s", "m^2/s", 1e-6),
        ("0.61 cm3/g", "m^3/kg", 6.1e-4),
        ("2 W/m K", "W/m/K", 2),
        ("2 W/(m·°C)", "W/m/K", 2),
        ("1 kcal mol-1", "J/mol", 4184),
        ("65 %", "", 0.65),
        *((text, "m", 2e-5) for text in ("20um", "20 μm", "20 microns", "２０ ㎛", "2e5 Å")),
        *((f"400{text}", "K", 673.15) for text in (" degC", "°C", " ℃", " ºC", " ˚C", " deg C", " ° C", " Celsius")),
        ("2e-6 m2/s", "m^2/s", 2e-6),
        ("2e-6 m² s⁻¹", "m^2/s", 2e-6),
        ("0.61 cc/g", "m^3/kg", 6.1e-4),
        ("20 kcal/mol", "J/mol", 83680),
        ("500 ppm", "", 5e-4),
        ("15.4 wt%", "", 0.154),
        ("2 vol %", "", 0.02),
        ("22.41397 NL/min", "mol/s", 1 / 60),
        ("22.41397 slm", "mol/s", 1 / 60),
        ("22413.97 sccm", "mol/s", 1 / 60),
        ("22.41397 Nm³/h", "mol/s", 1 / 3.6),
        ("3.6 mol/(g-cat h)", "mol/kg/s", 1),
        ("0.018 cP", "Pa s", 1.8e-5),
        (0.003, "m", 0.003),
    ],
)
def test_quantities(text, unit, expected):
    assert to_si(text, unit) == pytest.approx(expected)


@pytest.mark.parametrize("name", COMMON)
def test_the_common_units_are_pints(name):
    assert COMMON[name].size == pytest.approx(from_pint(name).size, rel=1e-14)
    assert COMMON[name].powers == from_pint(name).powers


@pytest.mark.parametrize(
    "value", ["3 kg", "3 Mm", "3,5 mm", "mm", "1e999 m", "3 mm/", "9**9**9 m", "3 furlongz", True, [1], float("nan")]
)
def test_refusals(value):
    with pytest.raises(InputError):
        to_si(value, "m")


@pytest.mark.parametrize(("text", "message"), [("5 barg", "gauge pressure"), ("5 degRe", "doesn't start at zero")])
def test_a_unit_with_a_hidden_offset_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        to_si(text, "Pa")


SIZES = {"mm": 1e-3, "µm": 1e-6, "kg": 1, "g": 1e-3, "h": 3600, "kmol": 1e3, "bar": 1e5, "kcal": 4184, "mil": 25.4e-6}


@given(
    st.lists(st.tuples(st.sampled_from(list(SIZES)), st.integers(-3, 3).filter(bool)), min_size=1, max_size=4),
    st.sampled_from(["^", "**", ""]),
    st.sampled_from([" ", "*", "·"]),
)
def test_a_product_of_units_has_the_product_of_their_sizes(factors, power, times):
    text = times.join(f"{name}{power}{exponent}" for name, exponent in factors)
    size = math.prod(SIZES[name] ** exponent for name, exponent in factors)
    assert parse_unit(text).size == pytest.approx(size, rel=1e-12, abs=0)
    assert parse_unit(f"1/({text})").size == pytest.approx(1 / size, rel=1e-12, abs=0)


@given(st.text("0123456789.e-+ mkgs/()^*²°C%", max_size=16))
def test_any_text_is_a_quantity_or_an_input_error(text):
    with suppress(InputError):
        assert abs(to_si(text, "m")) < float("inf")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp932", "cp1252"])
def test_encodings(encoding):
    text = "wall = 76 µm, 400 °C\n" if encoding == "cp1252" else "wall = 76 μm # ハニカム\n"
    assert decode(text.replace("\n", "\r\n").encode(encoding)) == text
