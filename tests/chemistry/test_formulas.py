import math
from contextlib import suppress

import cantera as ct
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thiele as th

STATE = np.array([[3.0, 5.0, 0.7, 1.1]])  # CO, H2O, CO2, H2
TEMPERATURE = 600.0


def network(rate, equation="CO + H2O = CO2 + H2", **settings):
    return th.Reactions(reactions=[th.Reaction(equation=equation, rate=rate)], **settings).network([])


def value(rate, **settings):
    return network(rate, **settings).rates(STATE, TEMPERATURE, 1e-12).values[0, 0]


def assert_slopes_match_differences(reactions, state, temperature, floor=1e-12):
    slopes = reactions.rates(state, temperature, floor).slopes[0]
    point = np.append(state, temperature)
    for column, step in enumerate(np.diag(1e-6 * point)):
        up, down = (reactions.rates(x[None, :-1], x[-1], floor).values[0] for x in (point + step, point - step))
        assert slopes[:, column] * 2 * step[column] == pytest.approx(
            up - down, rel=1e-5, abs=1e-12 * abs(up).max() + 1e-14
        )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2 + 2^-1 + 2^3^2", -4 + 0.5 + 512),
        ("8/4/2 - 1 - 1 + 2**2", 3),
        ("ln(exp(2)) + log10(1e3) + sqrt(abs(-4)) + max(1, 2)*min(3, .5) + log(1) + tanh(0)", 8),
        ("2 × c_CO − 1", 5),
        ("p_H2O", 5 * 8.314462618 * 600),
        ("x_CO*P/(R*T)", 3),
    ],
)
def test_arithmetic(text, expected):
    assert value(text) == pytest.approx(expected)


def test_a_papers_units():
    units = {"rate_unit": "kmol/kg/h", "pressure_unit": "bar", "concentration_unit": "mol/L"}
    constants = {"k": "k0*exp(-E/(R*T))", "E": "10 kcal/mol", "k0": "2 mol/g/s/MPa", "K": "3 m^3/mol"}
    expected = 2000 * math.exp(-41840 / (8.314462618 * 600)) * (3 * 8.314462618 * 600 / 1e6) / (1 + 3 * 5)
    assert value("k*p_CO/(1 + K*c_H2O)", constants=constants, **units) == pytest.approx(expected)
    assert network("1", **units).basis == "mass"


def test_equilibrium_constant_against_cantera():
    gas = ct.Solution("gri30.yaml")
    gas.TPX = TEMPERATURE, 2e5, "CO: 1, H2: 3"
    gas.equilibrate("TP")
    p = dict(zip(gas.species_names, 2 * gas.X, strict=True))
    found = value("K_eq", equation="CO + 3 H2 = CH4 + H2O", pressure_unit="bar")
    assert found == pytest.approx(p["CH4"] * p["H2O"] / (p["CO"] * p["H2"] ** 3), rel=1e-6)


def _combined(parts):
    binary = st.tuples(parts, st.sampled_from("+*/"), parts).map(lambda each: "({} {} {})".format(*each))
    unary = [
        "sqrt({})",
        "ln(2 + {})",
        "exp(-tanh({}))",
        "({})^1.7",
        "1.1^tanh({})",
        "abs(-{})",
        "max({}, 1e-9)",
        "min(1e9, {})",
    ]
    return binary | st.tuples(st.sampled_from(unary), parts).map(lambda each: each[0].format(each[1]))


@given(st.recursive(st.sampled_from(["c_CO", "x_H2", "(p_CO2/P)", "(T/500)", "K_eq", "2.5"]), _combined, max_leaves=8))
def test_random_formulas_are_differentiated_exactly(text):
    assert_slopes_match_differences(network(text), STATE, TEMPERATURE)


@pytest.mark.parametrize(
    "law",
    [th.XuFroment(), th.Koschany(), th.ShenShift(), th.Voltz(), th.PowerLaw(k=2, order=0.4, activation_energy=1e4)],
)
@pytest.mark.parametrize("floor", [1e-12, 2.5])
def test_slopes_of_the_ready_made_laws_above_and_below_the_floor(law, floor):
    reactions = law.network(["N2", "NO", "C3H6"])
    assert_slopes_match_differences(reactions, 1 + np.arange(len(reactions.gas.names))[None] * 0.7, TEMPERATURE, floor)


def test_a_python_function_matches_its_formula():
    formula = network("p_CO*c_H2O/(1 + x_H2)*exp(-900/T)", pressure_unit="bar")
    function = network(
        lambda gas: gas.p["CO"] * gas.c["H2O"] / (1 + gas.x["H2"]) * np.exp(-900 / gas.T), pressure_unit="bar"
    )
    for ours, theirs in zip(function.rates(STATE, 600.0, 1e-9), formula.rates(STATE, 600.0, 1e-9), strict=True):
        assert ours == pytest.approx(theirs, rel=1e-7)


def test_koschany_at_its_reference_temperature():
    pressures = np.array([[1.0, 4.0, 1e-30, 1e-30]])  # bar of CO2, H2, CH4, H2O
    rate = th.Koschany().network([]).rates(pressures * 1e5 / (8.314462618 * 555), 555.0, 1e-40).values[0, 0]
    assert rate == pytest.approx(0.346 * 2 / (1 + 0.44 * 2 + 0.88) ** 2)


@pytest.mark.parametrize(
    ("text", "problem", "marked"),
    [
        ("2*p_C0", "Did you mean 'p_CO'", "p_C0"),
        ("__import__('os')", "not a known function", "__import__"),
        ("p_CO.real", "can't stand here", "."),
        ("p_CO if T else 1", "operator is missing", "if"),
        ("[1, 2]", "can't stand here", "["),
        ("2 p_CO", "operator is missing", "p_CO"),
        ("1,5*T", "can't stand here", ","),
        ("exp(1, 2)", "takes one argument", "exp"),
        ("(1 + T", "ends too early", ""),
        ("(" * 60 + "1" + ")" * 60, "nests more than", "("),
    ],
)
def test_a_bad_formula_is_refused_with_its_place(text, problem, marked):
    with pytest.raises(th.InputError, match=problem) as caught:
        network(text)
    _, line, marks = str(caught.value).split("\n")
    assert caught.value.key == "reactions.0.rate"
    assert line[marks.index("^") : len(marks)] == marked


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"equation": "CO + O2 -> CO2"}, "O doesn't balance: 3 on the left and 2 on the right"),
        ({"equation": "CO + H2O"}, "needs one arrow"),
        ({"equation": "CO + -> CO2"}, "expected a species"),
        ({"rate_unit": "mol/s"}, "rate_unit: 'mol/s' is not a rate's unit"),
        ({"pressure_unit": "K"}, "pressure_unit: 'K' is the wrong unit"),
        ({"constants": {"a": "3 kg"}}, "constants.a: '3 kg' has the wrong unit"),
        ({"constants": {"a": "b", "b": "2*a"}}, "in a circle"),
        ({"constants": {"T": 1}}, "name is taken"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(th.InputError, match=message):
        network("1", **settings)


@given(st.text("()+-*/^., eE0129Tpc_COxpln'\"[]\\\n", max_size=25))
def test_any_text_is_a_formula_or_an_input_error(text):
    with suppress(th.InputError):
        assert network(text).rates(STATE, TEMPERATURE, 1e-12).values.shape == (1, 1)
