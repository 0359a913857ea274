"""The equations of each model, which join geometry, chemistry and numerics."""
