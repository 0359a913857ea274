"""Steady diffusion and reaction in a pellet or a washcoat."""

from thiele.models.effectiveness.single import effectiveness

__all__ = ["effectiveness"]
