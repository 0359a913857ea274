"""Feeds as people write them: species' names, shares by mass, and space velocities."""

import numpy as np
import pytest

import thiele as th
from support.beds import SMALL
from support.channels import TRACE, sink
from support.common import PLAIN
from thiele.chemistry.feed import Feed
from thiele.inputs.readings import readings_of

SPHERE = th.Sphere(diameter="3 mm")
CLEAN = "CO: 3 %, H2O: 30 %, CO2: 12 %, H2: 40 %, N2: balance"
TOTAL = 20e5 / (8.314462618 * 673)  # mol/m³


def shift(rate="50*(p_CO*p_H2O - p_CO2*p_H2/K_eq)", equation="CO + H2O = CO2 + H2", **constants):
    return th.Reactions(pressure_unit="bar", reactions=[{"equation": equation, "rate": rate}], constants=constants)


def gas(composition):
    return th.Conditions(temperature=673, pressure="20 bar", composition=composition)


def fed(kinetics, composition):
    feed = Feed(kinetics, gas(composition))
    return dict(zip(feed.network.gas.names, feed.concentrations / TOTAL, strict=True))


@pytest.mark.parametrize("name", ["co2", "Co2", "CO₂", "CO2(g)", "carbon_dioxide"])
@pytest.mark.parametrize("kinetics", [shift(), th.XuFroment(), th.PowerLaw(k=1, reactant="CO₂")])
def test_a_plain_spelling_is_matched(kinetics, name):
    assert fed(kinetics, CLEAN.replace("CO2", name))["CO2"] == pytest.approx(0.12)


def test_inhibitors_and_mechanisms_are_matched_too():
    assert fed(th.Voltz(), "CO: 1 %, O2: 2 %, no: 3 %, n2: balance")["NO"] == pytest.approx(0.03)
    assert fed(th.Mechanism(file="ptcombust.yaml"), "ch4: 1 %; O₂ = 9 % Ar: bal")["CH4"] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("kinetics", "composition", "message"),
    [
        (shift(), CLEAN.replace("CO2", "C02"), "'C02' looks like 'CO2'"),
        (th.PowerLaw(k=1, reactant="CO"), CLEAN.replace("H2O", "H20"), "'H20' looks like 'H2O'"),
        (shift(), CLEAN + ", co2: 1 %", "the same species"),
        (shift(), CLEAN + ", CO2: 1 %", "CO2: is given twice"),
        (shift(equation="CO + H2O + co2 = 2 CO2 + H2"), CLEAN, "would be two species"),
        (shift(), "CO: 3 wt%, H2O: 30 %, N2: balance", "H2O: other shares are by mass"),
        (shift(), "CO: 3 wt%, oil: balance", "oil: its molar mass is not known"),
        (shift("5×10-3*p_CO"), CLEAN, "power of ten or a difference"),
    ],
)
def test_refusals(kinetics, composition, message):
    with pytest.raises(th.InputError, match=message):
        fed(kinetics, composition)


def test_a_near_miss_is_warned_of():
    with pytest.warns(th.ThieleWarning, match="'CO2_in' is taken as an inert species, while the rate law's CO2"):
        th.effectiveness(SPHERE, shift(), PLAIN, gas(CLEAN.replace("CO2", "CO2_in")))


def test_a_reading_reaches_its_own_results_and_no_others():
    conditions = gas(CLEAN.replace("CO2", "co2"))
    for _ in range(2):
        assert th.effectiveness(SPHERE, shift(), PLAIN, conditions).findings[0] == "The feed's 'co2' is taken as CO2."
    assert "co2" not in str(th.effectiveness(SPHERE, shift(), PLAIN, gas(CLEAN)).findings)


def test_shares_by_mass():
    moles = np.array([10 / 2.016, 40 / 44.009, 50 / 28.014])
    shares = gas("H2: 10 wt%, CO2: 400000 ppmw, N2: balance").composition
    assert list(shares.values()) == pytest.approx(moles / moles.sum(), rel=1e-4)


def test_the_isomer_is_named():
    conditions = gas("C3H6O: 1, C4H10: 1")
    Feed(shift("p_C3H6O", "C3H6O -> C2H4 + CH2O"), conditions)
    assert "C3H6O is taken as propylene oxide" in (said := " ".join(readings_of(conditions)))
    assert "C4H10 is taken as n-butane" in said


def test_formulas_as_they_are_printed():
    def rate(kinetics):
        return Feed(kinetics, gas(CLEAN)).rates.values[0, 0]

    printed = shift("k*p_CO*p_H₂O² × 10⁻¹ / K_eq", "CO + H₂O ⇌ CO₂ + H₂", k="5 x 10-3", K_eq="2×10¹")
    assert rate(printed) == pytest.approx(5e-3 * 0.6 * 36 * 0.1 / 20)
    assert rate(shift("50*(p_CO*p_H2O - back)", back="p_CO2*p_H2/K", K="K_eq")) == pytest.approx(rate(shift()))


def test_space_velocities_in_a_channel():
    tube, still = th.Tube(diameter="2 mm", length="12 mm", inert_length="2 mm"), TRACE.replace(velocity=None)
    result = th.channel(tube, sink(0.1), conditions=still.replace(GHSV="36000 h⁻¹"), tolerance=0.05)
    assert result.velocity == pytest.approx(10 * 0.01 * 600 / 273.15)
    assert "0 °C and 1 atm" in result.findings[0]
    coat = {"catalyst": PLAIN.replace(density=1500), "wall": th.Wall(washcoat_thickness="20 um"), "tolerance": 0.05}
    result = th.channel(tube, th.PowerLaw(k=1, reactant="CO"), conditions=still.replace(whsv="3600 1/h"), **coat)
    assert result.mass_flow == pytest.approx(1500 * np.pi * 2e-3 * 20e-6 * 0.01)
    with pytest.raises(th.InputError, match="ghsv or whsv"):
        still.replace(flow_rate="30000 1/h")


def test_space_velocities_in_a_bed():
    still = TRACE.replace(velocity=None)
    bed = th.bed(SMALL, conditions=still.replace(ghsv="3600 1/h"), cell_size="1.5 mm")
    assert bed.velocity == pytest.approx(SMALL.height * 600 / 273.15)
    solid = PLAIN.replace(density=1000)
    bed = th.bed(SMALL, catalyst=solid, conditions=still.replace(whsv="3600 mL/g/h"), cell_size="1.5 mm")
    assert bed.velocity == pytest.approx(SMALL.height * (1 - bed.porosity) * 600 / 273.15)
