"""A mechanism's empty sites, pools, dead ends and part in use, and what is said of them."""

import itertools
from pathlib import Path

import cantera as ct
import numpy as np
import pytest

import thiele as th

POROUS = th.Catalyst(diffusivity=2e-6, density=1000, specific_area=100)
GAS = th.Conditions(temperature=700, composition="N2O: 0.01, N2: 0.99")
SPECIES = {
    "X": "{Pt: 1}",
    "OX": "{Pt: 1, O: 1}",
    "CX": "{Pt: 1, C: 1}",
    "NX": "{Pt: 1, N: 1}",
    "oxide": "{Pt: 1, O: 1}",
    "peroxide": "{Pt: 1, O: 2}",
    "KX": "{Pt: 1, K: 1}",
    "Z": "{Rh: 1}",
    "OZ": "{Rh: 1, O: 1}",
    "V": "{}",
    "OV": "{O: 1}",
    "O2V": "{O: 2}",
}
CONSTANT = "rate-constant: [1e6, 0, 0]"
ADSORPTION, DESORPTION = "N2O + X => N2 + OX, sticking-coefficient: [1e-5, 0, 0]", f"2 OX => O2 + 2 X, {CONSTANT}"
BURNING = f"CX + OX => CO + 2 X, {CONSTANT}"


@pytest.fixture
def mechanism(tmp_path):
    numbers = itertools.count()

    def write(species, steps, phase="", **settings):
        records = [
            f"{{name: {name}, composition: {SPECIES[name]}, thermo: {{model: constant-cp}}}}" for name in species
        ]
        (file := tmp_path / f"mine-{next(numbers)}.yaml").write_text(
            "units: {length: m, quantity: mol, activation-energy: kJ/mol}\nphases:\n"
            "- {name: gas, thermo: ideal-gas, species: [{gri30.yaml/species: [N2O, N2, O2, CO, NO]}]}\n"
            "- {name: metal, thermo: ideal-surface, adjacent-phases: [gas], kinetics: surface, "
            f"site-density: 2.5e-5, {phase}}}\n"
            f"species: [{', '.join(records)}]\nreactions: [{', '.join(f'{{equation: {step}}}' for step in steps)}]\n"
        )
        return th.Mechanism(file=file, **settings)

    return write


def network_of(mechanism):
    return mechanism.network(["N2O", "N2"])


def consumption(network):
    amounts = np.array([[{"N2O": 0.2, "N2": 17.0}.get(name, 0.0) for name in network.gas.names]])
    return -network.rates(amounts, 700, 1e-30).values[0] @ network.stoichiometry[:, network.gas.names.index("N2O")]


def closed_form(sites=1.0):
    """Of N2O in the two plain steps, on a share of the sites: a·(sites - θ) = 2·d·θ²."""
    a, d = 1e-5 * 0.2 * np.sqrt(8.314462618 * 700 / (2 * np.pi * 0.044013)), 1e6 * 2.5e-5**2
    return pytest.approx(2 * d * np.roots([2 * d, a, -a * sites]).max() ** 2, rel=1e-5)


@pytest.mark.parametrize("order", list(itertools.permutations(["X", "OX", "CX"])))
def test_the_empty_site_may_stand_anywhere(mechanism, order):
    network = network_of(mechanism(order, [ADSORPTION, DESORPTION, BURNING]))
    assert dict(zip(network.surface.names, network.surface.initial, strict=True)) == {"X": 1, "OX": 0}
    assert consumption(network) == closed_form()
    assert "empty site: X" in network.loaded[1]
    assert "CX" in network.loaded[2]
    assert "CX + OX => CO + 2 X" in network.loaded[3]


@pytest.mark.parametrize(("empty", "full"), [("V", "OV"), ("OV", "O2V")])
def test_an_empty_site_may_have_no_elements_or_one_of_the_gas(mechanism, empty, full):
    steps = [step.replace("OX", full).replace(" X", f" {empty}") for step in (ADSORPTION, DESORPTION)]
    network = network_of(mechanism([full, empty], steps))
    assert network.surface.empty == [empty]
    assert consumption(network) == closed_form()


def test_the_message_on_coverages_names_the_empty_site(mechanism):
    with pytest.raises(th.InputError, match="Empty sites, X, count too"):
        network_of(mechanism(["OX", "X"], [ADSORPTION, DESORPTION], initial_coverage={"OX": 0.5}))


def test_an_unfed_adsorbate_washes_out_only_if_a_step_can_free_it(mechanism):
    state = "state: {T: 700, P: 1 atm, coverages: {CX: 0.4, X: 0.6}}"
    burnt = network_of(mechanism(["CX", "OX", "X"], [ADSORPTION, DESORPTION, BURNING], state))
    assert consumption(burnt) == closed_form()
    needs_monoxide = f"CX + NO => CO + NX, {CONSTANT}"
    kept = network_of(mechanism(["CX", "OX", "X", "NX"], [ADSORPTION, DESORPTION, needs_monoxide], state))
    assert consumption(kept) == closed_form(sites=0.6)


def test_a_spectator_keeps_its_sites(mechanism):
    network = network_of(mechanism(["KX", "X", "OX"], [ADSORPTION, DESORPTION], initial_coverage={"KX": 0.3, "X": 0.7}))
    assert sorted(network.surface.conserved.tolist()) == [[0, 1, 1], [1, 0, 0]]
    assert consumption(network) == closed_form(sites=0.7)


def test_two_kinds_of_site_are_conserved_apart(mechanism):
    spillover = f"OX + Z <=> OZ + X, {CONSTANT}"
    both = mechanism(["OZ", "OX", "Z", "X"], [ADSORPTION, DESORPTION, spillover])
    assert "equal shares" in network_of(both).caveats(700, 700, 1e5)[0]
    network = network_of(both.replace(initial_coverage={"X": 0.2, "Z": 0.8}))
    assert sorted(network.surface.conserved.tolist()) == [[0, 1, 0, 1], [1, 0, 1, 0]]
    assert consumption(network) == closed_form(sites=0.2)
    assert network.caveats(700, 700, 1e5) == []


def test_a_species_that_no_step_can_form_stays_in_the_results_at_zero(mechanism):
    steps = [ADSORPTION, DESORPTION, f"NO + 2 X => NX + OX, {CONSTANT}", f"2 NX => N2 + 2 X, {CONSTANT}"]
    network = network_of(mechanism(["X", "OX", "NX"], steps))
    assert (network.surface.names, len(network.names)) == (["X", "OX", "NX"], 4)
    assert consumption(network) == closed_form()


def test_a_power_of_a_missing_coverage_counts(mechanism):
    def with_power(power):
        terms = f"coverage-dependencies: {{CX: [1, {power}, 5]}}"
        promoted = f"N2O + OX => N2 + O2 + X, rate-constant: [1, 0, 0], {terms}"
        return network_of(mechanism(["X", "OX", "CX"], [ADSORPTION, DESORPTION, BURNING, promoted]))

    assert consumption(with_power(1)) == closed_form()
    assert len(with_power(0).names) == 3
    assert "CX to the power -0.1" in with_power(-0.1).caveats(700, 700, 1e5)[0]


def test_a_step_that_forms_its_own_promoter_is_kept(mechanism):
    bystander = [f"N2 + 2 X <=> 2 NX, {CONSTANT}"]
    steps = [f"{ADSORPTION}, coverage-dependencies: {{OX: [0, 0.3, 0]}}", DESORPTION, *bystander]
    network = network_of(mechanism(["X", "OX", "NX"], steps))
    interface = ct.Interface(mechanism(["X", "OX", "NX"], steps).file, "metal")
    gas = interface.adjacent["gas"]
    gas.TPX = 700, 17.2 * 8.314462618 * 700, {"N2O": 0.2, "N2": 17.0}
    interface.TP = gas.TP
    interface.advance_coverages(1e4, rtol=1e-10, atol=1e-20)
    assert consumption(network) == pytest.approx(1e3 * interface.net_rates_of_progress[0], rel=1e-6)


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ([], ["oxide"]),
        ([f"2 oxide => O2 + 2 X, {CONSTANT}"], []),
        ([f"oxide + CO => CX + O2, {CONSTANT}"], ["oxide"]),  # which cannot run
        ([f"oxide + N2O <=> peroxide + N2, {CONSTANT}"], ["oxide", "peroxide"]),
        ([f"oxide + N2O => peroxide + N2, {CONSTANT}"], ["peroxide"]),
        ([f"oxide + N2O => peroxide + N2, {CONSTANT}", f"peroxide + N2O => oxide + O2 + N2, {CONSTANT}"], []),
    ],
)
def test_dead_ends(mechanism, more, expected):
    steps = [ADSORPTION, DESORPTION, "OX => oxide, rate-constant: [1e-3, 0, 0]", *more]
    assert network_of(mechanism(["X", "OX", "CX", "oxide", "peroxide"], steps)).surface.dead_ends == expected


def test_a_pellet_that_fills_with_a_dead_end_is_refused_by_name(mechanism):
    dying = mechanism(["X", "OX", "oxide"], [ADSORPTION, DESORPTION, "2 OX => 2 oxide, rate-constant: [1e-2, 0, 0]"])
    with pytest.raises(th.InputError, match="fills with oxide, a dead end"):
        th.effectiveness(th.Sphere(diameter="1 mm"), dying, POROUS, GAS)
    assert network_of(dying).surface.findings(np.array([[0.5, 0.5, 0.0]])) == []


@pytest.mark.parametrize(
    ("coefficient", "hottest", "said"),
    [
        ("[3, 0, 0]", 700, "has 3 at"),
        ("[1, 0, 0]", 700, None),
        ("[3, 0, 10]", 700, None),  # though Cantera warns, of 2000 K
        ("[3, 0, 10]", 1200, f"has {3 * np.exp(-1e4 / (8.314462618 * 1200)):.4g} at 1200 K"),
        ("[0.5, 0, 0], coverage-dependencies: {OX: [1, 0, 0]}", 700, "has 5 at 600 K if OX covers 1"),
        ("[0.5, 0, 0], coverage-dependencies: {X: [0, -0.5, 0]}", 700, None),
    ],
)
def test_sticking_over_one(mechanism, coefficient, hottest, said):
    steps = [ADSORPTION.replace("[1e-5, 0, 0]", coefficient), DESORPTION]
    caveats = network_of(mechanism(["X", "OX"], steps)).caveats(600, hottest, 1e5)
    assert ["over 1" in each and said in each for each in caveats] == ([True] if said else [])


@pytest.mark.parametrize(("phase", "words"), [("", "Motz-Wise correction off"), ("Motz-Wise: true", "correction on")])
def test_motz_wise_is_reported(mechanism, phase, words):
    assert words in network_of(mechanism(["X", "OX"], [ADSORPTION, DESORPTION], phase)).loaded[1]


def test_canteras_warnings_are_passed_on_for_species_in_use(mechanism):
    data = "[[3, 0, 0, 0, 0, 0, 0], [4, 0, 0, 0, 0, 0, 0]]"
    uneven = f", thermo: {{model: NASA7, temperature-ranges: [200, 1000, 3000], data: {data}}}"
    mine = mechanism(["X", "OX", "CX"], [ADSORPTION, DESORPTION, BURNING])
    path = Path(mine.file)
    path.write_text(path.read_text().replace(", thermo: {model: constant-cp}", uneven))
    with pytest.warns(UserWarning, match="discontinuity"):
        ct.Interface(path, "metal")
    (said,) = network_of(mine).caveats(700, 700, 1e5)
    assert "data of X, OX have a discontinuity" in said


@pytest.mark.parametrize("file", ["rh-no-co", "ptcombust.yaml", "methane_pox_on_pt.yaml"])
def test_built_in_mechanisms_are_quiet(file):
    assert th.Mechanism(file=file).network([]).caveats(300, 2000, 1e5) == []
