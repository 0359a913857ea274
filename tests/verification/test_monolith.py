"""A monolith's entrance, cross-section and uneven coat."""

from copy import copy

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import thiele as th
from support import coated_plug_flow as plug
from support.channels import TRACE, diffusivity, sink
from support.common import DATA_SHEET
from thiele.models.channel.cross_section import RoundDuct, cell_section
from thiele.models.channel.inputs import Numerics
from thiele.models.channel.measures import conversions
from thiele.models.channel.monolith import matched_transfer
from thiele.models.channel.problem import Problem
from thiele.models.channel.solve import equations_at, steady

ROUND = th.SquareCell(**DATA_SHEET, open_area=0.65)
SHARP = th.SquareCell(**DATA_SHEET, coat="extruded")
FILLET = th.SquareCell(**DATA_SHEET, coat="fillet", coat_thickness="20 um", fillet_radius="0.2 mm")
EVEN = th.SquareCell(**DATA_SHEET, coat="even", coat_thickness="40 um")
HEXAGON = th.HexagonalCell(**DATA_SHEET, coat="fillet", coat_thickness="20 um", fillet_radius="0.1 mm")
TRIANGLE = th.TriangularCell(**DATA_SHEET, coat_thickness="20 um")
FAST = th.Conditions(temperature="300 degC", velocity=10, composition="CO: 500 ppm, N2: balance")


def test_a_round_channel_develops_like_a_tube():
    duct = th.Monolith(cell=ROUND, length=0.05)
    result = th.channel(duct, sink(0.2), conditions=FAST)
    assert result.conversion["CO"] == pytest.approx(0.9169, abs=result.conversion_error["CO"])
    assert result.pressure_drop == pytest.approx(546.2, abs=result.pressure_drop_error)
    film = th.channel(duct, sink(0.2), conditions=FAST, wall=th.Wall(transfer="film"))
    assert film.pressure_drop == pytest.approx(515.46, abs=0.01)
    assert "not counting the error of the fixed film" in str(film)


@pytest.mark.parametrize(
    ("section", "at_fixed_flux", "at_fixed_value"),
    [
        (RoundDuct(0).section, 140 / 17, 7.5407),
        (RoundDuct(1).section, 48 / 11, 3.65679),
        (lambda: cell_section(SHARP), 3.091, 2.9775),
    ],
    ids=["plates", "tube", "square"],
)
def test_graetzs_problem_has_shah_and_londons_limits(section, at_fixed_flux, at_fixed_value):
    for damkoehler, sherwood in ((1e-3, at_fixed_flux), (1e7, at_fixed_value)):
        overall = (section().decay(damkoehler, 2.0) - section().decay(damkoehler, 1.0)) / 4
        assert 1 / (1 / overall - 1 / damkoehler) == pytest.approx(sherwood, rel=2e-3)


def test_a_square_channel_has_its_own_transfer_and_friction():
    """Far downstream of a developed inlet, at a Péclet number of 300. Two lengths differ only by developed decay."""
    size = th.Monolith(cell=SHARP, length=1).hydraulic_diameter
    feed = TRACE.replace(velocity=300 * diffusivity(TRACE) / size, profile="developed")
    short, long = (
        th.channel(th.Monolith(cell=SHARP, length=count * size), sink(1e6), conditions=feed) for count in (30, 50)
    )
    decay = np.log((1 - short.conversion["CO"]) / (1 - long.conversion["CO"])) / 20
    assert decay * 300 / 4 == pytest.approx(2.9775, rel=0.01)
    round_one = th.channel(th.Tube(diameter=size, length=30 * size), sink(1e6), conditions=feed)
    assert short.pressure_drop / round_one.pressure_drop == pytest.approx(14.227 / 16, rel=1e-3)


@pytest.mark.parametrize("velocity", [0.5, 2, 10])
@pytest.mark.parametrize(("k", "graetz_length"), [(0.3, 0.05), (100, 0.01), (0.1, 0.3), (100, 0.01), (100, 0.04)])
def test_the_matched_tube_of_plates_is_within_its_uncertainty_of_the_plates(velocity, k, graetz_length):
    """Plates are as far from round as a channel can be, and the only other section that is solved as it is."""
    feed, length = TRACE.replace(velocity=velocity), graetz_length * velocity * 1e-6 / diffusivity(TRACE)
    exact = th.channel(th.Plates(gap=5e-4, length=length), sink(k), conditions=feed).conversion["CO"]
    problem = Problem(th.Tube(diameter=1e-3, length=length), sink(k), None, feed, th.Wall())
    problem.friction_factor, problem.transfer_factor = 24 / 16, 7.5407 / 3.65679
    factor, uncertainty = matched_transfer(RoundDuct(0).section(), *steady(equations_at(problem, Numerics(), 0), None))

    def conversion(transfer_factor):
        changed = copy(problem)
        changed.transfer_factor = transfer_factor
        return conversions(*steady(equations_at(changed, Numerics(), 3), None))["conversion"][0]

    assert conversion(factor - uncertainty) < exact < conversion(factor + uncertainty)


LAWS = {"second order": plug.power(2), "saturating": plug.inhibited(30, 1), "inhibited": plug.inhibited(5, 2)}


@pytest.mark.filterwarnings("ignore:The pressure drop is over", "ignore:The tolerance")
@pytest.mark.parametrize(
    ("cell", "name", "modulus"),
    [
        pytest.param(
            cell, name, modulus, marks=[pytest.mark.long] * (case > 0), id=f"{cell.shape}-{cell.coat}-{name}-{modulus}"
        )
        for case, (cell, name, modulus) in enumerate(
            (cell, name, modulus)
            for cell in (ROUND, FILLET, EVEN, HEXAGON, TRIANGLE)
            for name in LAWS
            for modulus in (1.2, 0.5)
        )
    ],
)
def test_a_nonlinear_coat_is_within_its_estimate_of_plug_flow_past_the_whole_cell(cell, name, modulus):
    law, thickness = LAWS[name], cell.volume / cell.surface_area
    kinetics, catalyst = plug.kinetics(law, modulus, thickness), th.Catalyst(diffusivity=plug.DIFFUSIVITY)
    shares = np.geomspace(0.3, 1, 4) if name == "second order" else np.linspace(0.15, 1, 24) ** 2
    gases = [th.Conditions(concentration={"CO": y * plug.FED, "H2O": 1}) for y in shares]
    etas = [th.effectiveness(cell, kinetics, catalyst, gas, method="fe", tolerance=1e-4).effectiveness for gas in gases]
    rates = etas * law.rate(shares)
    curve, damkoehler = CubicSpline(np.log(shares), np.log(rates)), 0.7 / rates[-1]
    exact = plug.plug_flow(law, lambda y: np.exp(curve(np.log(y))), damkoehler)
    length = plug.length_for(damkoehler, modulus, thickness, th.Monolith(cell=cell, length=1).hydraulic_diameter)
    result = th.channel(th.Monolith(cell=cell, length=length), kinetics, catalyst, plug.FEED)
    assert abs(result.conversion["CO"] - exact) <= result.conversion_error["CO"]
