"""A FiPy variable's boundary conditions, and the elimination of the unknowns on the faces that have one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from thiele.arrays import Flags, Floats, Sparse
from thiele.errors import InputError
from thiele.pde.scheme import Scheme


class Boundaries:
    """Each array is [face]. Through a film,  supply - transfer·u  enters, in mol/s or W."""

    def __init__(self, var: Any, films: Sequence[tuple[Flags, Floats, Floats]]) -> None:
        mesh, self._var = var.mesh, var
        self.is_fixed = np.array(var.arithmeticFaceValue.constraintMask.value)
        self.has_gradient = var.faceGrad.constraintMask.value & mesh.exteriorFaces.value & ~self.is_fixed
        self.is_conditioned = self.is_fixed | self.has_gradient
        is_taken = self.is_conditioned | mesh.interiorFaces.value
        self.transfer, self.supply = np.zeros((2, mesh.numberOfFaces))
        for faces, coefficient, bulk in films:
            if faces.shape != is_taken.shape or (faces & is_taken).any():
                raise InputError("a film's faces must be outer faces of this mesh, with no constraint on them.")
            self.is_conditioned = self.is_conditioned | faces
            self.transfer += faces * coefficient * mesh._faceAreas
            self.supply += faces * coefficient * mesh._faceAreas * bulk

    @property
    def values(self) -> Floats:
        """Those that are fixed, and zero elsewhere."""
        return np.where(self.is_fixed, self._var.arithmeticFaceValue.value, 0.0)

    @property
    def gradients(self) -> Floats:
        """[face, axis]: those that are prescribed, and zero elsewhere."""
        return np.where(self.has_gradient, self._var.faceGrad.value, 0.0).T


class Elimination:
    """The cells' net outflow in terms of the cells alone:  outflow @ u + outflow_by_faces @ offsets.

    The held faces' values are then  faces_by_cells @ u + offsets.
    """

    def __init__(self, scheme: Scheme, diffusivities: Floats, boundaries: Boundaries) -> None:
        """`diffusivities` are on the links."""
        self._scheme, self._diffusivities, self._boundaries = scheme, diffusivities, boundaries
        if (boundaries.transfer[scheme.faces] * diffusivities < 0).any():
            raise InputError("the film works against diffusion. Add it to the DiffusionTerm, on the same side of `==`.")
        cells, transfer = scheme.cell_count, boundaries.transfer[scheme.held]
        outflow = ((scheme.spread.T * diffusivities) @ scheme.gradient).tocsr()
        # A face's outflow is what its film or its gradient supplies. One that nothing reaches is left at zero.
        self._is_solved = ~boundaries.is_fixed[scheme.held] & (outflow.diagonal()[cells:] + transfer != 0)
        balances = sparse.diags_array(1.0 * self._is_solved) @ outflow[cells:]
        self._inverse = _block_inverse(balances[:, cells:] + sparse.diags_array(np.where(self._is_solved, transfer, 1)))
        self.faces_by_cells, self.outflow_by_faces = -self._inverse @ balances[:, :cells], outflow[:cells, cells:]
        self.outflow = (outflow[:cells, :cells] + self.outflow_by_faces @ self.faces_by_cells).tocoo()

    def serves(self, scheme: Scheme, diffusivities: Floats, boundaries: Boundaries) -> bool:
        """Whether only the boundaries' values differ, if anything."""
        own = self._diffusivities, self._boundaries.transfer, self._boundaries.is_fixed
        new = diffusivities, boundaries.transfer, boundaries.is_fixed
        return scheme is self._scheme and all(map(np.array_equal, own, new))

    def offsets(self, boundaries: Boundaries) -> Floats:
        scheme, supply = self._scheme, boundaries.supply.copy()
        if boundaries.has_gradient.any():
            slopes = np.vecdot(boundaries.gradients[scheme.faces], scheme.normals)
            supply[scheme.faces] += scheme.areas * self._diffusivities * slopes
        return self._inverse @ np.where(self._is_solved, supply[scheme.held], boundaries.values[scheme.held])


def _block_inverse(matrix: Sparse) -> Sparse:
    """Of a matrix that falls into many small blocks, since only the faces of one cell are coupled."""
    size = matrix.shape[0]
    if matrix.count_nonzero() == size:
        return sparse.diags_array(1 / matrix.diagonal()).tocsr()
    blocks = connected_components(matrix, directed=False)[1]
    order = np.argsort(blocks, kind="stable")
    ranks = np.empty(size, dtype=int)  # each unknown's place in its block
    ranks[order] = np.arange(size) - np.searchsorted(blocks[order], blocks[order])
    # One solve finds the same column of every block.
    columns = splu(matrix.tocsc()).solve(1.0 * (ranks[:, None] == np.arange(ranks.max() + 1)))
    members = sparse.csr_array((np.ones(size), (np.arange(size), blocks)))
    pairs = (members @ members.T).tocoo()
    return sparse.csr_array((columns[pairs.row, ranks[pairs.col]], (pairs.row, pairs.col)), shape=matrix.shape)
