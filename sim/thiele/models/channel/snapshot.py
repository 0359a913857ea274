"""A channel's state with its rates and fluxes, which the residual and the Jacobian share."""

from typing import NamedTuple

from thiele.models.channel.bare_wall import CatalyticWall
from thiele.models.channel.transport import Transport
from thiele.models.channel.unknowns import State


class Snapshot(NamedTuple):
    state: State
    catalyst: CatalyticWall
    transport: Transport
