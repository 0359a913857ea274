"""The packed-tube reactor: plug flow past a pellet at every point."""
