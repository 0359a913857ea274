"""Many species, heat and the flux models."""

import cantera as ct
import numpy as np
import pytest
from scipy.integrate import solve_bvp

import thiele as th
from support.common import PLAIN, jacobian_mismatch, within_estimate
from thiele.geometry.grading import Grading
from thiele.models.effectiveness.equations import Balances
from thiele.models.effectiveness.problem import Problem
from thiele.numerics.finite_elements import finite_elements
from thiele.pde.discretization import finite_volumes

SPHERE = th.Sphere(diameter="5 mm")
NICKEL = th.Catalyst(pore_diameter="20 nm", porosity=0.5, tortuosity=3, density="1.5 g/cm^3")
FEED = th.Conditions(temperature="650 K", pressure="5 bar", composition="CO2: 1, H2: 4")
SPECIES = ["CH4", "H2O", "CO", "H2", "CO2"]
STOICHIOMETRY = np.array([[-1, -1, 1, 3, 0], [0, -1, -1, 1, 1], [-1, -2, 0, 4, 1]])


def xu_froment(concentrations, temperature):
    """In mol, Pa, s and kg, as Yamanaka and others list the constants."""
    ch4, h2o, co, h2, co2 = concentrations * 8.314462618 * temperature

    def arrhenius(factor, degrees):
        return factor * np.exp(degrees / temperature)

    first, second = 1e10 * arrhenius(np.exp(30.114), -26830), arrhenius(np.exp(-4.036), 4400)
    inhibition = 1 + arrhenius(8.23e-10, 8497.71) * co + arrhenius(6.12e-14, 9971.13) * h2
    inhibition += arrhenius(6.65e-9, 4604.28) * ch4 + arrhenius(1.77e5, -10666.35) * h2o / h2
    rates = [
        arrhenius(3.711e17, -28879) / h2**2.5 * (ch4 * h2o - h2**3 * co / first),
        arrhenius(5.431, -8074.33) / h2 * (co * h2o - h2 * co2 / second),
        arrhenius(8.960e16, -29336.1) / h2**3.5 * (ch4 * h2o**2 - h2**4 * co2 / (first * second)),
    ]
    return np.array(rates) / inhibition**2


def test_xu_froment_sphere_against_collocation():
    result = th.effectiveness(SPHERE, th.XuFroment(equilibrium="fit"), NICKEL, FEED)
    total, radius = 5e5 / (8.314462618 * 650), 2.5e-3
    feed, diffusivities = np.array([0, 0, 0, 0.8, 0.2]), np.array([result.effective_diffusivity[s] for s in SPECIES])
    x = 1 - np.linspace(1, 0, 200) ** 3
    guess = np.vstack([np.outer(feed, np.ones_like(x)), np.zeros((5, len(x)))])
    for density in np.geomspace(1e-2, 1500, 25):

        def slopes(x, y, density=density):
            production = density * STOICHIOMETRY.T @ xu_froment(y[:5] * total, 650)
            return np.vstack([y[5:], -production * radius**2 / (total * diffusivities[:, None])])

        singular = np.diag([0] * 5 + [-2] * 5)
        solution = solve_bvp(
            slopes, lambda a, b: np.r_[a[5:], b[:5] - feed], x, guess, S=singular, tol=1e-5, max_nodes=20000
        )
        x, guess = solution.x, solution.y
    assert solution.success
    production = -3 * diffusivities * total * solution.y[5:, -1] / radius**2
    assert [result.production[name] for name in SPECIES] == pytest.approx(production, rel=1e-3)
    in_feed = 1500 * STOICHIOMETRY.T @ xu_froment(feed * total, 650)
    assert result.effectiveness == pytest.approx(production[4] / in_feed[4], rel=1e-3)
    assert result.selectivity["CH4"] == pytest.approx(-production[0] / production[4], rel=1e-3)
    assert result.reactions[0]["effectiveness"] is None  # with no products in the feed, it has no rate there


@pytest.mark.parametrize("flux", ["fick", "mixture-averaged", "dusty-gas"])
@pytest.mark.parametrize("method", ["fv", "fe"])
def test_balances_close(flux, method):
    film = FEED.replace(mass_transfer_coefficient=0.5, heat_transfer_coefficient=2000)
    result = th.effectiveness(SPHERE, th.XuFroment(), NICKEL.replace(flux=flux, conductivity=0.5), film, method=method)
    assert set(result.balances) == {"mass", "elements", "energy"}
    assert max(result.balances.values()) < 1e-8
    assert result.selectivity["CH4"] + result.selectivity["CO"] == pytest.approx(1, abs=1e-8)
    assert result.max_temperature > result.surface_temperature > 650


def test_praters_relation():
    result = th.effectiveness(SPHERE, th.XuFroment(), NICKEL.replace(conductivity=0.3), FEED)
    gas = ct.Solution("gri30.yaml")
    gas.TP = 650, 5e5
    fields, feed = (
        result.fields,
        dict(zip(SPECIES, np.array([0, 0, 0, 0.8, 0.2]) * gas.density_mole * 1e3, strict=True)),
    )
    enthalpy = sum(
        gas[name].partial_molar_enthalpies[0]
        / 1e3
        * result.effective_diffusivity[name]
        * (feed[name] - fields[f"concentration_{name}"])
        for name in SPECIES
    )
    assert result.max_temperature > 652
    assert np.asarray(0.3 * (fields["temperature"] - 650)) == pytest.approx(np.asarray(enthalpy), abs=1e-7)


def test_a_change_in_moles_builds_pressure():
    """In Knudsen flow each species diffuses alone, so a spent core holds 2·sqrt(1/2) times the feed's pressure."""
    cracking = th.Reactions(reactions=[th.Reaction(equation="C4H8 -> 2 C2H4", rate="1e3*c_C4H8")])
    pores = th.Catalyst(pore_diameter="1 nm", porosity=0.5, flux="mixture-averaged")
    result = th.effectiveness(
        SPHERE, cracking, pores, th.Conditions(temperature=600, pressure=100, composition="C4H8: 1")
    )
    assert result.pressure_change == pytest.approx(100 * (np.sqrt(2) - 1), rel=1e-4)


def test_viscous_flow_relieves_the_pressure():
    wide = NICKEL.replace(flux="dusty-gas", pore_diameter="1 um")
    sealed, open_ = (th.effectiveness(SPHERE, th.XuFroment(), c, FEED) for c in (wide.replace(permeability=0), wide))
    assert 0 < open_.pressure_change / sealed.pressure_change < 0.9


def test_selectivity_of_reactions_in_series():
    """Wheeler's result for A -> B -> C in a slab."""
    steps = [th.Reaction(equation="A -> B", rate="25*c_A"), th.Reaction(equation="B -> C", rate="4*c_B")]
    result = th.effectiveness(
        th.Slab(thickness="2 mm"), th.Reactions(reactions=steps), PLAIN, th.Conditions(concentration=1)
    )
    exact = 25 / (25 - 4) * (1 - 2 * np.tanh(2) / (5 * np.tanh(5)))
    assert abs(result.selectivity["B"] - exact) <= result.selectivity_error["B"] < 1e-3


def test_a_reversible_reaction_has_the_modulus_of_both_directions():
    reaction = th.Reaction(equation="A = B", rate=lambda gas: 9 * gas.c["A"] - 7 * gas.c["B"])
    feed = th.Conditions(concentration={"A": 3, "B": 1})
    result = th.effectiveness(th.Sphere(diameter="2 mm"), th.Reactions(reactions=[reaction]), PLAIN, feed)
    assert within_estimate(result, th.analytic.sphere(4))
    assert result.thiele_modulus == pytest.approx(4 / 3, rel=1e-3)


def test_criteria():
    kinetics = th.PowerLaw(k=4, activation_energy=8314.462618, reference_temperature=500, heat_of_reaction=-1)
    feed = th.Conditions(
        temperature=500, concentration=10, mass_transfer_coefficient=0.005, heat_transfer_coefficient=50
    )
    result = th.effectiveness(th.Sphere(diameter="2 mm"), kinetics, PLAIN.replace(conductivity=1), feed)
    rate = 40 * th.analytic.sphere(2, biot=5)
    assert result.weisz_prater == pytest.approx(4 * th.analytic.sphere(2), rel=1e-3)
    assert result.mears_mass == pytest.approx(rate * 1e-3 / (0.005 * 10), rel=1e-3)
    assert result.mears_heat == pytest.approx(rate * 1e-3 * 1000 / (50 * 500**2), rel=1e-3)
    assert [
        "starts to matter" in result.findings[0],
        "starves" in result.findings[1],
        "hardly" in result.findings[2],
    ] == [True] * 3


@pytest.mark.parametrize(("scheme", "order"), [(finite_volumes, 1), (finite_elements, 2)])
@pytest.mark.parametrize("flux", ["fick", "mixture-averaged", "dusty-gas"])
@pytest.mark.parametrize("film", [{}, {"mass_transfer_coefficient": 0.05}, {"heat_transfer_coefficient": 300}])
def test_jacobian_against_differences(scheme, order, flux, film):
    catalyst = NICKEL.replace(
        flux=flux, conductivity=0.4, layers=[th.Layer(thickness="0.05 mm", activity=2, porosity=0.3)]
    )
    feed = FEED.replace(composition="CO2: 1, H2: 4, CO: 0.1, CH4: 0.3, H2O: 0.5, N2: 1", **film)
    grid = scheme(th.Trilobe(diameter="1 mm").mesh(Grading((1e-3, 1e-3), (5e-5,), 0.1), 0, order))
    balances = Balances(Problem(th.XuFroment(), catalyst, feed), grid)
    state = balances.with_boundary_values(
        balances.bulk_state() * np.random.default_rng(1).uniform(0.99, 1.01, balances.bulk_state().shape)
    )
    assert jacobian_mismatch(balances, state) < 1e-6


def test_coupled_fields_in_three_dimensions():
    """A wide, flat block is nearly a slab."""
    steps = th.Reactions(reactions=[th.Reaction(equation="A -> 2 B", rate="3*c_A^2/(1 + c_B)")])
    feed = th.Conditions(concentration=2)
    block = th.effectiveness(th.Slab(thickness=2e-3, width=0.6, height=0.6), steps, PLAIN, feed, tolerance=3e-3)
    assert block.effectiveness == pytest.approx(
        th.effectiveness(th.Slab(thickness=2e-3), steps, PLAIN, feed).effectiveness, rel=6e-3
    )


@pytest.mark.parametrize(
    ("kinetics", "catalyst", "composition", "temperature", "pressure"),
    [
        (th.Koschany(), NICKEL, "CO2: 1, H2: 4", 600, 8e5),
        (
            th.Voltz(),
            NICKEL.replace(specific_area="0.1 m^2/g"),
            "CO: 2%, O2: 4%, C3H6: 500 ppm, NO: 100 ppm, N2: balance",
            560,
            1e5,
        ),
        (th.ShenShift(), NICKEL.replace(specific_area="1 m^2/g"), "CO2: 1, H2: 4", 873, 3e5),
        (th.XuFroment(), NICKEL, "CH4: 1, H2O: 3, H2: 0.01", 820, 10e5),
    ],
)
def test_ready_made_laws_converge_and_warn_outside_their_range(kinetics, catalyst, composition, temperature, pressure):
    feed = th.Conditions(temperature=temperature, pressure=pressure, composition=composition)
    result = th.effectiveness(SPHERE, kinetics, catalyst, feed)
    assert (result.warnings, result.tolerance_met) == ([], True)
    assert result.balances["elements"] < 1e-8
    with pytest.warns(th.ThieleWarning, match="was measured at .* bar"):
        th.effectiveness(SPHERE, kinetics, catalyst, feed.replace(pressure="30 bar"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"conditions": FEED.replace(composition="CH4: 1, H2O: 3")}, "not a finite number .* H2"),
        ({"conditions": FEED.replace(composition="N2: 1, H2: 3")}, "nothing is consumed"),
        ({"conditions": FEED.replace(key_species="CO3")}, "key_species.*Did you mean"),
        ({"conditions": FEED.replace(heat_transfer_coefficient=5)}, "needs catalyst.conductivity"),
        ({"conditions": th.Conditions(concentration={"CO2": 1, "H2": 4})}, "conditions.temperature: missing"),
        ({"catalyst": PLAIN}, "catalyst.density: missing"),
        ({"catalyst": th.Catalyst(diffusivity={"CO2": 1e-6}, density=1)}, "give a value for CH4"),
    ],
)
def test_an_incomplete_problem_names_its_cure(changes, message):
    with pytest.raises(th.InputError, match=message):
        th.effectiveness(
            **{"geometry": SPHERE, "kinetics": th.XuFroment(), "catalyst": NICKEL, "conditions": FEED} | changes
        )
