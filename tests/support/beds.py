"""Beds that several test files share."""

import thiele as th

SMALL = th.PackedBed(
    width="12 mm",
    depth="12 mm",
    height="20 mm",
    walls="symmetry",
    particles=th.RandomPacking(diameter="6 mm", deviation="1 mm"),
)
METHANATION = {
    "conditions": th.Conditions(velocity=0.07, temperature=673.15, pressure=1e5, composition="CO2: 1, H2: 4"),
    "kinetics": th.XuFroment(equilibrium="fit"),
    "catalyst": th.Catalyst(
        pore_diameter="100 nm", knudsen_factor=1, molecular_factor=1, density=1500, flux="mixture-averaged"
    ),
}
