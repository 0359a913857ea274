"""Work that runs a model many times."""
