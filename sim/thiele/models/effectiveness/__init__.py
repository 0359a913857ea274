"""Steady diffusion and reaction in a pellet or a washcoat."""
