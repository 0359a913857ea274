"""The front of conversion against pressure drop, over a honeycomb's cell shape, cell density and coat.

The duty is made up: a first-order CO oxidation in 5 cm of monolith. --quick makes a short search.
"""

import sys

import thiele as th

QUICK = "--quick" in sys.argv
cell = th.SquareCell(
    cell_density="600 cpsi", wall="3 mil", coat="fillet", fillet_radius="0.1 mm", coat_thickness="30 um"
)
case = {
    "model": "channel",
    "geometry": th.Monolith(cell=cell, length="5 cm"),
    "kinetics": th.PowerLaw(k="3000 1/s", reactant="CO"),
    "catalyst": th.Catalyst(diffusivity="2e-6 m^2/s"),
    # The velocity is the one in the channels, so a design with more open area also treats more gas.
    "conditions": th.Conditions(temperature="600 K", velocity="10 m/s", composition={"CO": "500 ppm", "N2": "balance"}),
}
search = {
    "geometry.cell.shape": ["square-cell", "hexagonal-cell", "triangular-cell"],
    "geometry.cell.cell_density": {"low": "200 cpsi", "high": "900 cpsi"},
    "geometry.cell.coat_thickness": {"low": "5 um", "high": "80 um"},
    "minimize": "pressure_drop",
    "maximize": "conversion.CO",
    "samples": 4 if QUICK else 16,
    "generations": 2 if QUICK else 5,
}
study = th.study(case, "out/honeycomb_design", search)
print(study)
print("shape             cpsi  coat, µm  pressure drop, Pa  conversion")
for run in study.front:
    print(
        f"{run['geometry.cell.shape']:16}{run['geometry.cell.cell_density'] * 0.0254**2:6.0f}"
        f"{run['geometry.cell.coat_thickness'] * 1e6:10.0f}{run['pressure_drop']:19.0f}{run['conversion.CO']:12.3f}"
    )
print("The interactive plot is in out/honeycomb_design/report.html")
