"""Read .msh files, and mesh .geo, STEP and STL files, with gmsh. This runs in the readers' process."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from thiele.arrays import Floats
from thiele.errors import InputError
from thiele.geometry.files.formats import require_few_cells
from thiele.geometry.files.labelled import KINDS_BY_SIZE, Block, CellKind, LabelledMesh, Span, bows_of
from thiele.geometry.files.script_tokens import MASK
from thiele.geometry.files.scripts import MESHED, REFINED
from thiele.geometry.gmsh_session import gmsh_model

_SURFACE_CELLS = {2: 400, 3: 1200}  # most on the coarsest mesh: two refinements must still fit
_UNLIMITED = 1e22  # gmsh's own largest size
_FINEST = 1e-5  # of a drawing's size
_CREASE = math.radians(40)
_OPTIONS: dict[str, float | str] = {
    "Mesh.MeshSizeFromCurvature": 8,
    "Mesh.MeshSizeMax": _UNLIMITED,
    "Mesh.MeshSizeMin": 0,
    "Mesh.Smoothing": 1,
    "Mesh.StlOneSolidPerSurface": 0,
    "Geometry.OCCTargetUnit": "",
}


@contextmanager
def opened(path: Path, name: str) -> Iterator[Any]:
    with gmsh_model(_OPTIONS) as gmsh:
        gmsh.merge(str(path))
        if gmsh.model.getDimension() < 2 and path.suffix != ".msh":
            raise InputError(f"{name} describes no surface or volume.")
        yield gmsh


def mesh_drawing(
    gmsh: Any, suffix: str, name: str, exposed: Sequence[str], penetration: float, refinements: int
) -> LabelledMesh:
    """Quadratic cells, fine along the exposed surfaces. Lengths are in the file's unit; for STEP, in mm."""
    readings = []
    if suffix == ".stl":
        _solid_from_facets(gmsh)
    elif suffix != ".geo" and len(volumes := gmsh.model.getEntities(3)) > 1:
        _glue(gmsh, volumes)
        readings.append(f"Its {len(volumes)} solids are joined where they touch.")
    dimension = gmsh.model.getDimension()
    gmsh.option.setNumber("Mesh.ElementOrder", 1)
    if suffix == ".geo":
        readings += _script_settings(gmsh, dimension, name)
    _set_sizes(gmsh, dimension, exposed, penetration)
    if suffix == ".geo":  # which may set sizes of its own
        require_few_cells(_fewest_cells(gmsh, dimension), name)
    gmsh.model.mesh.generate(dimension)
    require_few_cells(sum(map(len, gmsh.model.mesh.getElements(dimension)[1])), name)
    for _ in range(refinements):
        gmsh.model.mesh.refine()  # new points go on the true surfaces
    gmsh.model.mesh.setOrder(2)
    mesh = labelled(gmsh)
    return mesh._replace(readings=(*readings, *mesh.readings))


def _script_settings(gmsh: Any, dimension: int, name: str) -> list[str]:
    """Refuse a script that asks for too large a mesh, and say which of its settings have no effect."""
    largest, scaling = gmsh.option.getNumber("Mesh.MeshSizeMax"), gmsh.option.getNumber("Mesh.ScalingFactor")
    if sum(gmsh.parser.getNumber(MESHED)):
        splits = min(sum(gmsh.parser.getNumber(REFINED)), 50)
        require_few_cells(_fewest_cells(gmsh, dimension) * 2 ** (dimension * splits), name)
    readings = []
    if largest < _UNLIMITED:
        readings.append(f"Its largest cell size of {largest:g} gives way to one chosen for the reaction.")
    if scaling != 1:
        readings.append(f"Its Mesh.ScalingFactor of {scaling:g} is not applied: `unit` is that of its coordinates.")
    return readings


def _fewest_cells(gmsh: Any, dimension: int) -> float:
    """About how many cells the drawing gets at the least, from the longest edge on its curves."""
    low, high = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
    gmsh.option.setNumber("Mesh.MeshSizeMin", _FINEST * np.linalg.norm(high - low))
    gmsh.model.mesh.generate(1)
    edges = gmsh.model.mesh.getElementsByType(1)[0]
    longest = gmsh.model.mesh.getElementQualities(edges, "maxEdge").max() if len(edges) else np.inf
    return float(np.prod(np.sort(high - low)[-dimension:] / longest))


def _glue(gmsh: Any, volumes: list[tuple[int, int]]) -> None:
    """Make solids that touch share their faces, and keep their names."""
    names = [gmsh.model.getEntityName(*volume) for volume in volumes]
    _, pieces = gmsh.model.occ.fragment(volumes, [])
    gmsh.model.occ.synchronize()
    for name, parts in zip(names, pieces, strict=True):
        for part in parts:
            gmsh.model.setEntityName(*part, name)


def _solid_from_facets(gmsh: Any) -> None:
    """Remeshable patches from an STL file's triangles, which keep the names of its `solid` sections."""
    mesh = gmsh.model.mesh
    mesh.removeDuplicateNodes()
    owners = {}
    for _, tag in gmsh.model.getEntities(2):
        for corners in mesh.getElementsByType(2, tag)[1].reshape(-1, 3).tolist():
            owners[frozenset(corners)] = gmsh.model.getEntityName(2, tag)
    edges = np.sort(mesh.getElementEdgeNodes(2).reshape(-1, 2), axis=1)
    if not len(edges) or (np.unique(edges, axis=0, return_counts=True)[1] != 2).any():
        raise InputError("the STL surface is not closed, so it has no inside. Mend its holes and export it again.")
    mesh.classifySurfaces(_CREASE, True, True, _CREASE)
    surfaces = [tag for _, tag in gmsh.model.getEntities(2) if len(mesh.getElementsByType(2, tag)[0])]
    for tag in surfaces:
        first = frozenset(mesh.getElementsByType(2, tag)[1][:3].tolist())
        gmsh.model.setEntityName(2, tag, owners.get(first, ""))
    mesh.createGeometry()
    gmsh.model.geo.addVolume([gmsh.model.geo.addSurfaceLoop(surfaces)])
    gmsh.model.geo.synchronize()
    # Facets have no curvature, only noise.
    gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 0)


def _set_sizes(gmsh: Any, dimension: int, exposed: Sequence[str], penetration: float) -> None:
    """Cells about a penetration depth across at the surface, as far as their number allows."""
    low, high = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
    sides = np.sort(high - low)[::-1][:dimension]
    area = 2 * sum(sides.prod() / side for side in sides)
    finest = (area * (dimension - 1) / _SURFACE_CELLS[dimension]) ** (1 / (dimension - 1))
    coarsest = max(finest, sides[-1] / (8 if dimension == 2 else 3))
    gmsh.option.setNumber("Mesh.MeshSizeMax", coarsest)
    size = max(penetration, finest)
    if size >= coarsest:
        return
    walls = [tag for _, tag in gmsh.model.getEntities(dimension - 1)]
    walls = [tag for tag in walls if not exposed or _names(gmsh, dimension - 1, tag) & set(exposed)]
    field = gmsh.model.mesh.field
    distance, threshold = field.add("Distance"), field.add("Threshold")
    field.setNumbers(distance, "CurvesList" if dimension == 2 else "SurfacesList", walls)
    field.setNumber(distance, "Sampling", 400 if dimension == 2 else 40)
    ramp = {"InField": distance, "SizeMin": size, "SizeMax": coarsest, "DistMin": size, "DistMax": 2 * coarsest}
    for name, value in ramp.items():
        field.setNumber(threshold, name, value)
    field.setAsBackgroundMesh(threshold)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)


def _names(gmsh: Any, dimension: int, tag: int) -> frozenset[str]:
    """Its groups' names, or their numbers. In a file with no groups, its own name or number."""
    model = gmsh.model
    if model.getPhysicalGroups():
        groups = model.getPhysicalGroupsForEntity(dimension, tag)
        return frozenset(model.getPhysicalName(dimension, group).replace(MASK, "") or str(group) for group in groups)
    return frozenset([model.getEntityName(dimension, tag).rpartition("/")[2].strip() or str(tag)])


def labelled(gmsh: Any) -> LabelledMesh:
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    order = np.argsort(tags)
    tags, points = tags[order], coordinates.reshape(-1, 3)[order]
    blocks, highest, middles = [], 1, dict[int, dict[Span, Floats]]()
    for dimension, entity in gmsh.model.getEntities():
        codes, _, node_lists = gmsh.model.mesh.getElements(dimension, entity)
        for code, nodes in zip(codes, node_lists, strict=True):
            if not (dimension and len(nodes)):
                continue
            _, _, degree, count, _, corners = gmsh.model.mesh.getElementProperties(code)
            kind, rows, bows = KINDS_BY_SIZE[dimension, corners], np.searchsorted(tags, nodes).reshape(-1, count), None
            if degree > 1 and dimension > 1:
                if code not in middles:
                    middles[code] = _middles(gmsh, kind, code)
                bows, highest = bows_of(kind, points[rows], middles[code]), max(highest, degree)
            blocks.append(Block(kind, rows[:, :corners], _names(gmsh, dimension, entity), bows))
    return LabelledMesh(points, blocks, (f"Its cells of order {highest} are taken as quadratic.",) * (highest > 2))


def _middles(gmsh: Any, kind: CellKind, code: int) -> dict[Span, Floats]:
    """The nodes' weights in the middle of each span, from gmsh's own reference cell."""
    _, _, degree, count, reference, _ = gmsh.model.mesh.getElementProperties(code)
    reference = np.pad(reference.reshape(count, -1), ((0, 0), (0, 3 - kind.dimension)))
    middles = {}
    for span in kind.spans:
        middle = reference[list(span)].mean(axis=0)
        if (is_there := np.isclose(reference, middle).all(axis=1)).any():
            middles[span] = is_there.astype(float)
        elif degree > 2:
            middles[span] = gmsh.model.mesh.getBasisFunctions(code, middle, "Lagrange")[1]
    return middles
