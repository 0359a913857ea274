"""Channels that several test files share."""

import cantera as ct

import thiele as th

PLATES = th.Plates(gap="1 mm", length="4 mm")
RHODIUM = th.Mechanism(file="rh-no-co")
TRACE = th.Conditions(temperature=600, velocity=1, composition={"CO": 1e-5, "N2": "balance"})


def exhaust(ratio, **changes):
    settings = {"temperature": 750, "velocity": 1, "inlet": "fixed"} | changes
    return th.Conditions(exhaust=th.Exhaust(fuel="CH4", equivalence_ratio=ratio), **settings)


def gas_of(inflow):
    gas = ct.Solution("gri30.yaml")
    gas.TPX = inflow.temperature, inflow.pressure, inflow.composition
    return gas


def diffusivity(inflow, name="CO"):
    return gas_of(inflow)[name].mix_diff_coeffs[0]


def sink(k):
    """First order in CO at the wall, with k in m/s."""
    return th.PowerLaw(k=k, per="area", reactant="CO")
