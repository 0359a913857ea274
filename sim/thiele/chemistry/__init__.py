"""Gas properties, rate laws and pore diffusion. Nothing here knows a mesh."""

GAS_CONSTANT = 8.31446261815324  # J/(mol K)
ATMOSPHERE = 101325.0  # Pa
