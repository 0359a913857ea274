"""A resolved washcoat against closed forms and the pellet model."""

import numpy as np
import pytest

import thiele as th
from support import coated_plug_flow as plug
from support.channels import TRACE, gas_of, sink
from support.common import fitted_order
from thiele.geometry.grading import multiplier
from thiele.models.channel.inputs import Numerics
from thiele.models.channel.measures import wall_rates
from thiele.models.channel.problem import Problem
from thiele.models.channel.solve import equations_at, steady

SHIFT = th.Reactions(reactions=[th.Reaction(equation="CO + H2O = CO2 + H2", rate="10*(c_CO - c_CO2/0.1)")])
WET = th.Conditions(temperature=700, velocity=1, composition="H2O: 0.3, CO: 0.01, N2: 0.69")
TUBE, COAT = th.Tube(diameter=1e-3, length=0.02), th.Wall(washcoat_thickness=1e-4)


def test_a_reversible_reaction_gets_its_own_modulus():
    """That is 11 times the square of the forward rate's. The gas film takes off another 1%."""
    modulus = 1e-4 * np.sqrt(110 / 1e-7)
    exact = (1 - np.exp(-110 * np.tanh(modulus) / modulus * 1e-4 * 4 / 1e-3 * 0.02)) / 11
    result = th.channel(TUBE, SHIFT, th.Catalyst(diffusivity=1e-7), WET, COAT)
    assert result.conversion["CO"] == pytest.approx(exact, rel=0.015)
    assert result.tables["wall"]["effectiveness"] == pytest.approx(np.tanh(modulus) / modulus, rel=0.03)


def test_the_first_order_shortcut_is_named_beside_a_number_that_it_may_spoil():
    with pytest.warns(th.ThieleWarning, match="can be far off"):
        result = th.channel(TUBE, SHIFT, th.Catalyst(diffusivity=1e-7), WET, COAT.replace(washcoat="effectiveness"))
    assert "not counting the error of the first-order η" in str(result)


def test_voltzs_law_speeds_up_inside_the_coat():
    catalyst = th.Catalyst(diffusivity=1e-6, density=1500, specific_area="1 m2/g")
    feed = th.Conditions(temperature=500, velocity=2, composition="CO: 1%, O2: 5%, N2: balance")
    result = th.channel(TUBE.replace(length=0.05), th.Voltz(), catalyst, feed, th.Wall(washcoat_thickness="50 um"))
    assert result.conversion["CO"] == pytest.approx(0.9388, abs=5e-4)
    assert max(result.tables["wall"]["effectiveness"]) > 1


@pytest.mark.filterwarnings("ignore:The pressure drop is over")
def test_the_coat_converges_at_second_order():
    law, errors = plug.power(2), []
    problem = Problem(TUBE, plug.kinetics(law, 3, 1e-4), th.Catalyst(diffusivity=plug.DIFFUSIVITY), plug.FEED, COAT)
    for level in (0, 2, 4):
        equations, vector = steady(equations_at(problem, Numerics(), level), None)
        now = equations.snapshot(vector)
        surface = problem.concentrations(now.state.fields[equations.grid.active_nodes])[-1, 0] / plug.FED
        mean_rate = wall_rates(equations, now)[-1, 0] * 1e-4 / (9 * plug.DIFFUSIVITY * plug.FED)
        errors.append(mean_rate - plug.slab_rate(law, 3, surface))
    assert fitted_order([multiplier(level) for level in (0, 2, 4)], errors) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("kinetics", "catalyst", "composition"),
    [
        (th.Koschany(), th.Catalyst(diffusivity=2e-8, density=1500, conductivity=0.002), "CO2: 1, H2: 4"),
        (th.Koschany(), th.Catalyst(pore_diameter="1 nm", porosity=0.2, density=1500), "CO2: 1, H2: 4"),
    ],
)
def test_an_undiluted_coat_takes_up_what_a_slab_does_in_the_same_gas(kinetics, catalyst, composition):
    """The gas loses moles, and its commonest species is a reactant."""
    feed = th.Conditions(temperature=600, pressure=5e5, velocity=0.02, composition=composition)
    equations, vector = steady(equations_at(Problem(TUBE, kinetics, catalyst, feed, COAT), Numerics(), 4), None)
    now, problem = equations.snapshot(vector), equations.problem
    amounts = problem.concentrations(now.state.fields[equations.grid.active_nodes])[-1]
    gas = th.Conditions(temperature=600, concentration=dict(zip(problem.gas.names, amounts, strict=True)))
    slab = th.effectiveness(th.Slab(thickness=2e-4), kinetics, catalyst, gas)
    assert slab.effectiveness < 0.95
    assert wall_rates(equations, now)[-1, 0] / 1e-4 == pytest.approx(slab.reactions[0]["rate"], rel=5e-3)


def test_a_developed_flow_has_poiseuilles_pressure_drop_within_its_estimate():
    feed = TRACE.replace(velocity=6.7, temperature=480, profile="developed")
    result = th.channel(th.Plates(gap=1.4e-3, length=3.4e-3), sink(2), conditions=feed)
    exact = 12 * gas_of(feed).viscosity * 6.7 * 3.4e-3 / 1.4e-3**2
    assert result.pressure_drop == pytest.approx(exact, abs=result.pressure_drop_error)
