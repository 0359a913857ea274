"""Curves on a line, whose meshes and activities are solved as one system."""

import numpy as np
import pytest

import thiele as th
from support.common import PLAIN
from thiele.models.effectiveness import curve

MODULI = np.geomspace(0.1, 50, 6)  # on 1 mm
FEED = th.Conditions(concentration=1, temperature=500)


@pytest.fixture(autouse=True)
def no_single_runs(monkeypatch):
    monkeypatch.setattr(curve, "solve", lambda *_: pytest.fail("a point was left to a run of its own"))


@pytest.mark.parametrize("method", ["fv", "fe"])
@pytest.mark.parametrize(
    ("shape", "exact"),
    [
        (th.Slab(thickness="2 mm"), lambda modulus: np.tanh(modulus) / modulus),
        (th.Sphere(diameter="2 mm"), th.analytic.sphere),
    ],
)
def test_first_order_against_closed_forms(shape, exact, method):
    result = th.effectiveness_curve(shape, th.PowerLaw(k=1), PLAIN, activities=MODULI**2, method=method)
    errors = np.abs(np.array(result.effectiveness) - [exact(modulus) for modulus in MODULI])
    assert (errors <= result.effectiveness_error).all()
    assert result.tolerance_met


@pytest.mark.parametrize(
    ("shape", "kinetics", "catalyst", "conditions"),
    [
        (th.Ring(diameter="4 mm", hole_diameter="1 mm"), th.PowerLaw(k=1, order=3), PLAIN, FEED),
        (th.Slab(thickness="2 mm"), th.PowerLaw(k=1, order=2), PLAIN, FEED.replace(mass_transfer_coefficient=1e-3)),
        (
            th.Sphere(diameter="2 mm"),
            th.PowerLaw(k=1, reference_temperature=500, activation_energy=8e4, heat_of_reaction=2e5),
            PLAIN.replace(conductivity=0.005),
            FEED,
        ),
    ],
)
def test_nonlinear_curves_agree_with_single_runs_by_elements(shape, kinetics, catalyst, conditions):
    activities = [0.1, 30, 1000]
    result = th.effectiveness_curve(shape, kinetics, catalyst, conditions, activities=activities)
    for activity, eta, error in zip(activities, result.effectiveness, result.effectiveness_error, strict=True):
        one = th.effectiveness(shape, kinetics.replace(k=activity), catalyst, conditions, method="fe", tolerance=1e-6)
        assert abs(eta - one.effectiveness) <= error + one.effectiveness_error
