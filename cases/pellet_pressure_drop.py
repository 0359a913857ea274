"""Air through settled spheres, cylinders and rings in a 42 mm tube (Yamanaka and others, section 5).

The bed is 24 mm high where theirs was 60. --quick takes a narrow tube and a coarse grid.
"""

import sys

import numpy as np

import thiele as th

QUICK = "--quick" in sys.argv
TUBE, HEIGHT = (0.018, 0.02) if QUICK else (0.042, 0.024)  # m
VELOCITY = 10e-3 / 60 * 298.15 / 273.15 / (np.pi * 0.042**2 / 4)  # 10 NL/min, their largest flow
AIR = th.Fluid(density=1.184, viscosity=1.85e-5)
# Each with how far its measured pressure drop lay above Ergun's, on the equal-volume diameter.
PELLETS = {
    "spheres": ({"diameter": "3 mm"}, 0.0),
    "cylinders": ({"diameter": "2 mm", "height": "8 mm"}, 0.09),
    "rings": ({"diameter": "5 mm", "height": "5 mm", "hole_diameter": "2 mm"}, 0.76),
}

print("           porosity  correlation   gradient, Pa/m   over Ergun  measured")
for name, (sizes, measured) in PELLETS.items():
    packing = th.RandomPacking(packing="settled", **sizes)
    bed = th.PackedBed(container="tube", diameter=TUBE, height=HEIGHT, entrance="3 mm", exit="8 mm", particles=packing)
    result = th.bed(
        bed, conditions=th.Conditions(velocity=VELOCITY), fluid=AIR, cell_size="0.6 mm" if QUICK else "0.4 mm"
    )
    # The middle of the bed, away from its flat floor and its ragged top.
    profiles = result.tables["profiles"]
    middle = (profiles["z"] > 0.15 * HEIGHT) & (profiles["z"] < 0.8 * HEIGHT)
    porosity = profiles["porosity"][middle].mean()
    to_limit = result.pressure_drop / result.convergence[-1]["pressure_drop"]
    gradient = -np.polyfit(profiles["z"][middle], profiles["pressure"][middle], 1)[0] * to_limit
    diameter = np.cbrt(6 / np.pi * bed.pack().volumes.mean())
    solid_share = 1 - ((packing.hole_diameter or 0) / packing.diameter) ** 2
    envelope = th.analytic.bed_porosity(
        TUBE / diameter * np.cbrt(solid_share), "cylinders" if packing.height else "spheres"
    )
    excess = gradient / th.analytic.ergun(diameter, porosity, VELOCITY, AIR.density, AIR.viscosity) - 1
    print(
        f"{name:10}{porosity:9.3f}{1 - (1 - envelope) * solid_share:13.3f}{gradient:12.0f} ± "
        f"{gradient * result.pressure_drop_error / result.pressure_drop:2.0f}{excess:13.0%}{measured:10.0%}"
    )
