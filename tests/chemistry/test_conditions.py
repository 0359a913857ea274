"""One kind of conditions serves every model."""

import numpy as np
import pytest

import thiele as th
from support.beds import SMALL
from support.channels import PLATES, TRACE, sink
from support.common import PLAIN

TUBE = th.Tube(diameter="2 mm", length="1 cm")
EXHAUST = th.Conditions(temperature=600, exhaust=th.Exhaust(fuel="CH4", equivalence_ratio=0.9))


@pytest.mark.parametrize("flow_rate", ["0.1 NL/min", "219.66 mL/min", "0.124985 g/min"])
def test_a_flow_rate_sets_the_velocity(flow_rate):
    conditions, volume = TRACE.replace(velocity=None, flow_rate=flow_rate), 0.1e-3 / 60 * 600 / 273.15
    assert th.channel(TUBE, sink(0.1), conditions=conditions).velocity == pytest.approx(volume / np.pi / 1e-6, rel=1e-4)
    bed = th.bed(SMALL, conditions=conditions, cell_size="1.5 mm")
    assert bed.velocity == pytest.approx(volume / 0.012**2, rel=1e-4)


def test_an_exhaust_feeds_any_rate_law():
    share = EXHAUST.exhaust.composition()["CO"]
    pellet = th.effectiveness(th.Sphere(diameter="2 mm"), th.PowerLaw(k=4, reactant="CO"), PLAIN, EXHAUST)
    assert pellet.rate == pytest.approx(4 * th.analytic.sphere(2) * share * 101325 / (8.314463 * 600), rel=2e-3)
    channel = th.channel(TUBE, sink(1e-4), conditions=EXHAUST.replace(velocity=1))
    assert channel.conversion["CO"] == pytest.approx(4 * 1e-4 * 1e-2 / 2e-3, rel=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: th.Conditions(flow_rate=3), "flow_rate: 3.0 needs a unit"),
        (lambda: th.Conditions(flow_rate="-3 L/min"), "greater than zero"),
        (lambda: TRACE.replace(flow_rate="1 L/min"), "velocity or flow_rate, not both"),
        (lambda: th.channel(TUBE, sink(1)), "conditions.composition: missing"),
        (lambda: th.channel(TUBE, sink(1), TRACE), "catalyst: .* Write conditions= before"),
        (lambda: th.channel(TUBE, sink(1), conditions=EXHAUST), "conditions.velocity: missing"),
        (lambda: th.channel(PLATES, sink(1), conditions=EXHAUST.replace(flow_rate="1 g/s")), "infinitely wide"),
        (lambda: th.bed(SMALL, conditions=TRACE.replace(inlet="fixed")), "inlet: this is for the channel model"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(th.InputError, match=message):
        call()


def test_air_and_pure_gases():
    ozone = th.Conditions(temperature=300, composition="O3: 50 ppb, O2: 10%, Air: balance").composition
    assert ozone == pytest.approx(
        {"O3": 5e-8, "O2": 0.1 + 0.9 * 0.2095, "N2": 0.9 * 0.781, "Ar": 0.9 * 0.0096}, rel=1e-3
    )
    assert th.Conditions(temperature=300, composition="He").composition == {"He": 1}


def test_a_trace_reactant_beside_the_key_one_reacts_as_if_alone():
    """A second-order rate's course depends on k·c alone."""

    def solve(share):
        reactions = [
            th.Reaction(equation="A -> B", rate="3*c_A"),
            th.Reaction(equation="C -> D", rate=f"{3 / share}*c_C^2"),
        ]
        kinetics, gas = (
            th.Reactions(reactions=reactions),
            th.Conditions(concentration={"A": 1, "C": share}, key_species="A"),
        )
        pellet = th.effectiveness(th.Sphere(diameter="2 mm"), kinetics, PLAIN, gas)
        fluid = th.Fluid(density=1, viscosity=2e-5, diffusivity=5e-5)
        bed = th.bed(SMALL, kinetics, PLAIN, gas.replace(velocity=0.05), fluid, cell_size="1.5 mm")
        return pellet.reactions[1]["effectiveness"], bed.conversion["C"]

    assert solve(1e-13) == pytest.approx(solve(1), rel=2e-3)
