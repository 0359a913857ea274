"""A constant with a unit is turned into J/mol. Beside a gas constant of another unit, that must be said."""

import pytest

import thiele as th


def caveats(exponential, **constants):
    kinetics = th.Reactions(reactions=[th.Reaction(equation="A -> B", rate=f"{exponential}*c_A")], constants=constants)
    return kinetics.network([]).caveats(600, 600, 1e5)


@pytest.mark.parametrize(
    ("exponential", "constants", "unit"),
    [
        ("exp(-E/(1.987*T))", {"E": "40765 cal/mol"}, "cal/mol"),
        ("exp(-E/2/T)", {"E": "40765 cal/mol"}, "cal/mol"),
        ("exp(-0.5032*E/T)", {"E": "40765 cal/mol"}, "cal/mol"),
        ("exp(-0.7*E/(1.987*T))", {"E": "40765 cal/mol"}, "cal/mol"),
        ("10^(-E/(4.575*T))", {"E": "40765 cal/mol"}, "cal/mol"),
        ("exp(S/1.987)", {"S": "-12 cal/mol/K"}, "cal/mol"),
        ("exp(-E/(1.987e-3*T))", {"E": "20 kcal/mol"}, "kcal/mol"),
        ("exp(-1000*E/(R*T))", {"E": "20 kcal/mol", "R": 1.987}, "kcal/mol"),
        ("k", {"E": "80 kJ/mol", "Rg": 8.314e-3, "k": "exp(-E/Rg*(1/T - 1/T0))", "T0": "250 °C"}, "kJ/mol"),
        ("exp(-E*1e3/(R*T))", {"E": "80 kJ/mol"}, "kJ/mol"),
        ("exp(-E/(8314*T))", {"E": "8e7 J/kmol"}, "J/kmol"),
        ("exp(-E/(0.08206*T))", {"E": "80 kJ/mol"}, "L atm/mol"),
        ("exp(-E/(8.617e-5*T))", {"E": "80 kJ/mol"}, "eV"),
        ("exp(-E/(R*T))", {"E": 40765, "R": "1.987 cal/mol/K"}, "cal/mol"),
        ("exp(-(E + 5)/(Rg*T))", {"E": "80 kJ/mol", "Rg": "8.314e-3 kJ/mol/K"}, "kJ/mol"),
    ],
)
def test_mixed_units_are_named(exponential, constants, unit):
    (said,) = caveats(exponential, **constants)
    assert "J/mol" in said
    assert f"in {unit}" in said


@pytest.mark.parametrize(
    ("exponential", "constants"),
    [
        ("exp(-E/(R*T))", {"E": "40765 cal/mol"}),
        ("exp(-E/(8.314*T))", {"E": "40765 cal/mol"}),
        ("exp(-E/(1.987*T))", {"E": 40765}),
        ("exp(-E/4.184/(1.987*T))", {"E": "40765 cal/mol"}),
        ("exp(-0.5*E/1000/(8.314e-3*T))", {"E": "80 kJ/mol"}),
        ("exp(-E/(2*R*T))*exp(-2*E/(R*T))*exp(0.1*E/(R*T))*exp(4*E/(R*T))", {"E": "8 kJ/mol"}),
        ("10^(-E/(2.303*R*T))", {"E": "80 kJ/mol"}),
        ("exp(-E/(R*T))*0.08206*T", {"E": "80 kJ/mol"}),
        ("exp(-E/(R*T) + 3000/(1.987*T))", {"E": "80 kJ/mol"}),
        ("exp(S/R - E/(R*T) + 300/T)", {"E": "20 kcal/mol", "S": "3 cal/mol/K", "R": "1.987 cal/mol/K"}),
        ("exp(-E/(R*T))", {"E": 80000, "R": "8.314 kJ/kmol/K"}),
        ("exp(-E/(1.987*T))", {"E": 40765, "unused": "80 kJ/mol"}),
    ],
)
def test_right_formulas_pass(exponential, constants):
    assert caveats(exponential, **constants) == []


def test_the_warning_reaches_the_result():
    reaction = th.Reaction(equation="A -> B", rate="1e9*exp(-E/(1.987*T))*c_A")
    kinetics = th.Reactions(reactions=[reaction], constants={"E": "6000 cal/mol"})
    gas = th.Conditions(temperature=600, concentration=1)
    with pytest.warns(th.ThieleWarning, match="turned into 25104 J/mol"):
        th.effectiveness(th.Sphere(diameter="1 mm"), kinetics, th.Catalyst(diffusivity=1e-6), gas)
