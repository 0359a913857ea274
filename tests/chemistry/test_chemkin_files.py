"""Chemkin files as people write them. Expected rates are from Chemkin's rate expressions, in mol, cm and cal."""

import contextlib
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings

import thiele as th
from support.chemkin_files import SITE, STEPS, mechanism, texts
from support.damage import edited

T, SITES, AVOGADRO = 700.0, 2.5e-9, 6.02214076e23
RT = 1.98720426 * T
N2O = 1e-7  # mol/cm³
IMPINGING = N2O * 100 * math.sqrt(8.314462618 * T / (2 * math.pi * 0.044013))
HALF = {"M(S)": 0.5, "O(S)": 0.5}
PLAIN_RATES = [1e-5 * 0.5 * IMPINGING, 1e21 * math.exp(-20000 / RT) * (0.5 * SITES) ** 2]
TWO_SITES = "SITE/METAL/ SDEN/2.5E-9/\n M(S) O(S)\nSITE/OTHER/ SDEN/1.0E-9/\n M(T) O(T) O2(T)/2/\nEND\n"


def rates(kinetics, coverages=HALF):
    """Of each step, in mol/(cm² s)."""
    network = kinetics.network([])
    gas = np.array([[1e6 * N2O * (name == "N2O") for name in network.gas.names]])
    covered = np.array([[coverages.get(name, 0.0) for name in network.surface.names]])
    return 1e-4 * network.surface.rates(gas, covered, np.array([T])).values[0]


def close(expected):
    return pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    "changes",
    [
        {"gas_units": "JOULES/MOLE"},
        {"gas_units": "KELVINS MOLECULES", "gas_steps": "2O + M = O2 + M 1E-33 0 0\n N2/2/ O2 / 3 /\n"},
        {"units": "molecules", "steps": STEPS.replace("1.0E21", repr(1e21 / AVOGADRO))},
        {"units": "KJOULES", "steps": STEPS.replace("20000", "83.68")},
        {"steps": STEPS.replace("20000", "20\n UNITS /KCAL/MOLE/")},
        {"steps": STEPS.replace("\n STICK", " STICK").replace("E21", "D+21").replace("=> O2", "=> &\n O2")},
        {"site": "MATERIAL WALL\nSITE / METAL /\n SDEN / 2.5D-9 /\n M(S) / 1 / O(S) /1/ END\n"},
        {"site": SITE.replace("END", "BULK M(B)/21.4/\nEND")},
        {"site": f"{SITE}BULK /SUPPORT/ M(B) END\n"},
    ],
)
def test_ordinary_spellings_give_the_same_rates(tmp_path, changes):
    assert rates(mechanism(tmp_path, texts(**changes))) == close(PLAIN_RATES)


def test_a_gas_in_other_units_than_the_surface(tmp_path):
    files = texts(gas_units="KELVINS MOLECULES", gas_steps="N2O + O => N2 + O2 1E-10 0 700\n")
    gas = mechanism(tmp_path, files)._loaded.gas
    gas.TP = T, 1e5
    assert gas.forward_rate_constants[0] == close(1e-10 * AVOGADRO * 1e-3 / math.e)


def test_thermo_without_temperatures_or_line_numbers(tmp_path):
    files = texts()
    files["thermo_file"] = re.sub(
        r" +[1-4]\n", "\n", files["thermo_file"].replace("300. 1000. 3000.", "! from a paper")
    )
    assert rates(mechanism(tmp_path, files)) == close(PLAIN_RATES)


def test_every_entry_of_a_line_counts(tmp_path):
    steps = f"{STEPS} COV /O(S) 0 0 -4000/ COV/M(S) 0.5 1 0/ FORD /O(S) 2/\n"
    factor = math.exp(2000 / RT) * 10**0.25 * 0.5
    assert rates(mechanism(tmp_path, texts(steps=steps)))[1] == close(PLAIN_RATES[1] * factor)


def test_two_kinds_of_site(tmp_path):
    """Coverage terms and equilibria are by each section's own sites, and sticking is by all of them."""
    steps = f"{STEPS}N2O + M(T) => N2 + O(T) 0.1 0 0\n STICK\n COV /O(T) 0.5 1 900/\nO2(T) = 2O(T) 1E3 0 0\n"
    kinetics = mechanism(tmp_path, texts(site=TWO_SITES, steps=steps))
    own = {"M(T)": 0.6, "O(T)": 0.3, "O2(T)": 0.1}
    coverages = dict.fromkeys(HALF, 0.5 * 2.5 / 3.5) | {name: share / 3.5 for name, share in own.items()}
    sticking = 0.1 * 0.6 / 3.5 * IMPINGING * 10**0.15 * 0.3 * math.exp(-900 * 0.3 / RT)
    equilibrium = math.exp(2.5 * math.log(T) - 2.5) * 1e-9 * 2
    splitting = 1e3 * (0.1e-9 / 2 - 0.3e-9**2 / equilibrium)
    assert rates(kinetics, coverages) == close([PLAIN_RATES[0] * 2.5 / 3.5, PLAIN_RATES[1], sticking, splitting])
    nearly_empty = {"M(S)": 1e-30, "O(S)": 1e-30, "O(T)": 1 / 3.5}
    assert rates(kinetics, nearly_empty)[3] == close(-1e3 * 1e-9**2 / equilibrium)
    assert kinetics.network(["N2O"]).surface.initial == pytest.approx([2.5 / 3.5, 0, 1 / 3.5, 0, 0])
    with pytest.raises(th.InputError, match=r"their SITE section has 0\.7143"):
        kinetics.replace(initial_coverage={"M(S)": 0.5, "M(T)": 0.5}).network([])


def test_a_site_section_with_no_steps_keeps_its_share(tmp_path):
    surface = mechanism(tmp_path, texts(site=TWO_SITES), surface="METAL").network(["N2O"]).surface
    assert surface.initial[surface.names.index("M(S)")] == pytest.approx(2.5 / 3.5)


def test_a_bulk_species_that_reacts_has_unit_activity(tmp_path):
    steps = f"{STEPS}O(S) => O(B) + M(S) 5 0 0\nO(B) + M(S) => O(S) 7 0 0\n"
    kinetics = mechanism(tmp_path, texts(site=f"{SITE}BULK O(B)/2.0/ END\n", steps=steps))
    assert rates(kinetics) == close([*PLAIN_RATES, 2.5 * SITES, 3.5 * SITES])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (" USRPROG /1/", "line 8: USRPROG is a rate that the user's own subroutine"),
        (" COV /O(S) 0 0 1/ LANG /O2 1 0 0 1/", "line 8: LANG is a Langmuir"),
        (" RORD /O2 0.5/", "RORD"),
        (" DCOL /1/", "DCOL is no keyword"),
        (" COV /O(S) 0 0 1/\n COV /O(S) 0 0 2/", r"line 9: this step has COV O\(S\) twice"),
        (" COV /O(S) 0 0 1 M(S) 0 0 2/", "COV takes 4 values"),
        (" UBI 1 ADS", "UBI-QEP"),
        (" COV /O(S) 0 0 1/ COV /M(S) 0 0 1/\nX => O(S) 1 0 0", r"surface_file\.inp starting on line 9"),
        ("END\nO(S) => O + M(S) 1 0 0", "line 9: .* stands in no section"),
    ],
)
def test_what_cannot_be_followed_is_named(tmp_path, more, message):
    with pytest.raises(th.InputError, match=message):
        rates(mechanism(tmp_path, texts(steps=f"{STEPS}{more}\n")))


def test_a_gas_keyword_matters_only_if_the_gas_reacts(tmp_path):
    kinetics = mechanism(tmp_path, texts(gas_steps="N2O + O => N2 + O2 1E10 0 0\n USRPROG/1/\n"))
    assert rates(kinetics) == close(PLAIN_RATES)
    with pytest.raises(th.InputError, match="USRPROG"):
        rates(kinetics.replace(gas_reactions=True))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("open(MARKER, 'w')\nideal_gas(name='gas')\n", "CTI format.*cti2yaml"),
        ('<?xml version="1.0"?>\n<ctml></ctml>\n', "ctml2yaml"),
        ("STICK\nN2O     +M(s)    >N2      +O(s)     1.0E-05  0.0  0.0\nEND\n", "DETCHEM"),
    ],
)
def test_other_formats_are_named(tmp_path, text, message):
    with pytest.raises(th.InputError, match=message):
        rates(mechanism(tmp_path, {"file": text.replace("MARKER", repr(str(tmp_path / "ran")))}))
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("transport", [{}, {"transport_file": "N2 1 97.53 3.621 0 1.76 4\nXE 0 1 1 0 0 0\nEND\n"}])
def test_an_atom_gets_transport_data(tmp_path, transport):
    files = texts(steps=f"{STEPS}O + M(S) => O(S) 0.5 0 0\n STICK\n") | transport
    network = mechanism(tmp_path, files).network(["N2O"])
    assert network.surface.records[network.gas.names.index("O")].transport.diameter == pytest.approx(
        2.75e-10
    )  # GRI 3.0
    assert re.search(r"Built-in transport data are used for .*O,", " ".join(network.loaded))


def test_a_feed_in_another_letter_case(tmp_path):
    kinetics = mechanism(tmp_path, texts())
    network = kinetics.network(["n2o", "ar"])
    assert network.stoichiometry[0, network.gas.names.index("n2o")] == -1
    assert "The feed's n2o is taken as N2O of file.inp." in network.loaded
    for feed, message in ((["N20"], "Did you mean 'N2O'"), (["N2O", "n2o"], "has both")):
        with pytest.raises(th.InputError, match=message):
            kinetics.network(feed)


RICH = texts(
    site=f"{TWO_SITES}BULK O(B)/2/ END\n",
    steps=f"{STEPS} COV /O(S) 0 1 -40/\nO(T) = O(B) + M(T) 5 0 0\n REV /1 0 0/\n",
    gas_steps="2O + M = O2 + M 1E17 -1 0\n N2/2/\n",
)


@pytest.mark.parametrize("key", RICH)
def test_random_edits_are_read_or_refused(tmp_path, key):
    @settings(max_examples=20)
    @given(edited(RICH[key].encode()))
    def attempt(data):
        kinetics = mechanism(tmp_path, RICH)
        (tmp_path / f"{key}.inp").write_bytes(data)
        with contextlib.suppress(th.InputError):
            kinetics.network(["N2O"])

    attempt()
