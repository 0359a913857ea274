"""Tables of measurements as people keep them."""

from math import cosh

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thiele as th
from support.common import PLAIN
from thiele.fits.experiments import read_experiments
from thiele.inputs.tables import read_table

LAW = th.Deactivation(
    fast_share=0.4, fast_decay="0.05 1/day", slow_decay="1e-3 1/day", effectiveness=0.6, life="400 day"
)
DAYS = [0, 5, 10, 20, 40, 70, 100, 200, 300, 370]
HISTORY = [[day, float(LAW.activity(86400.0 * day))] for day in DAYS]
GAS = th.Conditions(temperature=500, composition="CO: 1 %, O2: 5 %, N2: balance")


def written(folder, text):
    (folder / "data.csv").write_text(text, encoding="utf-8")
    return folder / "data.csv"


def saved(folder, sheets, change=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(folder / "data.xlsx")
    return folder / "data.xlsx"


def fitted(path, **keywords):
    fit = th.fit_deactivation(path, {"effectiveness": 0.6}, **keywords)
    assert (fit.parameters["fast_share"], fit.parameters["life"] / 86400) == pytest.approx((0.4, 400), rel=1e-3)
    return " ".join(fit.findings)


def experiments(path):
    return read_experiments(read_table(path), th.Sphere(diameter=1), PLAIN, GAS)


def test_the_activity_is_found_by_its_name(tmp_path):
    rows = "".join(f"{n},{90 * activity},{day},{activity}\n" for n, (day, activity) in enumerate(HISTORY))
    said = fitted(written(tmp_path, "Run 7\nNo.,Conversion (%),TOS (d),Relative activity (-)\n" + rows))
    assert "header in line 2" in said
    assert "'TOS (d)' as time in d" in said
    assert "Ignored 'No.', 'Conversion (%)'" in said
    with pytest.raises(th.InputError, match="one called activity"):
        fitted(written(tmp_path, "No.,Conversion (%),TOS (d),Selectivity\n" + rows))


@pytest.mark.parametrize("header", ["activity (%)", "activity"])
def test_per_cent_cells(tmp_path, header):
    def in_per_cent(book):
        for cell in book["Run"]["B"]:
            cell.number_format = "0.0%"

    fitted(saved(tmp_path, {"Run": [["time (day)", header], *HISTORY]}, in_per_cent))


def test_hidden_cover_and_named_sheets(tmp_path):
    head = ["time (day)", "activity"]
    sheets = {"old": [head, *([day / 2, activity] for day, activity in HISTORY)], "Cover": [["T, P", 500, 2]]}
    path = saved(
        tmp_path, sheets | {"Data": [head, *HISTORY]}, lambda book: setattr(book["old"], "sheet_state", "hidden")
    )
    assert "Read data.xlsx: sheet 'Data'" in fitted(path)
    path = saved(tmp_path, sheets | {"Data": [head, *HISTORY]})
    fitted(path, sheet="data")
    with pytest.warns(th.ThieleWarning, match="sheet 'old' is read, and not 'Cover', 'Data'"):
        th.fit_deactivation(path)
    with pytest.raises(th.InputError, match=r"no sheet 'Dta'\. Did you mean 'Data'"):
        fitted(path, sheet="Dta")


def test_a_formula_with_no_stored_value(tmp_path):
    path = saved(tmp_path, {"Run": [["T (K)", "dp (mm)", "rate (mol/m3/s)"], [500, "=2*0.5", 6], [520, "=4", 9]]})
    with pytest.raises(th.InputError, match="line 2, column 'dp': a formula has no stored value"):
        experiments(path)


@pytest.mark.parametrize(
    ("header", "positions"),
    [("r/R", [0, 0.25, 0.5, 1]), ("r/R (-)", [0, 0.25, 0.5, 0.9]), ("radius (µm)", [0, 150, 300, 600])],
)
def test_positions_from_the_centre(tmp_path, header, positions):

    rows = [f"{n},{x},{cosh(4 * (x / 600 if x > 1 else x))},ok" for n, x in enumerate(positions)]
    fit = th.fit_profile(written(tmp_path, "\n".join([f"Point,{header},V,Note", *rows])))
    assert fit.parameters["thiele_modulus"] == pytest.approx(4, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("distance (µm),V\n0,100\n200,28\n400,8\n600,4", "one end only"),
        ("x/L,V\n0,100\n0.25,14\n0.5,4\n0.75,14\n1,100", "high at position 0"),
    ],
)
def test_positions_that_belie_the_signal(tmp_path, text, message):
    with pytest.raises(th.InputError, match=message):
        th.fit_profile(written(tmp_path, text))


def test_a_conversion_is_no_mole_fraction(tmp_path):
    text = "x_CO (%),X_CO (%),t (h),T (C),dP (Pa),-r_CO (10⁻³ mol/m³/s)\n2,8,1,200,9,5\n4,9,2,210,9,7"
    rates, pellets = experiments(written(tmp_path, text))
    assert rates == pytest.approx([5e-3, 7e-3])
    assert pellets[1][1].composition == pytest.approx({"CO": 0.04, "O2": 0.05, "N2": 0.91})
    assert (pellets[1][1].temperature, pellets[1][1].pressure) == pytest.approx((483.15, 101325))


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("X_CO (%)", "may be a conversion"),
        ("p_CO (bar)", "is no input"),
        ("CO (ppm)", "is no input"),
        ("T_bed (K)", "is no input"),
        ("1000/T (1/K)", "is no input"),
        ("x_CO", "Give their unit"),
        ("diameter (×10³ m)", "power of ten"),
    ],
)
def test_a_column_that_may_matter_is_refused(tmp_path, header, message):
    with pytest.raises(th.InputError, match=message):
        experiments(written(tmp_path, f"{header},rate (mol/m3/s)\n2,5\n4,7"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time (h),activity\n0,1\n5,0,9\n", "line 3 has more cells than the header"),
        ("time (h);activity (%)\n0;100\n1.000;90\n", "the point in '1.000' may be a decimal one"),
        ("time (h),activity (%)\n0,1\n5,0.9\n", "relative to the fresh"),
        ("time (h),activity\n0\n5,0.9\n9,0.8", "line 2, column 'activity': a cell is empty"),
        ('time (h),activity,note\n0,1,"new\n5,0.9,\n9,0.8,', "quotation mark"),
        ("run,time (h),activity\n1,0,1\nMean,0,1\n2,9,0.8", "line 3: the row 'Mean' is a statistic"),
    ],
)
def test_no_row_is_lost_in_silence(tmp_path, text, message):
    with pytest.raises(th.InputError, match=message):
        th.fit_deactivation(written(tmp_path, text))


COLUMNS = [  # each one's headers, with the factor and the offset that they imply
    [("T (°C)", 1, -273.15), ("Temp. [K]", 1, 0), ("T/K", 1, 0), ("TEMPERATURE_K", 1, 0), ("T_C", 1, -273.15)],
    [("dp (mm)", 1e3, 0), ("Diameter / µm", 1e6, 0), ("pellet diameter in cm", 100, 0), ("Radius (MM)", 500, 0)],
    [("rate (mol/m3/s)", 1, 0), ("r_obs [mmol m⁻³ s⁻¹]", 1e3, 0), ("Rate/(mol/L/h)", 3.6, 0), ("r (mM/s)", 1, 0)],
]
ASIDES = {"Run": "{}", "Notes": "as before, mostly", "Date": "2024-03-0{}", "Operator": "K. Sato", "±": "0"}


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(st.tuples(st.floats(300, 900), st.floats(1e-4, 1e-2), st.floats(1e-3, 1e3)), min_size=2, max_size=5),
    st.tuples(*map(st.sampled_from, COLUMNS)),
    st.lists(st.sampled_from(list(ASIDES)), unique=True),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]),
    st.sampled_from(["", "Series 3\n\n", "# exported 2024-03-01, 12:00\n"]),
    st.sampled_from(["", "\n\nEnd of data", "\n# checked"]),
    st.sampled_from(["{:.9g}", "{:.8E}"]),
    st.randoms(use_true_random=False),
)
def test_a_table_reads_back_equal(tmp_path_factory, rows, heads, asides, marks, title, footer, numeral, chance):
    columns = [
        [head, *(numeral.format(row[n] * factor + offset).replace(".", marks[1]) for row in rows)]
        for n, (head, factor, offset) in enumerate(heads)
    ]
    columns += [[name, *(ASIDES[name].format(n + 1) for n in range(len(rows)))] for name in asides]
    chance.shuffle(columns)
    lines = [
        marks[0].join(f'"{cell}"' if marks[0] in cell else cell for cell in row) for row in zip(*columns, strict=True)
    ]
    rates, pellets = experiments(written(tmp_path_factory.getbasetemp(), title + "\n".join(lines) + footer))
    for row, rate, (shape, gas) in zip(rows, rates, pellets, strict=True):
        assert (gas.temperature, shape.diameter, rate) == pytest.approx(row, rel=1e-7)
