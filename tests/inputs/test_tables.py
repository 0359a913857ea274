from contextlib import suppress

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiele import InputError
from thiele.inputs.tables import read_table

ROWS = st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 3), min_size=1, max_size=6)


@given(
    ROWS,
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ","), (", ", ".")]),
    st.booleans(),
)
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


SAVED = {
    "plain": "time (day),activity\n0.5,1\n1500,0.25\n",
    "decimal commas": "time (day);activity\r\n0,5;1\r\n1500;0,25\r\n",
    "quoted decimal commas": '"time (day)","activity"\n"0,5","1"\n"1500","0,25"\n',
    "tabs, a title and empty rows": "Run 7, unit 2\n\ntime [day]\tactivity\n\n0.5\t1\n\t\n1500\t0.25\n\n",
    "notes with numbers": "run,7,bar,5\noperator,none\n\ntime (day),activity\n0.5,1\n1500,0.25\n",
    "capitals": "TIME (DAY),ACTIVITY\n0.5,1\n1500,0.25\n",
    "spaces": "Run seven\n# time (day)   activity (-)\n  0.5   1\n 1500   0.25\n",
    "spaces and decimal commas": "time/day activity\n0,5 1\n1500 0,25\n",
    "a row of units": "time,activity\nh,%\n12,100\n36000,25\n",
    "a row of units between spaces": "time activity\n[h] [%]\n12 100\n36000 25\n",
    "per cent signs": "time_days;activity\n0,5;100%\n1500;25,0 %\n",
    "a column called #": "#,Time in days,Activity\n1,0.5,1\n2,1500,0.25\n",
    "Excel's hint and empty columns": "sep=;\n;time (day);;activity;\n;0.5;;1;\n;1.5E+03;;.25;\n",
    "units in the cells": "run,time,activity\n1,12 h,1\n2,36000 h,0.25\n",
    "a remark under the header": "time (day),activity\n# new batch, same feed\n0.5,1\n1500,0.25\n",
    "full-width": "時間の表\ntime（day）,activity\n０.５,1\n1500,0.25\n",
}


def read(path, titles=()):
    table = read_table(path, titles, suits=lambda each: each.find("time"))
    return [*table.numbers(table.find("time"), "s") / 86400, *table.numbers(table.find("activity"), "")]


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_tables_as_people_save_them(tmp_path, form, encoding):
    (tmp_path / "運転 1.csv").write_bytes(SAVED[form].encode(encoding))
    assert read(tmp_path / "運転 1.csv") == pytest.approx([0.5, 1500, 1, 0.25])


def test_a_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (["Run 7"], [], [None, "time (day)", "activity"], [None, 0.5, "1"], [], [None, 1500, 0.25]):
        sheet.append(row)
    book.save(tmp_path / "run.xlsx")
    assert read(tmp_path / "run.xlsx") == pytest.approx([0.5, 1500, 1, 0.25])


def test_the_case_supplies_a_header(tmp_path):
    (tmp_path / "run.txt").write_text("1 0.5\n0.25 1500\n")
    assert read(tmp_path / "run.txt", ["activity", "time (day)"]) == pytest.approx([0.5, 1500, 1, 0.25])
    with pytest.raises(InputError, match="has 2 columns, but `columns` lists 1"):
        read(tmp_path / "run.txt", ["activity"])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"time (h)\tactivity\n500\t1\n1,500\t0\n", "line 3: the comma in '1,500' may be a decimal one"),
        (b"time (h);activity\n0.5;1\n1,5;0\n", "line 3, column 'time': '1,5' is not a number"),
        (b"time,activity\n1,1\n2,0.5\n", "column 'time' gives no unit"),
        (b"time (h),activity\n1,1\n2,\n", "line 3, column 'activity': a cell is empty"),
        (b"time (h),activity\nn/a,1\n2,0.5\n", "line 2, column 'time': 'n/a' is not a number"),
        (b"time (h),activity\n,1\n2,0.5\n", "line 2, column 'time': a cell is empty"),
        (b"time (h),time (s),activity\n1,1,1\n", "two columns for 'time'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"old \.xls"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(tmp_path, data, message):
    (tmp_path / "run.csv").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "run.csv")
