"""Diffusion, and the films and reactive walls that bound it, as FiPy terms."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import fipy
import numpy as np

from thiele.arrays import Flags, Floats, Ints, Sparse
from thiele.errors import InputError
from thiele.pde.boundaries import Boundaries, Elimination
from thiele.pde.scheme import Scheme
from thiele.pde.terms import ScalableTerm, fipy_matrix, numbers, remember

_schemes: WeakKeyDictionary[Any, dict[bytes, Scheme]] = WeakKeyDictionary()  # by mesh, and by the faces held


class _Transport(list[Any]):
    """The diffusion and film terms of one variable in one equation.

    FiPy adds up what `_getDiffusionGeomCoeff` returns for all terms, and hands the sum to each. Its first entry is
    the conductance of each face, from which convection terms take their Péclet numbers.
    """

    def __init__(self, diffusions: list["DiffusionTerm"], films: list["FilmTerm"], conductance: Any) -> None:
        super().__init__([conductance])
        self.diffusions, self.films = diffusions, films

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, _Transport):  # FiPy's own diffusion term
            return other + self[0]
        return _Transport(self.diffusions + other.diffusions, self.films + other.films, self[0] + other[0])


class _HeldFaces(NamedTuple):
    """Their values are  by_cells @ u + offsets."""

    faces: Ints
    by_cells: Sparse
    offsets: Floats


class DiffusionTerm(ScalableTerm):
    """The term ∇·(D ∇u), implicit and of second order on skewed meshes too.

    It takes the place of `fipy.DiffusionTerm`, which stays some per cent off on such meshes, however fine. It honours
    `u.constrain` and `u.faceGrad.constrain` on faces, and any `FilmTerm` in its equation. Other outer faces are closed.

    Parameters
    ----------
    coeff : float, CellVariable or FaceVariable
        The diffusivity D in m²/s, or a conductivity. It may depend on u. A CellVariable may jump between the mesh's
        `physicalCells` at no loss of accuracy.
    var : CellVariable, optional
        The variable u, as for FiPy's terms.

    Examples
    --------
    >>> import fipy, thiele as th
    >>> mesh = th.pde.mesh(th.Slab(thickness="2 mm"), level=4)
    >>> c = fipy.CellVariable(mesh=mesh)
    >>> c.constrain(1.0, mesh.physicalFaces["surface"])
    >>> (th.pde.DiffusionTerm(1e-6) - fipy.ImplicitSourceTerm(1.0)).solve(c)
    >>> round(float(c.cellVolumeAverage), 3)  # tanh(1)
    0.762
    """

    def __init__(self, coeff: Any = 1.0, var: Any = None) -> None:
        if isinstance(coeff, list | tuple) or getattr(coeff, "rank", 0) > 0:
            raise InputError("the diffusivity must be a scalar. For a tensor or a higher order, use FiPy's own term.")
        super().__init__(coeff, var)
        self._on_faces = coeff.arithmeticFaceValue if isinstance(coeff, fipy.CellVariable) else coeff
        self._last: Elimination | None = None  # which serves again while the coefficients stay the same

    @staticmethod
    def scheme(mesh: Any, conditioned: Flags) -> Scheme:
        """The operators that the term is made of, built once for a mesh and its faces with a boundary condition."""
        owners, neighbours = np.ma.filled(mesh.faceCellIDs, -1)
        regions = getattr(mesh, "regions", np.zeros(mesh.numberOfCells))
        is_held = conditioned | ((neighbours >= 0) & (regions[owners] != regions[neighbours]))
        known, key = _schemes.setdefault(mesh, {}), np.packbits(is_held).tobytes()
        if key not in known:
            known[key] = Scheme(mesh, is_held)
        return known[key]

    def on_links(self, mesh: Any, scheme: Scheme) -> Floats:
        """The signed diffusivity. On the way to a face between two regions, it is the cell's own."""
        values = numbers(self._on_faces, mesh.numberOfFaces, "the diffusivity")[scheme.faces]
        if isinstance(self.coeff, fipy.CellVariable):
            is_border = (scheme.ends >= scheme.cell_count) & mesh.interiorFaces.value[scheme.faces]
            values = np.where(is_border, self.coeff.value[scheme.cells], values)
        return self.factor * values

    @property
    def _diffusionVars(self) -> list[Any]:
        return self._vars

    def _getDiffusionGeomCoeff(self, var: Any) -> _Transport | None:
        if not (var is self.var or self.var is None):
            return None
        mesh = var.mesh
        ratios = np.asarray(mesh._faceAspectRatios) + 1e-100  # an axis has no area, and its Péclet number would be 0/0
        conductance = self.factor * numbers(self._on_faces, mesh.numberOfFaces, "the diffusivity") * ratios
        return _Transport([self], [], fipy.FaceVariable(mesh=mesh, value=conductance))

    def _buildMatrix(
        self, var: Any, SparseMatrix: Any, boundaryConditions: Any = (), diffusionGeomCoeff: Any = None, **unused: Any
    ) -> tuple[Any, Any, Floats]:
        if boundaryConditions or var.rank:
            raise InputError("this term needs a scalar variable, with its boundary conditions set by `constrain`.")
        remember(var)
        is_shared = isinstance(diffusionGeomCoeff, _Transport) and any(t is self for t in diffusionGeomCoeff.diffusions)
        diffusions, films = (diffusionGeomCoeff.diffusions, diffusionGeomCoeff.films) if is_shared else ([self], [])
        if self is not diffusions[0]:  # the first acts for all, since they share the films
            return var, SparseMatrix(mesh=var.mesh), np.zeros(var.mesh.numberOfCells)
        mesh = var.mesh
        boundaries = Boundaries(var, [film.condition(mesh) for film in films])
        scheme = self.scheme(mesh, boundaries.is_conditioned)
        diffusivities = np.sum([term.on_links(mesh, scheme) for term in diffusions], axis=0)
        if not (self._last and self._last.serves(scheme, diffusivities, boundaries)):
            self._last = Elimination(scheme, diffusivities, boundaries)
        offsets = self._last.offsets(boundaries)
        var.heldFaces = _HeldFaces(scheme.held, self._last.faces_by_cells, offsets)
        return var, fipy_matrix(SparseMatrix, mesh, -self._last.outflow), self._last.outflow_by_faces @ offsets


class FilmTerm(ScalableTerm):
    """What enters through a film or a reactive wall: k·(bulk - u) per area of some faces, with u their own value.

    It is implicit, and stands on the same side of an equation as its `DiffusionTerm`.

    Parameters
    ----------
    coeff : float or FaceVariable
        The transfer coefficient k, or a wall's first-order rate constant, in m/s.
    bulk : float or FaceVariable
        The value beyond the film. It is zero for a wall that only consumes.
    faces : FaceVariable or array of bool
        Where it acts, such as ``mesh.physicalFaces["surface"]``. They must be outer faces.
    var : CellVariable, optional
        The variable u, as for FiPy's terms.

    Examples
    --------
    >>> import fipy, thiele as th
    >>> mesh = th.pde.mesh(th.Slab(thickness="2 mm"), level=4)
    >>> c = fipy.CellVariable(mesh=mesh)
    >>> film = th.pde.FilmTerm(1e-3, bulk=1.0, faces=mesh.physicalFaces["surface"])
    >>> (th.pde.DiffusionTerm(1e-6) + film - fipy.ImplicitSourceTerm(1.0)).solve(c)
    >>> film.values(c).round(3)  # 1/(1 + tanh(1))
    array([0.568])
    """

    def __init__(self, coeff: Any, bulk: Any = 0.0, *, faces: Any, var: Any = None) -> None:
        super().__init__(coeff, var)
        self.bulk, self.faces = bulk, np.array(faces, dtype=bool)

    def condition(self, mesh: Any) -> tuple[Flags, Floats, Floats]:
        """On every face: whether it acts there, the signed coefficient, and the bulk value."""
        coefficient = self.factor * numbers(self.coeff, mesh.numberOfFaces, "a film's coefficient")
        return self.faces, coefficient, numbers(self.bulk, mesh.numberOfFaces, "a film's bulk value")

    def values(self, var: Any) -> Floats:
        """The variable on the film's faces, in their order, once its equation has been solved."""
        return face_values(var)[self.faces]

    def _getDiffusionGeomCoeff(self, var: Any) -> _Transport | None:
        is_own = var is self.var or self.var is None
        return _Transport([], [self], fipy.FaceVariable(mesh=var.mesh)) if is_own else None

    def _buildMatrix(self, var: Any, SparseMatrix: Any, diffusionGeomCoeff: Any = None, **unused: Any) -> Any:
        """Nothing: the film is a boundary condition of the diffusion term, which assembles both."""
        shared = diffusionGeomCoeff
        if not (isinstance(shared, _Transport) and shared.diffusions and any(film is self for film in shared.films)):
            raise InputError("a FilmTerm needs thiele.pde.DiffusionTerm in its equation, and not FiPy's own.")
        return var, SparseMatrix(mesh=var.mesh), np.zeros(var.mesh.numberOfCells)


def face_values(var: Any) -> Floats:
    """On every face: FiPy's own, but the solved value where a film or a gradient bounds the variable."""
    values = np.array(var.arithmeticFaceValue.value)
    if solved := getattr(var, "heldFaces", None):
        values[solved.faces] = solved.by_cells @ var.value + solved.offsets
    return values
