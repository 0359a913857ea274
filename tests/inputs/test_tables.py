from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiele import InputError
from thiele.inputs.tables import read_table

ROWS = st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 3), min_size=1, max_size=6)


@given(ROWS, st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (", ", ".")]), st.booleans())
def test_numbers_survive_any_separator(tmp_path_factory, rows, marks, titled):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    lines = [marks[0].join(f"{value:.6e}".replace(".", marks[1]) for value in row) for row in rows]
    path.write_text("Run 3\n\n" * titled + marks[0].join("abc") + "\n" + "\n".join(lines))
    table = read_table(path)
    assert np.column_stack([table.numbers(table.find(name)) for name in "abc"]) == pytest.approx(
        np.array(rows), rel=1e-6
    )


@given(st.text('0123456789.,;\t\n\n "#xe-()', max_size=40))
def test_any_text_is_a_table_or_an_input_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "anything.csv"
    path.write_text(text)
    with suppress(InputError):
        table = read_table(path)
        assert all(len(table.numbers(column)) == len(table.lines) for column in table.columns)
