"""The cells through the depth of a washcoat."""

from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.geometry.intervals import Stretch, mesh_line
from thiele.models.channel.coat_shape import CoatShape


class Layer(NamedTuple):
    """Each array is [cell], from the surface to the back."""

    shares: Floats  # of the catalyst
    depths: Floats  # of the centres, m
    conductances: Floats  # 1/m: times a diffusivity, the transfer coefficient through the face on the surface's side


NO_LAYER = Layer(np.zeros(0), np.zeros(0), np.zeros(0))


def mesh_layer(shape: CoatShape, thickness: float, skin: float, level: int) -> Layer:
    """`thickness` is volume over surface, and the cells at the surface are on the scale of `skin`, both in m."""
    faces = mesh_line([Stretch(0.0, 1.0, skin / thickness, 0)], [], level, 1).points[:, 0]
    centres = (faces[1:] + faces[:-1]) / 2
    return Layer(np.diff(faces), thickness * centres, 1 / (thickness * shape.resistances(centres)))
