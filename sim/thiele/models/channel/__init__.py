"""Steady laminar reacting flow in a catalytic channel."""
