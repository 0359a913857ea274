"""The paper's model, and deposition in time."""

import tomllib
from importlib.resources import files

import numpy as np
import pytest
import pyvista
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import thiele as th
from support.common import fitted_order
from thiele.geometry.grading import Grading
from thiele.models.ageing import refinement
from thiele.models.ageing.deposition import Deposition
from thiele.models.ageing.history import integrate
from thiele.models.ageing.pellet import Pellet
from thiele.pde.discretization import finite_volumes

SPENT = th.AgeingCatalyst(pore_volume="0.61 cm^3/g", correction=1.5, pore_diameter="12 nm")
COKE = th.Deposit(name="coke", loading=0.154, specific_volume="0.8 cm^3/g", thiele_modulus=0.01)
V, NI = (
    th.Deposit(name=name, loading=each, specific_volume="0.4 cm^3/g", thiele_modulus=4)
    for name, each in (("V", 0.197), ("Ni", 0.069))
)
DAY = 86400


def test_the_papers_three_figures():
    assert th.ageing(SPENT, [COKE]).mouth_blockage == pytest.approx(0.16, abs=0.005)
    even = th.ageing(SPENT, [COKE, V.replace(thiele_modulus=0.01), NI.replace(thiele_modulus=0.01)])
    uneven = th.ageing(SPENT, [COKE, V, NI])
    assert (even.mouth_blockage, uneven.mouth_blockage) == pytest.approx((0.3, 0.7), abs=0.02)
    assert uneven.mean_pore_diameter == pytest.approx(even.mean_pore_diameter, rel=0.02)


@given(st.floats(0, 300), st.floats(1e-6, 0.99))
def test_the_profile_holds_the_deposits_volume(modulus, mouth):
    filled = quad(
        lambda x: 1 - (1 - mouth * np.cosh(modulus * x) / np.cosh(modulus)) ** 2, 0, 1, epsabs=0, points=[0.99]
    )[0]
    deposit = th.Deposit(name="any", loading=filled, specific_volume=1, thiele_modulus=modulus)
    assert th.ageing(th.AgeingCatalyst(pore_volume=1), [deposit]).mouth_blockage == pytest.approx(mouth, rel=1e-5)


def test_the_correction_from_a_measured_pore():
    left = 1 - (1 - np.sqrt(1 - 0.154 * 0.8 / 0.61))
    result = th.ageing(SPENT.replace(correction=None, spent_pore_diameter=12e-9 * left / 1.5), [COKE])
    assert result.correction == pytest.approx(1.5)


def test_allowance_its_inverse_and_life():
    allowance = th.ageing(SPENT, [COKE, V, NI]).allowance
    plugged = th.ageing(
        SPENT.replace(allowance=allowance), [COKE, V.replace(thiele_modulus=None), NI.replace(thiele_modulus=None)]
    )
    assert plugged.mouth_diameter == pytest.approx(1.5e-9)
    assert plugged.deposits[1]["effectiveness"] == pytest.approx(np.tanh(4) / 4)
    even = th.Deposit(name="coke", specific_volume="0.8 cm^3/g", effectiveness=1, rate="0.1 %/day")
    assert th.ageing(SPENT.replace(correction=1), [even]).life / DAY == pytest.approx(
        (1 - (1.5 / 12) ** 2) * 0.61 / 0.8e-3
    )


@pytest.mark.parametrize(
    ("deposits", "message"),
    [
        ([COKE.replace(loading=15.4)], "20.2 times the pore volume"),
        ([V.replace(loading=1.0)], "deposits.0.loading: at a Thiele modulus of 4, the mouth closes"),
        ([COKE, COKE], "same name"),
        ([COKE.replace(loading=0.7, thiele_modulus=None)], "more than plug the mouth"),
    ],
)
def test_impossible_loadings(deposits, message):
    with pytest.raises(th.InputError, match=message):
        th.ageing(SPENT, deposits)


def test_the_overall_law_and_its_break_point():
    law, t = (
        th.Deactivation(fast_share=0.4, fast_decay=20, slow_decay=1, effectiveness=0.6, life=1),
        np.array([0, 0.1, 0.9]),
    )
    equation_1 = -(np.log(1 / 0.4) + 20 * t) + np.log(1 + 1.5 * np.exp(19 * t)) - np.log(0.36 + 0.64 / (1 - t)) / 2
    assert law.activity(t) == pytest.approx(np.exp(equation_1))
    assert law.activity([1, 2]).tolist() == [0, 0]
    bends = [
        np.diff(law.activity(law.break_point + shift + np.array([-1e-3, 0, 1e-3])), 2)[0] for shift in (-0.01, 0.01)
    ]
    assert bends[0] > 0 > bends[1]


FRESH = th.AgeingCatalyst(pore_volume=5e-4, pore_diameter=1e-8, density=1000, tortuosity=2)
AREA, DIFFUSIVITY = 4 * 0.5 / 1e-8, 1e-10 * 0.5 / 2  # fresh, per volume
YEAR = th.Operation(temperature=650, duration="1 year")
SLAB = th.Slab(thickness=1e-3)


def metal(modulus, **changes):
    k = DIFFUSIVITY * (modulus / 5e-4) ** 2 / AREA
    return th.Precursor(
        **{"name": "V", "specific_volume": 4e-4, "concentration": 0.05, "diffusivity": 1e-10, "k": k} | changes
    )


def plugging_time(deposit):
    """The mouth sees the feed, so its wall grows at a constant speed."""
    return (1e-8 - 1.5e-9) / 2 / (deposit.k * deposit.concentration * deposit.specific_volume)


@pytest.mark.parametrize("duration", [1e-3, 600])
def test_early_times_give_the_cosh_profile_however_slow(duration):
    with pytest.warns(th.ThieleWarning, match="taken to be steady at each moment"):
        result = th.service_life(SLAB, FRESH, [metal(4)], YEAR.replace(duration=duration), tolerance=1e-5)
    at_mouth = metal(4).k * AREA * 0.05 / 1000 * duration
    exact = at_mouth * np.cosh(4 * result.fields.points[:, 0] / 5e-4) / np.cosh(4)
    assert np.abs(result.fields["loading_V"] - exact).max() < 1e-3 * at_mouth
    assert result.loading["V"] == pytest.approx(at_mouth * np.tanh(4) / 4, rel=1e-3)


@pytest.mark.parametrize(
    "shape", [SLAB, th.Ring(diameter=2e-3, hole_diameter=1e-3, height=2e-3), th.Trilobe(diameter=2e-3)]
)
def test_plugging_time_and_mass_balance(shape):
    result = th.service_life(shape, FRESH, [metal(4)], YEAR.replace(duration="3 year"), tolerance=1e-2)
    assert result.ended_by == "plugging"
    assert abs(result.life - plugging_time(metal(4))) <= result.life_error
    assert result.balances["mass"] < 1e-6


def final_loading(level, **steps):
    pellet = Pellet(
        FRESH, [metal(3, molecule_diameter=1e-9)], None, YEAR.replace(duration=0.7 * plugging_time(metal(3)))
    )
    deposition = Deposition(pellet, finite_volumes(th.Cylinder(diameter=1e-3).mesh(Grading((5e-5,)), level, 1)))
    span = pellet.operation.duration
    run = integrate(
        deposition,
        1e3 if steps else 1e-10,
        **dict.fromkeys(("first_step", "max_step"), span / steps["count"]) if steps else {},
    )
    return run.state_at(run.end)[-1]


def test_orders_in_space_and_time():
    assert fitted_order([8, 16, 32], np.diff([final_loading(level) for level in (4, 6, 8, 10)])) == pytest.approx(
        2, abs=0.1
    )
    assert fitted_order([8, 16, 32], np.diff([final_loading(2, count=count) for count in (8, 16, 32, 64)])) >= 4.5


HDS = th.Reactant(k=1e-13, activation_energy="130 kJ/mol", diffusivity=1e-9)
HELD = YEAR.replace(
    duration="9 year", space_velocity=1e-5, target_conversion=0.8, max_temperature=690, start_date="2027-01-01"
)


def test_the_temperature_that_makes_up_for_poisoning(tmp_path):
    """Without diffusion limits or narrowing, ln k must rise as fast as the sites are lost."""
    poison = metal(0.01, specific_volume=1e-12, poisoning_loading=1e-6)
    result = th.service_life(th.Slab(thickness=1e-6), FRESH, [poison], HELD, HDS)
    warmth, fresh = 130e3 / 8.314462618, np.log(np.log(5) * 1e-5 / 0.6 / (1e-13 * AREA))
    assert result.start_temperature == pytest.approx(1 / (1 / 650 - fresh / warmth), rel=1e-6)
    life = (warmth * (1 / 650 - 1 / 690) - fresh) * 1e-6 / (poison.k * AREA * 0.05 / 1000)
    assert (result.ended_by, result.life) == ("temperature", pytest.approx(life, rel=1e-4))
    assert np.datetime64(result.end_date) == np.datetime64("2027-01-01") + int(life / DAY)
    assert result.tables["history"]["conversion"] == pytest.approx(0.8, abs=1e-6)
    series = pyvista.PVDReader(th.load(result.save(tmp_path / "one")).save(tmp_path / "two") / "fields.pvd")
    assert series.time_values == pytest.approx(np.linspace(0, life, 9), rel=1e-3)


def test_the_best_pore_size_beats_its_neighbours():
    deposit = metal(4, molecule_diameter=1e-9, activation_energy=1e5)
    best = th.service_life(SLAB, FRESH, [deposit], HELD, HDS, pore_diameters=("4 nm", "60 nm"), tolerance=3e-3)
    for factor in (0.85, 1.12):
        other = FRESH.replace(pore_diameter=factor * best.best_pore_diameter)
        assert th.service_life(SLAB, other, [deposit], HELD, HDS).life < best.life


def test_long_trial_steps_past_plugging_are_shortened():
    case = tomllib.loads((files("thiele") / "templates" / "service-life.toml").read_text())
    tables = {key: case[key] for key in ("catalyst", "deposits", "operation", "reactant")}
    rough, rod = (
        th.service_life(each, **tables, tolerance=3e-2) for each in (th.Trilobe(diameter=1.6e-3), case["geometry"])
    )
    assert rough.ended_by == "temperature"
    assert rod.life < rough.life < 1.5 * rod.life  # it has a fifth more surface for its volume


def test_the_loading_behind_a_thin_crust():
    """Hindrance at the plugging mouth leaves a layer a thousandth as deep as the fresh pellet's."""
    catalyst = th.AgeingCatalyst(pore_volume="0.496 cm^3/g", pore_diameter="15.1 nm", density=1100)
    metals = {"concentration": 0.1274, "k": 1.21e-11, "diffusivity": 4.245e-10, "molecule_diameter": "1.343 nm"}
    coke = {"concentration": 50, "k": 1.761e-14, "diffusivity": 1e-9, "max_loading": 0.09663}
    deposits = [
        th.Precursor(name="metals", specific_volume=4e-4, **metals),
        th.Precursor(name="coke", specific_volume=8e-4, **coke),
    ]
    for tolerance in (1e-2, 1e-3, 1e-4):
        result = th.service_life(
            th.Cylinder(diameter="1.289 mm"), catalyst, deposits, YEAR.replace(duration="10 year"), tolerance=tolerance
        )
        # From 2049 unknowns, on a mesh that is not graded to the crust.
        assert abs(result.loading["metals"] - 0.428359) <= result.loading_error["metals"] <= tolerance * 0.43


def random_run(seed):
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    metals = {"concentration": between(0.03, 0.3), "k": between(5e-13, 3e-11), "diffusivity": between(5e-11, 6e-10)}
    metals |= {"molecule_diameter": between(5e-10, 3e-9), "activation_energy": 1.1e5}
    coke = {"concentration": 50, "k": between(3e-15, 5e-14), "diffusivity": 1e-9, "max_loading": between(0.05, 0.2)}
    held = {"space_velocity": "0.3 1/h", "target_conversion": 0.85, "max_temperature": 700} if seed % 4 == 3 else {}
    return {
        "geometry": (th.Cylinder, th.Sphere)[seed % 2](diameter=between(5e-4, 4e-3)),
        "catalyst": FRESH.replace(pore_diameter=between(7e-9, 2.5e-8)),
        "deposits": [
            th.Precursor(name="metals", specific_volume=4e-4, **metals),
            th.Precursor(name="coke", specific_volume=8e-4, poisoning_loading=0.3, **coke),
        ],
        "reactant": HDS.replace(k=between(1e-12, 6e-12), molecule_diameter=between(8e-10, 1.8e-9)),
        "operation": YEAR.replace(temperature=643, duration=between(1e7, 3e8), **held),
    }


@pytest.mark.filterwarnings("ignore::thiele.ThieleWarning")
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 24))])
def test_every_estimate_holds_against_a_tighter_run(seed):
    usual, tight = (
        th.service_life(**random_run(seed), **numerics).summary
        for numerics in ({}, {"tolerance": 1e-5, "max_unknowns": 400})
    )
    for key in (
        "life",
        "mouth_diameter",
        "start_temperature",
        "end_temperature",
        "end_activity",
        "fresh_effectiveness",
    ):
        assert abs(usual[key] - tight[key]) <= usual[f"{key}_error"] + tight[f"{key}_error"], key
    for name, loading in usual["loading"].items():
        assert abs(loading - tight["loading"][name]) <= usual["loading_error"][name] + tight["loading_error"][name]


@pytest.mark.parametrize(("most_unknowns", "meshes"), [(20, 1), (30, 2)])
def test_coarser_meshes_stand_when_a_finer_one_fails(monkeypatch, most_unknowns, meshes):
    def failing(deposition, tolerance):
        if deposition.grid.size > most_unknowns:
            raise th.ConvergenceError("the steps in time stalled.")
        return integrate(deposition, tolerance)

    monkeypatch.setattr(refinement, "integrate", failing)
    with pytest.warns(th.ThieleWarning, match=r"because on a mesh of \d+ unknowns, the steps in time stalled"):
        result = th.service_life(SLAB, FRESH, [metal(4)], YEAR.replace(duration="3 year"))
    assert (result.tolerance_met, len(result.convergence)) == (False, meshes)
    assert result.life == pytest.approx(plugging_time(metal(4)), rel=1e-4)
    assert (result.life_error is None) == (meshes == 1) == ("no error estimate" in str(result))


def test_a_run_that_would_not_end_says_where_it_stalled():
    instant = metal(300, max_loading=1e-9)
    with pytest.raises(th.ConvergenceError, match=r"unknowns, the time limit of 0\.3 s ran out .* days on stream"):
        th.service_life(SLAB, FRESH, [instant, metal(1, name="Ni")], YEAR, max_seconds=0.3)


def test_a_break_point_very_near_the_end():
    """With η0 near zero and one decay α, the activity is exp(-αt)·sqrt(1 - t), which turns at 1 - (√2 - 1)/2α."""
    law = th.Deactivation(fast_share=0.5, fast_decay=500, slow_decay=500, effectiveness=1e-6, life=1)
    assert law.break_point == pytest.approx(1 - (np.sqrt(2) - 1) / 1000, abs=1e-9)
