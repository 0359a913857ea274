"""Flow and reaction in a packed bed, with every particle resolved."""
