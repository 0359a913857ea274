"""The channel against exact solutions, published duct data and Cantera's plug flow."""

import cantera as ct
import numpy as np
import pytest

import thiele as th
from support.channels import TRACE, diffusivity, gas_of, sink
from support.common import DATA_SHEET, PLAIN, fitted_order
from thiele.geometry.grading import multiplier
from thiele.models.channel.cross_section import duct_numbers
from thiele.models.channel.inputs import Numerics
from thiele.models.channel.problem import Problem
from thiele.models.channel.solve import equations_at, steady
from thiele.numerics.newton import newton

FILM = th.Wall(transfer="film")
DUCTS = [(th.Plates(gap=5e-4, length=1), 24, 7.5407), (th.Tube(diameter=1e-3, length=1), 16, 3.65679)]


@pytest.mark.parametrize(("duct", "friction", "sherwood"), DUCTS)
def test_poiseuille_and_graetz(duct, friction, sherwood):
    """At a Péclet number of 500, two lengths differ only by fully developed decay."""
    inflow = TRACE.replace(velocity=500 * diffusivity(TRACE) / 1e-3, profile="developed", pressure=101325)
    short, long = (
        th.channel(duct.replace(length=x), sink(1e6), conditions=inflow, tolerance=3e-5) for x in (0.05, 0.08)
    )
    drop = 2 * friction * gas_of(inflow).viscosity * inflow.velocity * 0.05 / 1e-6
    assert short.pressure_drop == pytest.approx(drop, rel=2e-3)
    decay = np.log((1 - short.conversion["CO"]) / (1 - long.conversion["CO"])) / 0.03
    assert decay * 500 * 1e-3 / 4 == pytest.approx(sherwood, rel=2e-3)


def test_entrance_length_against_dursts_correlation():
    inflow = TRACE.replace(velocity=100 * gas_of(TRACE).viscosity / gas_of(TRACE).density / 1e-2)
    problem = Problem(th.Tube(diameter=1e-2, length=0.15), sink(1e-9), None, inflow, th.Wall())
    equations, vector = steady(equations_at(problem, Numerics(), 5), None)
    on_axis = equations.snapshot(vector).transport.stream[:, 1]
    reached = np.interp(0.99, on_axis / on_axis[-1], equations.grid.x_faces)
    assert reached / 1e-2 == pytest.approx((0.619**1.6 + 5.67**1.6) ** (1 / 1.6), rel=0.03)  # its stated accuracy


@pytest.mark.parametrize(
    ("cell", "friction", "sherwood"),
    [
        (th.SquareCell(**DATA_SHEET, open_area=0.65), 16, 3.65679),
        (th.SquareCell(**DATA_SHEET, coat="extruded"), 14.22708, 2.9775),
        (th.HexagonalCell(**DATA_SHEET, coat="even", coat_thickness=2e-5), 15.0546, 3.3409),
        (th.TriangularCell(**DATA_SHEET, coat="extruded"), 13.3333, 2.4953),
        # Shah and London's sine duct, with a height of half its base; the foil's thickness blunts the cusps.
        (th.SinusoidalCell(cell_density="600 cpsi", wall=1e-7, coat="extruded"), 11.207, 2.12),
    ],
    ids=["circle", "square", "hexagon", "triangle", "sine"],
)
def test_duct_table(cell, friction, sherwood):
    numbers, within = duct_numbers(cell), 0.03 if cell.shape == "sinusoidal-cell" else 2e-4
    assert (numbers.friction.value, numbers.sherwood.value) == pytest.approx((friction, sherwood), rel=within)


def danckwerts(damkoehler, peclet):
    a = np.sqrt(1 + 4 * damkoehler / peclet)
    return 1 - 4 * a * np.exp(peclet * (1 - a) / 2) / ((1 + a) ** 2 - (1 - a) ** 2 * np.exp(-a * peclet))


def test_a_monolith_with_a_fixed_film_is_plug_flow_with_its_own_washcoat():
    cell = th.SquareCell(**DATA_SHEET, open_area=0.65)
    result = th.channel(
        th.Monolith(cell=cell, length=0.03),
        th.PowerLaw(k=100, reactant="CO"),
        conditions=TRACE,
        catalyst=PLAIN,
        wall=FILM,
        tolerance=1e-4,
    )
    diameter, coat = 2 * np.sqrt(cell.channel_area / np.pi), 100 * 0.697818 * cell.volume / cell.surface_area
    overall = 1 / (1 / coat + diameter / (3.65679 * diffusivity(TRACE)))
    assert result.conversion["CO"] == pytest.approx(
        danckwerts(4 * overall * 0.03 / diameter, 0.03 / diffusivity(TRACE)), abs=2e-4
    )
    assert result.pressure_drop == pytest.approx(32 * gas_of(TRACE).viscosity * 0.03 / diameter**2, rel=1e-3)


@pytest.mark.parametrize("k", [170, 280, 440, 3000])
def test_a_monoliths_estimate_covers_its_washcoats_interpolated_curve(k):
    cell, kinetics = th.SquareCell(**DATA_SHEET, open_area=0.65), th.PowerLaw(k=k, reactant="CO")
    trace = TRACE.replace(composition={"CO": 1e-9, "N2": 1})
    result = th.channel(th.Monolith(cell=cell, length=0.01), kinetics, PLAIN, trace, FILM, tolerance=1e-4)
    eta = th.effectiveness(cell, th.PowerLaw(k=k), PLAIN, method="fe", tolerance=1e-7).effectiveness
    diameter, coat = 2 * np.sqrt(cell.channel_area / np.pi), k * eta * cell.volume / cell.surface_area
    overall = 1 / (1 / coat + diameter / (3.656793 * diffusivity(trace)))
    exact = danckwerts(4 * overall * 0.01 / diameter, 0.01 / diffusivity(trace))
    assert abs(result.conversion["CO"] - exact) < result.conversion_error["CO"] < 1e-4


@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_parts_per_trillion_convert_like_parts_per_million(order):
    """A power law's conversion depends on k·c^(order - 1) alone."""
    duct = th.Monolith(cell=th.SquareCell(**DATA_SHEET, open_area=0.65), length=0.01)

    def conversion(share):
        kinetics = th.PowerLaw(k=300 * (20 * share) ** (1 - order), order=order, reactant="CO")
        return th.channel(duct, kinetics, PLAIN, TRACE.replace(composition={"CO": share, "N2": 1})).conversion["CO"]

    assert conversion(1e-12) == pytest.approx(conversion(1e-6), abs=1e-5)


@pytest.mark.parametrize(("convection", "order"), [("second-order", 2), ("upwind", 1)])
def test_order_of_convection(convection, order):
    duct, numerics = (
        th.Monolith(cell=th.SquareCell(**DATA_SHEET, open_area=0.65), length=0.03),
        Numerics(convection=convection),
    )
    problem = Problem(duct, sink(0.01), None, TRACE.replace(composition={"CO": 1e-9, "N2": 1}), FILM)
    overall = 1 / (100 + duct.hydraulic_diameter / (3.65679 * diffusivity(TRACE)))
    exact = danckwerts(4 * overall * 0.03 / duct.hydraulic_diameter, 0.03 / diffusivity(TRACE))
    errors = []
    for level in (4, 6, 8):
        equations, vector = steady(equations_at(problem, numerics, level), None)
        now = equations.snapshot(vector)
        errors.append(
            1 - now.transport.species[equations.grid.axial_links - 1, 0] / now.transport.species[0, 0] - exact
        )
    assert fitted_order([multiplier(level) for level in (4, 6, 8)], errors) == pytest.approx(order, abs=0.25)


@pytest.mark.parametrize("washcoat", ["effectiveness", "resolved"])
@pytest.mark.parametrize("modulus", [0.5, 20])
def test_a_first_order_washcoat_is_a_wall_reaction(washcoat, modulus):
    duct, k = th.Tube(diameter=1e-3, length=5e-3), 1e-6 * (modulus / 1e-4) ** 2
    wall = th.Wall(washcoat=washcoat, washcoat_thickness=1e-4)
    coated = th.channel(duct, th.PowerLaw(k=k, reactant="CO"), PLAIN, TRACE, wall, tolerance=3e-4)
    bare = th.channel(duct, sink(k * 1e-4 * np.tanh(modulus) / modulus), conditions=TRACE, tolerance=3e-4)
    assert (
        abs(coated.conversion["CO"] - bare.conversion["CO"])
        <= coated.conversion_error["CO"] + bare.conversion_error["CO"]
    )


@pytest.mark.parametrize(
    ("file", "temperature", "composition", "length"),
    [
        ("ptcombust.yaml", 1000, "CH4: 0.01, O2: 0.1, AR: 0.89", 0.02),
        ("methane_pox_on_pt.yaml", 1100, "CH4: 0.01, O2: 0.1, AR: 0.89", 0.02),
    ],
)
def test_the_plug_flow_limit_against_cantera(file, temperature, composition, length):
    """In a thin tube with little catalyst, nothing varies across it and little diffuses along it."""
    diameter, velocity = 2e-4, 8.0
    interface = ct.Interface(file, "Pt_surf")
    gas = interface.adjacent["gas"]
    gas.TPX = temperature, 101325, composition
    interface.TP, interface.coverages = gas.TP, {"O(S)": 1}
    interface.advance_coverages(10)
    fed = gas["CH4"].Y[0]
    speed = -interface.get_net_production_rates(gas)[gas.species_index("CH4")] / gas["CH4"].concentrations[0]
    ratio = 0.5 * velocity * diameter / (4 * speed * 10 * length)
    reactor = ct.FlowReactor(gas, clone=True)
    reactor.area, reactor.energy_enabled, reactor.chemistry_enabled = 1.0, False, False
    reactor.surface_area_to_volume_ratio, reactor.mass_flow_rate = 4 * ratio / diameter, gas.density * velocity
    ct.ReactorSurface(interface, reactor, clone=True)
    ct.ReactorNet([reactor]).advance(10 * length)
    feed = th.Conditions(temperature=temperature, velocity=velocity, composition=composition)
    kinetics = th.Mechanism(file=file, initial_coverage={"O(S)": 1})
    with pytest.warns(th.ThieleWarning, match="pressure drop is over"):
        result = th.channel(
            th.Tube(diameter=diameter, length=10 * length),
            kinetics,
            conditions=feed,
            wall=th.Wall(area_ratio=ratio),
            tolerance=1e-3,
        )
    assert 0.2 < result.conversion["CH4"] == pytest.approx(1 - reactor.phase["CH4"].Y[0] / fed, rel=0.01)


@pytest.mark.parametrize("duct", [th.Plates(gap=2e-3, length=4e-3), th.Tube(diameter=2e-3, length=4e-3)])
def test_order_on_a_manufactured_solution_with_variable_density(duct):
    """A hot core halves the density of nitrogen. The forcing comes from differences of the exact fields."""
    inflow = th.Conditions(
        temperature=500, velocity=0.5, composition={"CO": 1e-12, "N2": 1}, inlet="fixed", profile="developed"
    )
    problem = Problem(duct, sink(1e-12), None, inflow, th.Wall())
    power, gas, step = int(duct.shape == "tube"), gas_of(inflow), 1e-6
    table = ct.SolutionArray(gas, 60)
    table.TP = np.linspace(450, 999, 60), 101325
    viscosity, conductivity, capacity = (
        np.polynomial.Polynomial.fit(table.T, each, 9)
        for each in (table.viscosity, table.thermal_conductivity, table.cp_mass)
    )

    def bump(x):
        return np.sin(np.pi * x / 4e-3) ** 4

    def temperature(x, y):
        return 500 + 480 * bump(x) * (1 - (y / 1e-3) ** 2) ** 2

    def share(x, y):
        s = y / 1e-3
        return (s**2 * (2 - s**2) if power else s * (3 - s**2) / 2) + 0.2 * bump(x) * s ** (1 + power) * (1 - s**2) ** 2

    def d(f, axis):
        dx, dy = step * np.eye(2)[axis]
        return lambda x, y: (f(x + dx, y + dy) - f(x - dx, y - dy)) / (2 * step)

    def density(x, y):
        return problem.density * 500 / temperature(x, y)

    def velocity(axis):
        scale = problem.density * 0.5 * 1e-3 ** (1 + power) / (1 + power) * (1, -1)[axis]
        return lambda x, y: scale * d(share, 1 - axis)(x, y) / (y**power * density(x, y))

    def divergence(along, across):
        return lambda x, y: d(along, 0)(x, y) + d(across, 1)(x, y) + power * across(x, y) / y

    u, v = velocity(0), velocity(1)

    def stress(i, j):
        strain = lambda x, y: d(velocity(i), j)(x, y) + d(velocity(j), i)(x, y)  # noqa: E731
        return lambda x, y: viscosity(temperature(x, y)) * (strain(x, y) - (i == j) * 2 / 3 * divergence(u, v)(x, y))

    def carried(f):
        return lambda x, y: density(x, y) * (u(x, y) * d(f, 0)(x, y) + v(x, y) * d(f, 1)(x, y))

    def force(i, x, y):
        hoop = power * i * viscosity(temperature(x, y)) * (2 * v(x, y) / y - 2 / 3 * divergence(u, v)(x, y)) / y
        return divergence(stress(i, 0), stress(i, 1))(x, y) - hoop - carried(velocity(i))(x, y)

    def conducted(axis):
        return lambda x, y: conductivity(temperature(x, y)) * d(temperature, axis)(x, y)

    def errors(level):
        equations = equations_at(problem, Numerics(), level)
        grid = equations.grid
        x, y, corners = grid.x[:, None], grid.y, (grid.x_faces[1:, None], grid.y_faces[1:-1])
        heating = capacity(temperature(x, y)) * carried(temperature)(x, y) - divergence(conducted(0), conducted(1))(
            x, y
        )
        forcing = force(0, corners[0], y), force(1, x, corners[1])
        unforced, unheated = equations.flow.forces, equations.transport

        def heated(*arguments):
            now = unheated(*arguments)
            now.outflow[grid.gas_nodes, -1] -= heating.ravel() * grid.volumes
            return now

        equations.flow.forces = lambda *arguments: [a - b for a, b in zip(unforced(*arguments), forcing, strict=True)]
        equations.transport = heated
        state = equations.unpack(newton(equations, equations.start()))
        heat = state.fields[grid.gas_nodes, -1] - temperature(x, y).ravel()
        flow = np.abs(state.stream - share(*corners)).max(axis=1)
        return np.average(np.abs(heat), weights=grid.volumes), np.average(flow, weights=grid.widths)

    for history in np.transpose([errors(level) for level in (4, 5, 6)]):
        assert fitted_order([8, 12, 16], history) == pytest.approx(2, abs=0.2)


def test_stefan_flow_carries_a_pure_gas_into_the_wall():
    """Diffusion can do nothing in a gas of one species, yet the wall takes k·c."""
    pure = th.Conditions(temperature=600, velocity=1, composition={"CO": 1, "N2": 1e-9})
    result = th.channel(th.Tube(diameter=1e-3, length=1e-2), sink(0.01), conditions=pure)
    assert result.conversion["CO"] == pytest.approx(4 * 0.01 * 1e-2 / 1e-3, rel=1e-5)
    assert max(result.balances.values()) < 1e-6
