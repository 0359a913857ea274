"""The packed tube's case scripts give findings that are known from elsewhere, and studies run on the tube."""

import csv
import re

import cantera
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import thiele as th
from support.common import run_case_script


def ergun(diameter, porosity, velocity, density, viscosity):
    """Pa/m."""
    solid = 1 - porosity
    return (150 * viscosity * solid / diameter + 1.75 * density * velocity) * velocity * solid / diameter / porosity**3


def gas_of(*names):
    species = [each for each in cantera.Species.list_from_file("gri30.yaml") if each.name in names]
    return cantera.Solution(thermo="ideal-gas", species=species)


def at_outlet(gas, result):
    gas.TPX = result.outlet_temperature, result.outlet_pressure, result.outlet_composition
    return gas


def equilibrium_temperature(gas, result, stoichiometry):
    """At which the outlet's mixture has no affinity for the reaction."""

    def affinity(temperature):
        at_outlet(gas, result).TP = temperature, None
        return sum(number * gas[name].chemical_potentials[0] for name, number in stoichiometry.items())

    return brentq(affinity, 600, 1300)


@pytest.mark.long
def test_xylene_tube_runs_away_where_froments_does(tmp_path):
    printed = run_case_script("xylene_tube.py", tmp_path, "--quick")
    rises, limits = np.array(re.findall(r"rises (\S+) K\. The limit is (\S+) °C", printed), dtype=float).T
    assert limits == pytest.approx([363.93, 360.01], abs=0.02)  # as the pymrm gallery computes them
    assert rises[1] == pytest.approx(30, abs=1)  # the paper's "about 30"
    assert (tmp_path / "out/xylene_tube/runaway.png").exists()


@pytest.mark.long
def test_reformer_pellets(tmp_path):
    run_case_script("reformer_pellets.py", tmp_path, "--quick")
    spheres, rings = (th.load(tmp_path / f"out/reformer_pellets/{name}-16") for name in ("spheres", "rings"))
    gas, reforming = gas_of("CH4", "H2O", "H2", "CO", "CO2", "N2"), "CH4 + H2O = CO + 3 H2"
    gas.TPX = 793.15, 29e5, "CH4: 1, H2O: 3.358, H2: 0.122, CO2: 0.056, N2: 0.164"
    mass_flow, fed_enthalpy = 6.74711e-3 * gas.mean_molecular_weight, gas.enthalpy_mass
    ring = 6 / (2 / 11.2e-3 + 4 / (16e-3 - 7.2e-3))  # six times its volume over its surface
    for result, diameter in ((spheres, 16e-3), (rings, ring)):
        assert -result.wall_heat == pytest.approx(mass_flow * (at_outlet(gas, result).h - fed_enthalpy), rel=1e-3)
        balanced = equilibrium_temperature(gas, result, {"CH4": -1, "H2O": -1, "CO": 1, "H2": 3})
        # The rate law has its own fit for the equilibrium constant.
        assert result.approach_to_equilibrium[reforming] == pytest.approx(result.outlet_temperature - balanced, abs=2)
        along = result.tables["profiles"]
        moles = sum(column for key, column in along.items() if key.startswith("molar_flow"))
        volumes = moles * 8.314462 * along["temperature"] / along["pressure"]
        gradients = ergun(diameter, result.porosity, volumes / (np.pi * 0.0508**2), mass_flow / volumes, 3.5e-5)
        assert result.pressure_drop == pytest.approx(np.trapezoid(gradients, along["z"]), rel=1e-3)
    assert rings.pressure_drop < spheres.pressure_drop
    assert rings.approach_to_equilibrium[reforming] < spheres.approach_to_equilibrium[reforming]


@pytest.mark.long
def test_ammonia_bed(tmp_path):
    lines = run_case_script("ammonia_bed.py", tmp_path).splitlines()[1:5]
    rows = {line[:24].strip(): np.array(line[24:].split(), dtype=float).reshape(3, 2) for line in lines}
    # By a separate integration of the same bed: K and % NH3 at 0.5 m³, at 1 m³ and at equilibrium.
    expected = np.array([[781.192, 7.7667], [841.082, 11.4616], [849.337, 11.9833]])
    assert (np.abs(rows["Dyson-Simon"] - expected) < [2e-3, 2e-4]).all()
    assert (np.abs(rows["Dyson-Simon, fitted eta"][1] - [769.289, 7.0508]) < [2e-3, 2e-4]).all()
    assert (rows["ideal gas"] < rows["Peng-Robinson"]).all()

    # The longest bed ends at Gillespie and Beattie's constant, in the thermo package's fugacities.
    from chemicals import Pc, Tc, omega  # slow to load
    from thermo import PRMIX

    t, ammonia = rows["Peng-Robinson"][2] / [1, 100]
    made = (ammonia - 0.03) / (1 + ammonia)
    shares = np.array([0.21 - made / 2, 0.63 - 1.5 * made, 0.03 + made, 0.13]) / (1 - made)
    numbers = "7727-37-9", "1333-74-0", "7664-41-7", "7440-37-1"
    critical = {key: list(map(find, numbers)) for key, find in (("Tcs", Tc), ("Pcs", Pc), ("omegas", omega))}
    nitrogen, hydrogen, product, _ = np.divide(
        PRMIX(T=t, P=300 * 101325, zs=list(shares), **critical).fugacities_l, 101325
    )
    constant = 10 ** (-2.691122 * np.log10(t) - 5.519265e-5 * t + 1.848863e-7 * t**2 + 2001.6 / t + 2.6899)
    assert product / (nitrogen**0.5 * hydrogen**1.5) == pytest.approx(constant, rel=2e-3)


@pytest.mark.long
def test_liquid_hydrogenation_follows_the_closed_form_for_its_pellets(tmp_path):
    run_case_script("liquid_hydrogenation.py", tmp_path)
    # Round handbook values for cumene at 50 °C, which is nine tenths of the liquid. They are good to a few per cent.
    density, viscosity, velocity = 840, 0.56e-3, 5e-3
    rise = 0.005 * 111e3 / 224  # K: hydrogen's share, times the heat in J/mol, over the heat capacity in J/mol/K
    diffusivity = (
        7.4e-12 * np.sqrt(120) * 324 / (1e3 * viscosity * 14.3**0.6)
    )  # Wilke and Chang, with their volume for H2

    def slope(z, units, radius, core):
        """Of the number of transfer units, -ln(1 - X), with the metal outside an inert core."""
        constant = np.exp(-40000 / 8.314 * (1 / (323.15 - rise * np.expm1(-units)) - 1 / 323.15))
        m = np.sqrt(constant / (1 - (core / radius) ** 3) / (diffusivity * 0.5 / 3))
        tanh = np.tanh(m * (radius - core))
        pores = diffusivity * 0.5 / 3 * (m * (1 + m * core * tanh) / (tanh + m * core) - 1 / radius)
        reynolds, schmidt = 2 * radius * velocity * density / viscosity, viscosity / density / diffusivity
        film = (2 + 1.1 * reynolds**0.6 * schmidt ** (1 / 3)) * diffusivity / (2 * radius)
        return 0.6 * 3 / radius / (1 / pores + 1 / film) / velocity

    for name, sizes in {
        "3mm-uniform": (1.5e-3, 0),
        "3mm-eggshell": (1.5e-3, 1.4e-3),
        "1.5mm-uniform": (7.5e-4, 0),
    }.items():
        result = th.load(tmp_path / "out/liquid_hydrogenation" / name)
        units = solve_ivp(slope, (0, 0.2), [0], args=sizes, rtol=1e-6).y[0, -1]
        assert -np.log1p(-result.conversion["H2"]) == pytest.approx(units, rel=0.03)
        assert result.outlet_temperature - 323.15 == pytest.approx(rise * result.conversion["H2"], rel=0.05)
        assert result.pressure_drop == pytest.approx(
            0.2 * ergun(2 * sizes[0], 0.4, velocity, density, viscosity), rel=0.05
        )


@pytest.mark.long
def test_shift_converter_cools_towards_canteras_equilibrium(tmp_path):
    run_case_script("shift_converter.py", tmp_path)
    results, gas = (
        [th.load(tmp_path / "out/shift_converter" / name) for name in "ABC"],
        gas_of("CO2", "H2", "CO", "H2O"),
    )
    gas.TPX = 973, 5e5, "H2: 0.8, CO2: 0.2"
    fed_enthalpy = gas.enthalpy_mass
    gas.equilibrate("HP")
    limit = 1 - gas["CO2"].X[0] / 0.2
    for result in results:
        assert 0.95 * limit < result.conversion["CO2"] < limit
        assert abs(at_outlet(gas, result).h - fed_enthalpy) / gas.cp < 0.05  # K
        balanced = equilibrium_temperature(gas, result, {"CO2": -1, "H2": -1, "CO": 1, "H2O": 1})
        assert [*result.approach_to_equilibrium.values()] == pytest.approx(
            [result.outlet_temperature - balanced], abs=0.1
        )
    etas = [result.tables["rates"]["effectiveness"][0] for result in results]
    assert etas[0] < etas[1] < etas[2]  # the paper's order


# Of first order, at a steady temperature and density, so that conversion and pressure drop have closed forms.
SIMPLE = {
    "model": "packed-tube",
    "geometry": {
        "diameter": "50 mm",
        "length": "1 m",
        "porosity": 0.4,
        "pellet": {"shape": "sphere", "diameter": "3 mm"},
    },
    "kinetics": th.PowerLaw(k="2 1/s", reactant="A"),
    "catalyst": {"diffusivity": 1e-6},
    "conditions": {"temperature": "600 K", "concentration": {"A": 1}, "velocity": "0.5 m/s"},
    "fluid": {"density": 1, "viscosity": 3e-5},
    "wall": {"isothermal": True},
    "transport": {"film": "none"},
}


def simple_conversion(diameter, length=1.0):
    modulus = diameter / 2 * np.sqrt(2 / 1e-6)
    return 1 - np.exp(-3 * (modulus / np.tanh(modulus) - 1) / modulus**2 * 2 * 0.6 * length / 0.5)


def simple_drop(diameter):
    return ergun(diameter, 0.4, 0.5, 1, 3e-5)


def rows_of(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_sweep_runs_on_the_tube(tmp_path):
    sweep = {"geometry.pellet.diameter": ["2 mm", "6 mm"], "geometry.length": ["0.5 m", "1 m"]}
    assert th.study(SIMPLE, tmp_path, sweep, workers=1).failed == 0
    columns = *sweep, "conversion.A", "pressure_drop"
    diameters, lengths, conversions, drops = np.array(
        [[float(row[key]) for key in columns] for row in rows_of(tmp_path)]
    ).T
    assert sorted(zip(diameters, lengths, strict=True)) == [(2e-3, 0.5), (2e-3, 1), (6e-3, 0.5), (6e-3, 1)]
    assert conversions == pytest.approx(simple_conversion(diameters, lengths), abs=1e-3)
    assert drops == pytest.approx(simple_drop(diameters) * lengths, rel=1e-3)


@pytest.mark.long
def test_an_optimisation_finds_the_smallest_pellet_that_the_pressure_drop_allows(tmp_path):
    search = {
        "geometry.pellet.diameter": {"low": "1 mm", "high": "8 mm"},
        "maximize": "conversion.A",
        "at_most": {"pressure_drop": 3000},
        "samples": 8,
        "generations": 6,
    }
    study = th.study(SIMPLE, tmp_path, search, workers=1)
    (best,), smallest = study.front, brentq(lambda diameter: simple_drop(diameter) - 3000, 1e-3, 8e-3)
    assert study.failed == 0
    assert smallest <= best["geometry.pellet.diameter"] < 1.05 * smallest
    assert best["conversion.A"] == pytest.approx(simple_conversion(best["geometry.pellet.diameter"]), abs=1e-3)
