"""How numbers and lists are laid out for a reader."""

import pytest

from thiele.output.display import plus_minus
from thiele.output.listing import sections


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.69803, 2.1e-4, "0.6980 ± 0.0003"),
        (0.69782, 1.2e-4, "0.6978 ± 0.0002"),
        (1234.5, 20, "1230 ± 20"),
        (81722, 3300, "82000 ± 4000"),
        (7.562e-5, 3e-8, "(7.562 ± 0.003)e-5"),
        (500.0, 1e-9, "500"),
    ],
)
def test_a_value_stops_at_its_errors_digit(value, error, text):
    assert plus_minus(value, error) == text


def test_a_curve_has_a_row_for_each_point():
    summary = {"temperatures": [400.0, 500.0], "up": {"CO": [0.1, 0.9]}, "up_error": {"CO": [0.01, 0.1]}}
    plain, grids = sections(summary | {"hysteresis": [400.0, 500.0]}, {})
    assert list(plain) == ["hysteresis"]
    assert grids["Points"] == {
        "head": ["temperatures", "up, CO"],
        "body": [("400", "0.10 ± 0.01"), ("500", "0.9 ± 0.1")],
    }


def test_correlations_have_a_column_for_each_result():
    grids = sections({"correlations": {"a": {"x": 0.5, "b": None}, "b": {"x": -1.0}}}, {})[1]
    assert grids["Correlations"]["body"] == [["x", "0.50", "-1.00"], ["b", "–", "–"]]
