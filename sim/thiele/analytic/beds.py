"""Published correlations for packed beds. All is in SI, and `velocity` is the superficial one."""

from thiele.errors import InputError

_WALL_CONSTANTS = {"spheres": (154.0, 1.15, 0.87), "cylinders": (190.0, 2.00, 0.77)}
_POROSITY_CONSTANTS = {"spheres": (0.39, 1.74, 1.14), "cylinders": (0.373, 1.703, 0.611)}


def _constants(table: dict[str, tuple[float, float, float]], shape: str) -> tuple[float, float, float]:
    if shape not in table:
        raise InputError(f"must be one of {', '.join(table)}.", "shape")
    return table[shape]


def ergun(diameter: float, porosity: float, velocity: float, density: float, viscosity: float) -> float:
    """Ergun's pressure gradient, Pa/m."""
    solid = 1 - porosity
    return (
        solid * velocity / (porosity**3 * diameter) * (150 * viscosity * solid / diameter + 1.75 * density * velocity)
    )


def eisfeld_schnitzlein(
    diameter: float,
    porosity: float,
    velocity: float,
    density: float,
    viscosity: float,
    tube_diameter: float,
    shape: str = "spheres",
) -> float:
    """The pressure gradient with the wall's effect, Pa/m (Eisfeld and Schnitzlein 2001), to about 17%."""
    viscous, narrow, wide = _constants(_WALL_CONSTANTS, shape)
    solid, ratio = 1 - porosity, diameter / tube_diameter
    wall = 1 + 2 * ratio / (3 * solid)
    terms = (
        viscous * wall**2 * viscosity * solid / diameter + wall / (narrow * ratio**2 + wide) ** 2 * density * velocity
    )
    return solid * velocity / (porosity**3 * diameter) * terms


def bed_porosity(diameter_ratio: float, shape: str = "spheres") -> float:
    """Of a settled bed (Benyahia and O'Neill 2005), from the tube's over the equal-volume diameter."""
    far, gain, shift = _constants(_POROSITY_CONSTANTS, shape)
    return far + gain / (diameter_ratio + shift) ** 2
