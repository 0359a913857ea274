"""Shapes and their meshes. Knows no chemistry."""
