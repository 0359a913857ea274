"""Air through settled spheres, cylinders and rings in a 42 mm tube (Yamanaka and others, section 5).

The bed is 24 mm high where theirs was 60. --quick takes a narrow tube and a coarse grid.
"""

import sys

import thiele as th
from papers import yamanaka

TUBE, CELL_SIZE = (15, "0.6 mm") if "--quick" in sys.argv else (42, "0.27 mm")  # mm
air = th.Fluid(density="1.184 kg/m^3", viscosity="1.85e-5 Pa s")
conditions = th.Conditions(temperature="25 °C", flow_rate=f"{10 * (TUBE / 42) ** 2} NL/min")  # their largest flow
packings = {
    "spheres": th.RandomPacking(packing="settled", diameter="3 mm"),
    "cylinders": th.RandomPacking(packing="settled", diameter="2 mm", height="8 mm"),
    "rings": th.RandomPacking(packing="settled", diameter="5 mm", height="5 mm", hole_diameter="2 mm"),
}
for name, packing in packings.items():
    bed = th.PackedBed(
        container="tube", diameter=f"{TUBE} mm", height="24 mm", entrance="3 mm", exit="8 mm", particles=packing
    )
    result = th.bed(bed, conditions=conditions, fluid=air, cell_size=CELL_SIZE)
    print(f"{name:10}{result}")
    yamanaka.compare_pellets(name, bed, air, result)
