"""The search for every steady state, against shooting."""

import math
from dataclasses import replace

import pytest

import thiele as th
from support.common import PLAIN
from support.inward_shooting import FilmedPellet, random_hot_pellet

FEED = th.Conditions(temperature=500, concentration=10)
SHOOTING_ERROR = 2e-6  # relative


def check_states(result, exact):
    assert (result.search_complete, result.tolerance_met, result.warnings) == (True, True, [])
    assert len(result.steady_states) == len(exact)
    for state, eta in zip(result.steady_states, exact, strict=True):
        assert abs(state["effectiveness"] - eta) <= state["effectiveness_error"] + SHOOTING_ERROR * eta


def check_pellet(pellet):
    result = pellet.solve(steady_states="all")
    check_states(result, pellet.all_states())
    return result


def test_the_two_shooting_methods_agree():
    pellet = FilmedPellet(power=2, modulus=0.4, beta=0.6, gamma=20)
    assert pellet.all_states() == pytest.approx(list(pellet.states()), rel=SHOOTING_ERROR)


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(4, 200))])
def test_random_hot_pellets(seed, record_property):
    record_property("states", len(check_pellet(random_hot_pellet(seed)).steady_states))


@pytest.mark.parametrize(
    "pellet",
    [
        FilmedPellet(power=2, modulus=math.sqrt(0.08823), inhibition=19.53, beta=0.3355, gamma=22.35),
        FilmedPellet(power=2, modulus=0.1, beta=0.8, gamma=40),
    ],
    ids=["inhibited", "first order"],
)
def test_a_sphere_ignites_beyond_the_turns_of_its_hot_spot(pellet):
    assert [state["stable"] for state in check_pellet(pellet).steady_states] == [True, False, True]


def test_an_insulating_shell_ignites_a_mild_pellet():
    kinetics = th.PowerLaw(k=1.21, activation_energy=91459.088798, reference_temperature=500, heat_of_reaction=-2e5)
    shell = th.Layer(thickness="0.3 mm", activity=0, diffusivity=1e-5, conductivity=0.03)
    body = th.Sphere(diameter="2.6 mm"), kinetics, PLAIN.replace(conductivity=0.1, layers=[shell]), FEED
    biot = 1 / (1 - 1 / 1.3)  # of a shell like the core
    exact = FilmedPellet(power=2, modulus=1.1, beta=0.04, gamma=22, mass_biot=10 * biot, heat_biot=0.3 * biot)
    assert len(exact.all_states()) == 3
    check_states(th.effectiveness(*body, steady_states="all"), exact.all_states())


def test_a_rate_that_falls_inside_is_not_taken_for_unique_behind_an_insulating_shell():
    kinetics = th.PowerLaw(k=1, activation_energy=9e4, reference_temperature=500, heat_of_reaction=-2e5)
    for conductivity, branch in ((0.03, "start-up"), (1.0, "only")):
        shell = th.Layer(thickness="0.3 mm", activity=0, diffusivity=1e-5, conductivity=conductivity)
        catalyst = PLAIN.replace(conductivity=0.1, layers=[shell])
        assert th.effectiveness(th.Sphere(diameter="2.6 mm"), kinetics, catalyst, FEED).branch == branch


def test_each_turning_point_is_listed_once():
    pellet = FilmedPellet(
        power=2, modulus=math.sqrt(0.9722), inhibition=19.08, beta=0.1095, gamma=18.29, mass_biot=75, heat_biot=11.39
    )
    turns = [turn["activity"] for turn in check_pellet(pellet).turning_points]
    assert len(turns) == 4
    for activity in turns:  # two states meet there
        sides = (replace(pellet, modulus=pellet.modulus * math.sqrt(activity * side)) for side in (0.998, 1.002))
        below, above = (len(each.all_states()) for each in sides)
        assert abs(below - above) == 2


def test_a_search_with_no_bound_says_so():
    steps = [th.Reaction(equation="A -> B", rate="c_A"), th.Reaction(equation="B -> C", rate="c_B")]
    with pytest.warns(th.ThieleWarning, match="not complete: with several reactions"):
        result = th.effectiveness(
            th.Slab(thickness="2 mm"), th.Reactions(reactions=steps), PLAIN, FEED, steady_states="all"
        )
    assert not result.search_complete
    assert "at least one" in result.findings[-1]
