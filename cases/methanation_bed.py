"""CO2 methanation in the four beds of Yamanaka and others' table 6.

The paper gives no catalyst density, so that is fitted to bed 1 alone. Nor does it give its packings, so each
bed here is a mean over several seeds. --quick takes one seed and coarse grids.
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import thiele as th

OUT = Path("out/methanation_bed")
QUICK = "--quick" in sys.argv
SEEDS = range(1 if QUICK else 4)
# Mean diameter and its deviation in mm, and the paper's pressure drop in Pa and yield of CH4.
TABLE_6 = [(9, 1.5, 0.104, 0.640), (10, 0.0167, 0.1049, 0.667), (13, 1.09, 0.103, 0.566), (5, 0.0113, 0.186, 0.794)]
FEED = th.Conditions(temperature="400 degC", pressure="0.1 MPa", composition={"CO2": 1, "H2": 4}, velocity="0.0694 m/s")


@cache
def solve(diameter: float, deviation: float, density: float, seed: int) -> th.Result:
    spheres = th.RandomPacking(diameter=diameter * 1e-3, deviation=deviation * 1e-3, seed=seed)
    # The lengths of the entrance and the exit are assumed.
    sizes = {"width": "25 mm", "depth": "25 mm", "height": "50 mm", "entrance": "15 mm", "exit": "15 mm"}
    bed = th.PackedBed(**sizes, walls="symmetry", particles=spheres, shrink="1 %")
    # The paper's pores take nothing off diffusion for porosity or tortuosity.
    pores = {"pore_diameter": "100 nm", "knudsen_factor": 1, "molecular_factor": 1, "flux": "mixture-averaged"}
    numerics = (
        {"cell_size": diameter * 2e-4}
        if QUICK
        else {"tolerance": 0.02, "conversion_tolerance": 0.01, "max_cells": 800_000}
    )
    kinetics, catalyst = th.XuFroment(equilibrium="fit"), th.Catalyst(density=density, **pores)
    return th.bed(bed, kinetics, catalyst, FEED, th.Fluid(density=0.186), **numerics)


def shortfall(log_density: float) -> float:
    return np.mean([solve(9, 1.5, np.exp(log_density), seed).yields["CH4"] for seed in SEEDS]) - TABLE_6[0][3]


density = np.exp(brentq(shortfall, np.log(500), np.log(8000), xtol=0.02))
print(f"Catalyst density fitted on bed 1: {density:.0f} kg/m³. After ± is the scatter between seeds.")
print("bed  d, mm  porosity   pressure drop, Pa   paper    yield of CH4   paper")
for number, (diameter, deviation, their_drop, their_yield) in enumerate(TABLE_6, start=1):
    results = [solve(diameter, deviation, density, seed) for seed in SEEDS]
    drops, yields, porosities = np.array(
        [(each.pressure_drop, each.yields["CH4"], each.porosity) for each in results]
    ).T
    print(
        f"{number:3}{diameter:7}{porosities.mean():10.3f}{drops.mean():12.3f} ± {drops.std():.3f}{their_drop:8.3f}"
        f"{yields.mean():8.3f} ± {yields.std():.3f}{their_yield:8.3f}"
    )
    if number == 1 or not QUICK:
        results[0].save(OUT / f"bed_{number}")
print(f"The counterparts of figures 8 to 10 are in each bed's report, in {OUT}")
