import cantera as ct
import numpy as np
import pytest

import thiele as th
from thiele.chemistry.diffusion import fractions, fuller_factors, knudsen_diffusivities, mixture_diffusivities
from thiele.chemistry.gas import Gas
from thiele.chemistry.pores import Pores

NAMES = ["CH4", "H2O", "CO", "H2", "CO2"]
SHARES = np.array([0.1, 0.25, 0.05, 0.45, 0.15])
ONE = np.zeros(1, dtype=int)


def cantera_gas(kind=ct.Solution, **options):
    species = {each.name: each for each in ct.Species.list_from_file("gri30.yaml")}
    gas = kind(thermo="ideal-gas", species=[species[name] for name in NAMES], **options)
    gas.TPX = 700, 3e5, SHARES
    return gas


def test_mixture_properties_equal_canteras():
    gas, reference = Gas(NAMES), cantera_gas(transport_model="mixture-averaged")
    assert gas.viscosity(700.0, SHARES[None]) == pytest.approx(reference.viscosity, rel=1e-10)
    assert gas.conductivity(700.0, SHARES[None]) == pytest.approx(reference.thermal_conductivity, rel=1e-10)
    mixture = mixture_diffusivities(gas.binary_diffusivities(700.0) / 3e5, fractions(SHARES[None]), gas.molar_masses)
    assert mixture[0] == pytest.approx(reference.mix_diff_coeffs, rel=1e-9)


def test_dusty_gas_fluxes_equal_canteras(tmp_path):
    cantera_gas(transport_model="mixture-averaged", name="gas").write_yaml(tmp_path / "gas.yaml")
    reference = ct.DustyGas(tmp_path / "gas.yaml")
    reference.porosity, reference.tortuosity, reference.mean_pore_radius, reference.permeability = 0.4, 3, 1e-7, 2e-15
    sides = []
    for shares, pressure in ((SHARES, 3e5), (SHARES + 1e-5 * np.array([1, -2, 0, 3, -2]), 3.0001e5)):
        reference.TPX = 700, pressure, shares
        sides.append((reference.density, reference.Y, reference.concentrations * 1e3))
    (rho_1, y_1, c_1), (rho_2, y_2, c_2) = sides
    expected = 1e3 * reference.molar_fluxes(700, 700, rho_1, rho_2, y_1, y_2, 1e-3)
    catalyst = th.Catalyst(pore_diameter=2e-7, porosity=0.4, tortuosity=3, permeability=2e-15, flux="dusty-gas")
    mobility = Pores(catalyst, Gas(NAMES)).mobility((c_1 + c_2)[None] / 2, 700.0, ONE)[0]
    assert -mobility @ (c_2 - c_1) / 1e-3 == pytest.approx(expected, rel=1e-6)


def test_fuller_against_measured_coefficients():
    at_room = fuller_factors(Gas(["H2", "CO2", "N2", "CH4"])) * 298.0**1.75 / 101325
    assert [at_room[0, 1], at_room[1, 2], at_room[0, 3]] == pytest.approx([0.646e-4, 0.165e-4, 0.726e-4], rel=0.07)


def test_the_added_transport_data_against_measurements():
    """Viscosities at 300 K, from the CRC Handbook."""
    gas = Gas(["He", "Ne", "Kr", "Xe", "SO2", "HCl", "H2S"])
    measured = [19.9, 31.9, 25.5, 23.2, 12.9, 14.6, 12.5]
    assert 1e6 * gas.viscosity(300.0, np.eye(7)) == pytest.approx(measured, rel=0.04)


def test_knudsen_against_the_engineers_formula():
    assert knudsen_diffusivities(Gas(["CO2"]), 1e-7, 800.0)[0, 0] == pytest.approx(
        97 * 5e-8 * (800 / 44.01) ** 0.5, rel=1e-3
    )


def test_bosanquet_with_structure_factors():
    gas, amounts = Gas(["CO2", "H2"]), np.array([1e-9, 1e5 / (8.314462618 * 800)])
    catalyst = th.Catalyst(pore_diameter=1e-6, knudsen_factor=0.04, molecular_factor=0.2, binary_diffusion="fuller")
    knudsen = 0.04 * 97 * 5e-7 * (800 / 44.01) ** 0.5
    molecular = (
        0.2 * 1e-7 * 800**1.75 * 1.01325 * (1 / 44.01 + 1 / 2.016) ** 0.5 / (7.07 ** (1 / 3) + 26.9 ** (1 / 3)) ** 2
    )
    assert Pores(catalyst, gas).diffusivities(amounts, 800.0, [0]) == pytest.approx(
        1 / (1 / knudsen + 1 / molecular), rel=1e-3
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "diffusivity: missing"),
        ({"pore_diameter": 1e-8}, "porosity: missing"),
        ({"diffusivity": 1e-6, "pore_diameter": 1e-8}, "not both"),
        ({"diffusivity": 1e-6, "flux": "dusty gas"}, "needs pore_diameter"),
        ({"diffusivity": 1e-6, "layers": [{"activity": 2}]}, "layers.0.thickness"),
        ({"diffusivity": {"A": "1 m"}}, "diffusivity.A: '1 m' has the wrong unit"),
    ],
)
def test_an_incomplete_catalyst(settings, message):
    with pytest.raises(th.InputError, match=message):
        th.Catalyst(**settings)


def test_compositions():
    assert th.Conditions(temperature=300, composition="CO2: 1, H2: 4").composition == {"CO2": 0.2, "H2": 0.8}
    traces = {"NO": "500 ppm", "O2": "5 %"}
    assert th.Conditions(temperature=300, composition=traces | {"N2": "Balance"}).composition["N2"] == pytest.approx(
        0.9495
    )
    with pytest.raises(th.InputError, match="Name the rest"):
        th.Conditions(temperature=300, composition=traces)
