"""Pressure drop through a body-centred cubic bed, against Ergun's equation (Yamanaka and others, section 3).

A study of the grid stands in for the paper's of its boundary layers. --quick stops at a coarse grid.
"""

import sys

import thiele as th
from papers import yamanaka

CELL_SIZE = "0.48 mm" if "--quick" in sys.argv else "0.21 mm"
HALF_CELL = 0.01 / 3**0.5  # m. The bed is eleven layers of touching spheres, cut along its planes of symmetry.
bed = th.PackedBed(
    width=HALF_CELL,
    depth=HALF_CELL,
    height=10 * HALF_CELL + 0.01,
    entrance="10 mm",
    exit="40 mm",
    walls="symmetry",
    particles=th.Lattice(lattice="bcc", diameter="10 mm"),
    shrink="1 %",
)
fluid = th.Fluid(density="1 kg/m^3", viscosity="1e-5 Pa s")
results = {
    velocity: th.bed(bed, conditions=th.Conditions(velocity=velocity), fluid=fluid, cell_size=CELL_SIZE)
    for velocity in (0.01, 0.04, 0.07, 0.1)
}
folder = results[0.1].save("out/bcc_pressure_drop")
yamanaka.compare_lattice(results, bed.height, folder / "pressure_drop.png")
print(f"The curves and the report are in {folder}")
