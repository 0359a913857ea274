"""The packed tube against closed forms and against solvers of other kinds."""

import cantera
import numpy as np
import pytest
from scipy.integrate import solve_bvp, solve_ivp
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros

import thiele as th
from support.common import fitted_order, within_estimate
from support.random_tubes import misses, random_tube
from support.tubes import BARE, FLUID, MASS_FLUX, TUBE, feed, froment, inert_tube, within_table

pytestmark = pytest.mark.filterwarnings("ignore::thiele.ThieleWarning")
HELD = th.TubeWall(isothermal=True)
POROUS = th.Catalyst(diffusivity=1e-6)
NO_FILM = th.Transport(film="none", pressure_drop="none")


def isothermal(pellet=TUBE.pellet, k=4.0, catalyst=POROUS, conditions=None, transport=NO_FILM, order=1, **more):
    law = th.PowerLaw(k=k, order=order)
    return th.packed_tube(
        TUBE.replace(pellet=pellet), law, catalyst, conditions or feed(), HELD, transport, FLUID, **more
    )


@pytest.mark.parametrize("k", [0.1, 4.0, 4e3])
def test_first_order_with_pores_and_a_film(k):
    radius, film = 2e-3, 0.01
    modulus = radius * np.sqrt(k / 1e-6)
    eta = 3 * (modulus / np.tanh(modulus) - 1) / modulus**2
    overall = 1 / (1 / (eta * k) + radius / (3 * film))
    result = isothermal(k=k, conditions=feed(mass_transfer_coefficient=film), tolerance=1e-5)
    assert within_table(result, "conversion", "A", 1 - np.exp(-0.6 * overall))
    assert within_estimate(result, overall / k)
    assert result.tolerance_met


def test_the_pellets_cells_are_of_second_order():
    exact, rows = 1 - np.exp(-0.6 * 4 * 3 * (4 / np.tanh(4) - 1) / 16), isothermal(tolerance=1e-6).convergence
    errors = [row["conversion_A"] - exact for row in rows]
    assert fitted_order([row["pellet_cells"] for row in rows], errors) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(
    ("pellet", "eta"),
    [
        (th.Slab(thickness="2 mm"), th.analytic.slab(2.0)),
        (th.Cylinder(diameter="4 mm"), th.analytic.cylinder(4.0)),
        (th.Cylinder(diameter="4 mm", height="4 mm"), th.analytic.finite_cylinder(4.0, 1.0)),
    ],
)
def test_other_shapes(pellet, eta):
    result = isothermal(pellet)
    assert within_table(result, "conversion", "A", 1 - np.exp(-0.6 * 4 * eta))
    assert result.conversion_error["A"] < 3e-3


def test_a_rings_stand_in_is_within_its_estimate_for_a_nonlinear_rate():
    """Against plug flow through a table of the true ring's rates."""
    ring, fed = th.Ring(diameter="6 mm", hole_diameter="3 mm", height="5 mm"), 0.01 * 1e5 / (8.314462618 * 600)
    law, gases = th.PowerLaw(k=30, order=2), fed * np.geomspace(0.05, 1, 6)
    rates = [
        th.effectiveness(ring, law, POROUS, th.Conditions(concentration=each), tolerance=1e-4).rate for each in gases
    ]
    rate = np.polynomial.Polynomial.fit(np.log(gases), np.log(rates), 5)
    left = solve_ivp(lambda z, c: -0.6 * np.exp(rate(np.log(c))), (0, 1), [fed], rtol=1e-8).y[0, -1]
    result = isothermal(ring, k=30, order=2)
    assert within_table(result, "conversion", "A", 1 - left / fed)
    assert result.conversion_error["A"] < 3e-3


def test_an_egg_shell():
    """Under an active layer of thickness δ, a slab's inert core takes nothing."""
    result = isothermal(th.Slab(thickness="2 mm"), catalyst=POROUS.replace(active_depth="0.3 mm"), tolerance=1e-5)
    assert within_table(result, "conversion", "A", 1 - np.exp(-0.6 * 4 * np.tanh(0.6) / 2))


def test_zero_order_with_a_dead_core():
    """A slab then takes sqrt(2·D·k·c) per area, so the root of c falls evenly."""
    fed, k = 0.01 * 1e5 / (8.314462618 * 600), 0.6
    result = isothermal(th.Slab(thickness="2 mm"), k=k, order=0)
    assert within_table(result, "conversion", "A", 1 - (np.sqrt(fed) - 0.3 * np.sqrt(2e-6 * k) / 1e-3) ** 2 / fed)


@pytest.mark.parametrize("peclet", [0.5, 8.0, 400.0])
def test_danckwerts(peclet):
    transport, damkohler = BARE.replace(axial_peclet=peclet * 4e-3), 0.6 * 4
    q = np.sqrt(1 + 4 * damkohler / peclet)
    left = 4 * q * np.exp(peclet * (1 - q) / 2) / ((1 + q) ** 2 - (1 - q) ** 2 * np.exp(-peclet * q))
    result = isothermal(transport=transport, tolerance=1e-5)
    assert within_table(result, "conversion", "A", 1 - left)
    assert result.tolerance_met


def test_a_hot_tube_with_axial_dispersion_against_a_boundary_value_solver():
    def slopes(z, y):  # the share left and its total flux, and the same for the temperature
        rate = 0.6 * 2 * np.exp(8e4 / 8.314462618 * (1 / 600 - 1 / y[2])) * y[0] * 600 / y[2]
        cooling = 4 * 30 / (0.04 * MASS_FLUX * 1000) * (y[2] - 600)
        return np.array([20 * (y[0] - y[1]), -rate, MASS_FLUX * 1000 / 40 * (y[2] - y[3]), 100 * rate - cooling])

    def ends(inlet, outlet):
        return np.array([inlet[1] - 1, inlet[3] - 600, outlet[0] - outlet[1], outlet[2] - outlet[3]])

    z = np.linspace(0, 1, 2001)
    exact = solve_bvp(
        slopes, ends, z[::20], np.outer([0.5, 0.5, 610, 610], np.ones(101)), tol=1e-7, max_nodes=9999
    ).sol(z)
    law = th.PowerLaw(k=2, activation_energy=8e4, reference_temperature=600, heat_of_reaction=-3e5)
    transport = BARE.replace(axial_peclet=20 * 4e-3, axial_conductivity=40)
    result = th.packed_tube(TUBE, law, None, feed(), th.TubeWall(heat_transfer_coefficient=30), transport, FLUID)
    assert within_table(result, "conversion", "A", 1 - exact[0, -1])
    assert within_estimate(result, exact[2].max(), "max_temperature")
    assert max(result.balances.values()) < 1e-6


@pytest.mark.parametrize("radial", [False, True])
def test_the_adiabatic_rise_ends_at_canteras_equilibrium(radial):
    gas = cantera.Solution(
        thermo="ideal-gas",
        species=[
            each for each in cantera.Species.list_from_file("gri30.yaml") if each.name in ("CO", "H2O", "CO2", "H2")
        ],
    )
    gas.TPX = 600, 2e5, (composition := {"CO": 0.2, "H2O": 0.5, "H2": 0.3})
    gas.equilibrate("HP")
    shift = th.Reactions(
        reactions=[th.Reaction(equation="CO + H2O = CO2 + H2", rate="3e4*(x_CO*x_H2O - x_CO2*x_H2/K_eq)")]
    )
    conditions = th.Conditions(temperature=600, pressure=2e5, composition=composition, velocity=1)
    result = th.packed_tube(TUBE, shift, POROUS, conditions, th.TubeWall(adiabatic=True), th.Transport(radial=radial))
    assert within_estimate(result, gas.T, "outlet_temperature")
    assert within_table(result, "outlet_composition", "CO", gas["CO"].X[0])
    assert result.approach_to_equilibrium["CO + H2O = CO2 + H2"] < 0.01


def test_the_adiabatic_rise_at_a_constant_heat_capacity():
    law = th.PowerLaw(k=2, activation_energy=5e4, reference_temperature=600, heat_of_reaction=-3e5)
    result = th.packed_tube(TUBE, law, None, feed(), th.TubeWall(adiabatic=True), BARE, FLUID)
    assert result.outlet_temperature == pytest.approx(600 + 100 * result.conversion["A"], abs=1e-8)


@pytest.mark.parametrize("biot", [0.5, 5.0, 500.0])
def test_radial_cooling_follows_the_bessel_series(biot):
    poles = np.append(1e-9, jn_zeros(0, 40))
    roots = np.array([brentq(lambda x: x * j1(x) - biot * j0(x), *poles[n : n + 2]) for n in range(40)])
    decay = np.exp(-(roots**2) * 0.05 / (MASS_FLUX * 1000 * 0.02**2))
    wall = th.TubeWall(temperature=500, heat_transfer_coefficient=biot * 0.05 / 0.02)
    result = inert_tube(wall, radial=True, radial_conductivity=0.05, radial_peclet=10)
    mean = 500 + 100 * np.sum(4 * biot**2 / (roots**2 * (roots**2 + biot**2)) * decay)
    centre = 500 + 100 * np.sum(2 * biot / ((roots**2 + biot**2) * j0(roots)) * decay)
    assert within_estimate(result, mean, "outlet_temperature")
    assert result.tables["profiles"]["centre_temperature"][-1] == pytest.approx(centre, abs=0.01)


@pytest.mark.parametrize("direction", ["co-current", "counter-current"])
def test_a_coolant_is_a_heat_exchanger(direction):
    inside = MASS_FLUX * np.pi * 0.02**2 * 1000
    coolant = {"flow_rate": 2 * inside / 4000, "heat_capacity": 4000, "direction": direction}
    wall = th.TubeWall(temperature=400, heat_transfer_coefficient=20, outer_coefficient=20, coolant=coolant)
    units = 10 * np.pi * 0.04 / inside
    shares = (1 - np.exp(-1.5 * units)) / 1.5, (1 - np.exp(-units / 2)) / (1 - np.exp(-units / 2) / 2)
    result, share = inert_tube(wall), shares[direction == "counter-current"]
    assert within_estimate(result, 600 - 200 * share, "outlet_temperature")
    assert within_estimate(result, 400 + 100 * share, "coolant_outlet_temperature")
    assert within_estimate(result, 200 * share * inside, "wall_heat")


def test_a_profile_of_heat_flux():
    result = inert_tube(th.TubeWall(heat_flux=[(0.2, 0), (0.5, "1 kW/m^2"), (0.9, -200)]))
    assert result.wall_heat == pytest.approx(-np.pi * 0.04 * (0.3 * 500 + 0.4 * 400 - 0.1 * 200))


def test_a_wall_that_warms_evenly():
    result = inert_tube(th.TubeWall(temperature=[(0, 600), (1, 700)], heat_transfer_coefficient=10))
    units = 4 * 10 / (0.04 * MASS_FLUX * 1000)
    assert within_estimate(result, 700 - 100 * (1 - np.exp(-units)) / units, "outlet_temperature")


def test_erguns_law_for_a_compressible_gas():
    """The square of the pressure falls evenly."""
    transport = BARE.replace(pressure_drop="ergun")
    result = isothermal(k=1e-9, conditions=feed(velocity=2), transport=transport)
    gradient = 150 * 3e-5 * 0.36 * 2 / (0.064 * 4e-3**2) + 1.75 * 0.6 * MASS_FLUX * 4 / (0.064 * 4e-3)
    assert within_estimate(result, 1e5 - np.sqrt(1e10 - 2e5 * gradient), "pressure_drop")


def test_zones_with_dilution_cooling_and_a_quench():
    """The rate doesn't depend on the temperature, so that each bed has a closed form."""
    law = th.Reactions(reactions=[th.Reaction(equation="A -> B", rate="20*x_A", heat_of_reaction=-3e5)])
    zones = [
        th.Zone(length=0.3, dilution=0.5),
        th.Zone(length=0.3, activity=2, porosity=0.5, inlet_temperature=580),
        th.Zone(length=0.4, quench={"share": 1, "temperature": 400, "composition": "N2: 1"}),
    ]
    result = th.packed_tube(TUBE, law, None, feed(), th.TubeWall(adiabatic=True), BARE, FLUID, zones)
    left = np.exp(-20 * 0.03 / MASS_FLUX * np.cumsum([0.3 * 0.3, 0.3 * 1.0, 0.4 * 0.6 / 2]))
    assert within_table(result, "conversion", "A", 1 - left[2])
    outlet = (580 + 100 * (left[0] - left[1]) + 400) / 2 + 50 * (left[1] - left[2])
    assert within_estimate(result, outlet, "outlet_temperature")
    assert within_estimate(result, result.mass_flow * 1000 * (20 + 100 * (1 - left[0])), "interstage_heat")
    assert max(result.balances.values()) < 1e-6


def test_a_mechanism_agrees_with_canteras_plug_flow():
    surface = cantera.Interface("methane_pox_on_pt.yaml", "Pt_surf")
    gas, composition = surface.adjacent["gas"], {"CH4": 0.005, "O2": 0.1, "AR": 0.895}
    gas.TPX, surface.TP = (900, 1e5, composition), (900, 1e5)
    fed = gas["CH4"].Y[0]
    reactor = cantera.FlowReactor(gas, clone=False)
    reactor.area, reactor.surface_area_to_volume_ratio, reactor.energy_enabled = 1.0, 0.6 * 1000 * 0.5, False
    reactor.mass_flow_rate = gas.density
    cantera.ReactorSurface(surface, reactor, clone=False)
    cantera.ReactorNet([reactor]).advance(1.0)
    conditions = th.Conditions(temperature=900, pressure=1e5, composition=composition, velocity=1)
    catalyst = {"density": 1000, "specific_area": 0.5}
    result = th.packed_tube(TUBE, th.Mechanism(file="methane_pox_on_pt.yaml"), catalyst, conditions, HELD, BARE)
    assert 0.05 < result.conversion["CH4"] == pytest.approx(1 - reactor.phase["CH4"].Y[0] / fed, abs=2e-4)


def test_a_hot_pellet_in_the_tube_is_the_pellet_models():
    law = th.PowerLaw(k=3, activation_energy=1e5, reference_temperature=600, heat_of_reaction=-2e6)
    catalyst, films = (
        POROUS.replace(conductivity=0.02),
        {"mass_transfer_coefficient": 0.1, "heat_transfer_coefficient": 99},
    )
    alone = th.effectiveness(TUBE.pellet, law, catalyst, feed(velocity=None, **films), tolerance=1e-5)
    result = th.packed_tube(TUBE.replace(length=1e-7), law, catalyst, feed(**films), HELD, NO_FILM, FLUID)
    assert within_estimate(result, alone.effectiveness)


@pytest.mark.parametrize(
    ("radial", "expected"),
    [(False, (655.431, 0.76618, 0.63819, 637.083)), (True, (673.693, 0.78164, 0.64771, 633.157))],
)
def test_froments_tube(radial, expected):
    """By independent collocation and stiff integration, to the digits given."""
    result = th.packed_tube(**froment(radial), runaway_rise="150 K")
    found = result.max_temperature, result.conversion["A"], result.yields["B"], result.runaway_temperature
    assert (np.abs(np.subtract(found, expected)) < [2e-3, 1e-5, 1e-5, 5e-3]).all()


@pytest.mark.parametrize("seed", [2, 4, 9, 20, 26, 38])
def test_a_random_tube_is_within_its_estimates(seed):
    """In number 9, a half-order reactant all but runs out inside the pellets."""
    result = th.packed_tube(**random_tube(seed))
    assert result.tolerance_met
    assert max(result.balances.values()) < 1e-6
    assert seed == 9 or not misses(result, th.packed_tube(**random_tube(seed), tolerance=3e-5))


@pytest.mark.long
def test_99_per_cent_of_random_tubes_converge_within_their_estimates():
    """Run with -n0 -s for the counts."""
    short, missed = [], []
    for seed in range(300):
        try:
            result = th.packed_tube(**random_tube(seed), max_seconds=60)
            assert max(result.balances.values()) < 1e-6, seed
            short += [seed] * (not result.tolerance_met)
            missed += [seed] * bool(misses(result, th.packed_tube(**random_tube(seed), tolerance=1e-4, max_seconds=60)))
        except th.ConvergenceError:
            short.append(seed)
    print(f"short of the tolerance: {short}; outside the estimates: {missed}")
    assert len({*short, *missed}) <= 3
