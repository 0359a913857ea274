"""Channels whose washcoat is resolved in depth, at the default tolerance."""

from functools import partial

import thiele as th
from thiele.models.channel import coat_shape, cross_section, first_order, whole_cell
from timing import best_of, show

CELL = th.SquareCell(cell_density="600 cpsi", wall="3 mil", open_area=0.65)
DUCTS = {
    "tube": (th.Tube(diameter="1 mm", length="5 cm"), th.Wall(washcoat_thickness="50 um")),
    "monolith": (th.Monolith(cell=CELL, length="5 cm"), th.Wall()),
}
CHEMISTRY = {
    "Voltz's formula": (th.Voltz(), "1 m2/g", 500, "CO: 1%, O2: 5%, N2: balance"),
    "NO and CO on rhodium": (
        th.Mechanism(file="rh-no-co"),
        "0.1 m2/g",
        700,
        "CO: 0.3%, NO: 0.1%, O2: 0.1%, N2: balance",
    ),
    "methane on platinum": (th.Mechanism(file="ptcombust.yaml"), "0.1 m2/g", 900, "CH4: 1%, O2: 10%, N2: balance"),
}


def afresh(*case: object) -> th.Result:
    """With nothing known about the cell from an earlier run."""
    for known in (
        coat_shape.graded_layer,
        cross_section.solved_section,
        first_order.cell_effectiveness,
        whole_cell.cell_body,
    ):
        known.cache_clear()
    return th.channel(*case)


for name, (kinetics, area, temperature, composition) in CHEMISTRY.items():
    catalyst = th.Catalyst(diffusivity=1e-6, density=1500, specific_area=area)
    feed = th.Conditions(temperature=temperature, velocity=2, composition=composition)
    for shape, (duct, wall) in DUCTS.items():
        result, seconds = best_of(2, partial(afresh, duct, kinetics, catalyst, feed, wall))
        fuel = next(iter(feed.composition))
        show(f"{name}, {shape}", seconds, result.conversion_error[fuel], f"{fuel} {result.conversion[fuel]:.4f}")
