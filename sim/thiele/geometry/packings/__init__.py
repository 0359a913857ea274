"""Beds of particles: their containers, how they are packed, and their distances."""
