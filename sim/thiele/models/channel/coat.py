"""What a channel's wall carries: how much catalyst, and how diffusion into it counts."""

from typing import NamedTuple

import numpy as np

from thiele.arrays import Floats
from thiele.chemistry.catalyst import Catalyst
from thiele.chemistry.network import Network
from thiele.chemistry.pores import Pores
from thiele.errors import InputError, at_key
from thiele.geometry.ducts import Duct, Monolith
from thiele.models.channel.coat_shape import FLAT, graded_layer
from thiele.models.channel.first_order import Curve, cell_curve, slab_curve
from thiele.models.channel.inputs import Wall

_ISOTHERMAL = 100.0  # W/(m K): the conductivity of a coat that has none given
_COMPLEX_STEP = 1e-30


class Gains(NamedTuple):
    """A real coat's uptake over that of its stand-in, with its uncertainty, at some distances from the inlet."""

    places: Floats
    values: Floats
    errors: Floats


class Coat:
    """A `gas` is [point, gas]: each species' concentration in mol/m³, and then the temperature in K."""

    def __init__(self, duct: Duct, network: Network, catalyst: Catalyst | None, wall: Wall, feed_gas: Floats) -> None:
        cell, basis = duct.cell if isinstance(duct, Monolith) else None, network.basis
        # An effectiveness factor is exact only for first order in a coat of one temperature.
        self.is_first_order = network.linear and not (catalyst and catalyst.conductivity and any(network.heats))
        usual = "none" if not catalyst else "effectiveness" if self.is_first_order else "resolved"
        self.model = "none" if wall.effectiveness else wall.washcoat or usual
        if cell and wall.washcoat_thickness:
            raise InputError("a monolith's coat is its cell's. Leave this out.", "wall.washcoat_thickness")
        if wall.area_ratio is not None and basis != "area":
            raise InputError(f"these rates are per {basis}, not per area. Use catalyst.activity.", "wall.area_ratio")
        self.thickness = cell.volume / cell.surface_area if cell else wall.washcoat_thickness or 0.0
        if self.model != "none" or basis != "area":
            need = "A washcoat needs it." if basis == "area" else f"Rates per {basis} need a washcoat."
            if not self.thickness:
                raise InputError(f"missing. {need}", "wall.washcoat_thickness")
            if catalyst is None:
                raise InputError(f"missing. {need} Give its diffusivity or its pores.", "catalyst")

        self.fields = np.array([*network.reacting, len(network.gas.names)])  # those of a gas that vary in the coat
        self.amount = 1.0 if wall.area_ratio is None else wall.area_ratio  # of catalyst, per area of wall
        self._pores: Pores | None = None  # if the diffusivities follow the gas
        if catalyst:
            self._read_catalyst(catalyst, network, wall, feed_gas)
        self.amount *= wall.effectiveness or 1.0

        self.curve: Curve | None = None
        self.shape = graded_layer(cell) if cell and self.model == "resolved" else FLAT
        first_order_error = self.shape.misfit  # relative, in η
        if self.model == "effectiveness":
            self.curve, first_order_error = cell_curve(cell) if cell else (slab_curve, 0.0)
        self.gains = Gains(np.zeros(1), np.ones(1), np.full(1, first_order_error))

    def _read_catalyst(self, catalyst: Catalyst, network: Network, wall: Wall, feed_gas: Floats) -> None:
        if catalyst.layers or catalyst.active_depth or catalyst.flux != "fick":
            raise InputError("a channel's washcoat is one even layer, with Fick's law. Leave the rest out.", "catalyst")
        with at_key("catalyst"):
            basis = network.basis
            by_amount = basis != "area" or (wall.area_ratio is None and catalyst.specific_area and self.thickness)
            self.amount = (
                self.thickness * catalyst.active_amount(basis) if by_amount else self.amount * catalyst.activity
            )
            pores = Pores(catalyst, network.gas)
            diffusivities = pores.diffusivities(feed_gas[:-1], feed_gas[-1], network.reacting)[0]
        self._in_feed = np.append(diffusivities, catalyst.conductivity or _ISOTHERMAL)
        self._pores = pores if catalyst.diffusivity is None else None

    def coefficients(self, gas: Floats) -> Floats:
        """[point, field]: the effective diffusivities in m²/s, and then the conductivity in W/(m K)."""
        values = np.tile(self._in_feed.astype(gas.dtype), (len(gas), 1))
        if self._pores:
            one_region = np.zeros(len(gas), dtype=int)
            values[:, :-1] = self._pores.bosanquet(gas[:, :-1], gas[:, -1], one_region)[:, self.fields[:-1]]
        return values

    def coefficient_slopes(self, gas: Floats) -> Floats:
        """[point, field, gas], by the complex step."""
        points, width = gas.shape
        if not self._pores:
            return np.zeros((points, len(self.fields), width))
        nudged = (gas[:, None] + 1j * _COMPLEX_STEP * np.eye(width)).reshape(-1, width)
        return self.coefficients(nudged).imag.reshape(points, width, -1).swapaxes(1, 2) / _COMPLEX_STEP
