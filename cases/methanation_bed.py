"""CO2 methanation in the four beds of Yamanaka and others' table 6.

The paper gives no catalyst density, so that is fitted to bed 1 alone. Nor does it give its packings, so each
bed here is a mean over several seeds. --quick takes one seed and coarse grids.
"""

import sys
from functools import cache

import numpy as np
from scipy.optimize import brentq

import thiele as th
from papers.yamanaka import TABLE_6, compare_table_6

QUICK = "--quick" in sys.argv
SEEDS = range(1 if QUICK else 4)
BOX = {"width": "25 mm", "depth": "25 mm", "height": "50 mm", "entrance": "15 mm", "exit": "15 mm"}  # ends assumed
# The paper's pores take nothing off diffusion for porosity or tortuosity.
PORES = th.Catalyst(pore_diameter="100 nm", knudsen_factor=1, molecular_factor=1, flux="mixture-averaged")
FEED = th.Conditions(temperature="400 °C", pressure="0.1 MPa", composition="CO2: 1, H2: 4", velocity="0.0694 m/s")
FINE = {"tolerance": 0.02, "conversion_tolerance": 0.01, "max_cells": 800_000}


@cache
def solve(diameter: float, deviation: float, density: float, seed: int) -> th.Result:
    spheres = th.RandomPacking(diameter=f"{diameter} mm", deviation=f"{deviation} mm", seed=seed)
    bed = th.PackedBed(**BOX, walls="symmetry", particles=spheres, shrink="1 %")
    kinetics, catalyst = th.XuFroment(equilibrium="fit"), PORES.replace(density=density)
    numerics = {"cell_size": f"{diameter / 5} mm"} if QUICK else FINE
    return th.bed(bed, kinetics, catalyst, FEED, th.Fluid(density="0.186 kg/m^3"), **numerics)


def shortfall(log_density: float) -> float:
    diameter, deviation, _, their_yield = TABLE_6[0]
    return np.mean([solve(diameter, deviation, np.exp(log_density), s).yields["CH4"] for s in SEEDS]) - their_yield


density = np.exp(brentq(shortfall, np.log(500), np.log(8000), xtol=0.02))
print(f"Catalyst density fitted on bed 1: {density:.0f} kg/m³. After ± is the scatter between seeds.")
beds = [[solve(diameter, deviation, density, seed) for seed in SEEDS] for diameter, deviation, *_ in TABLE_6]
compare_table_6(beds)
for number, results in enumerate(beds[: 1 if QUICK else None], start=1):
    results[0].save(f"out/methanation_bed/bed_{number}")
print("The counterparts of figures 8 to 10 are in each bed's report, in out/methanation_bed")
