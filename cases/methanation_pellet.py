"""CO2 methanation with Xu and Froment's rates in three pellets, from a feed with no products in it."""

from pathlib import Path

import thiele as th

OUT = Path("out/methanation_pellet")
# The pore structure, density and conductivity are assumed, as typical of nickel on alumina.
catalyst = th.Catalyst(pore_diameter="20 nm", porosity=0.5, tortuosity=3, density="1.5 g/cm^3", conductivity=0.4)
feed = th.Conditions(temperature="350 degC", pressure="5 bar", composition={"CO2": 1, "H2": 4})
shapes = {
    "sphere": th.Sphere(diameter="5 mm"),
    "ring": th.Ring(diameter="5 mm", hole_diameter="2 mm", height="5 mm"),
    "trilobe": th.Trilobe(diameter="3 mm"),
}

for name, shape in shapes.items():
    result = th.effectiveness(shape, th.XuFroment(), catalyst, feed)
    print(f"{name:8} {result}")
    print(
        f"{'':8} selectivity to CH4 {result.selectivity['CH4']:.3f}, hottest point {result.max_temperature:.1f} K, "
        f"elements close to {result.balances['elements']:.0e}"
    )
    result.save(OUT / name)

dusty = th.effectiveness(shapes["sphere"], th.XuFroment(), catalyst.replace(flux="dusty-gas"), feed)
print(f"The sphere with dusty-gas fluxes: {dusty}; its pressure changes by {dusty.pressure_change:.0f} Pa inside.")
print(f"Fields and reports are in {OUT}")
