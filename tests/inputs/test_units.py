from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiele import InputError
from thiele.inputs.files import decode
from thiele.inputs.units import COMMON, from_pint, to_si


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
    "value", ["3 kg", "3,5 mm", "mm", "1e999 m", "3 mm/", "9**9**9 m", "3 furlongz", True, [1], float("nan")]
)
def test_refusals(value):
    with pytest.raises(InputError):
        to_si(value, "m")


@given(st.text("0123456789.e-+ mkgs/()^*²°C%", max_size=16))
def test_any_text_is_a_quantity_or_an_input_error(text):
    with suppress(InputError):
        assert abs(to_si(text, "m")) < float("inf")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp932", "cp1252"])
def test_encodings(encoding):
    text = "wall = 76 µm, 400 °C\n" if encoding == "cp1252" else "wall = 76 μm # ハニカム\n"
    assert decode(text.replace("\n", "\r\n").encode(encoding)) == text
