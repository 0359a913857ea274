"""A solution on one mesh as the starting guess on another."""

import numpy as np
from scipy.spatial import KDTree

from thiele.arrays import Floats
from thiele.numerics.discretization import Discretization


def transfer(values: Floats, source: Discretization, target: Discretization) -> Floats:
    if source.mesh.dimension == 1:
        order = np.argsort(source.positions[:, 0])
        known = source.positions[order, 0]
        return np.column_stack([np.interp(target.positions[:, 0], known, field) for field in values[order].T])
    # In a thin curved layer the nearest cell in space can lie at quite another depth; in `places` it can't.
    here, there = (
        mesh.points[mesh.cells].mean(axis=1) if mesh.places is None else mesh.places
        for mesh in (source.mesh, target.mesh)
    )
    return target.from_cells(source.at_cells(values)[KDTree(here).query(there)[1]])
