"""From a file's mesh to the solver's: one kind of cell, the chosen regions, the exposed faces."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thiele.arrays import Flags, Floats, Ints
from thiele.errors import InputError, suggest
from thiele.geometry.elements import element
from thiele.geometry.files.labelled import KINDS, Block, CellKind, LabelledMesh
from thiele.geometry.mesh import Mesh, elevate, number_rows

_BOX_ORDER = {KINDS["quad"]: [0, 3, 1, 2], KINDS["hexahedron"]: [0, 4, 3, 7, 1, 5, 2, 6]}
_COINCIDENT = 1e-11  # of the mesh's size


def convert(
    source: LabelledMesh, unit: float, regions: Sequence[str], exposed: Sequence[str], layers: Sequence[str]
) -> Mesh:
    """A quadratic mesh in metres. Region i is `layers[i]`, and all the rest is the last region."""
    dimension = max((block.kind.dimension for block in source.blocks), default=0)
    if dimension < 2:
        raise InputError("the file holds no 2-D or 3-D cells. Mesh its surfaces or volumes, and save them.", "file")
    source = _merged(source)
    bodies = [block for block in source.blocks if block.kind.dimension == dimension]
    bodies = named(bodies, regions, "region", "regions")
    for name in layers:
        named(bodies, [name], "region", "regions")
    mesh = _one_kind(bodies, _flattened(source.points, bodies) * unit, layers)
    _require_volume(mesh)
    surfaces = [block for block in source.blocks if block.kind.dimension == dimension - 1]
    mesh = replace(mesh, exposed=_exposed(mesh, named(surfaces, exposed, "surface", "exposed") if exposed else None))
    return _curved(elevate(mesh), bodies).select(np.ones(len(mesh.cells), dtype=bool))


def named(blocks: list[Block], names: Sequence[str], what: str, key: str) -> list[Block]:
    """The blocks that have one of `names`, or all of them if there are no names."""
    found = sorted({name for block in blocks for name in block.names})
    for name in names:
        if name not in found:
            near = suggest(name, found)
            listing = f"It has: {', '.join(found)}." if found else f"It names no {what}s: leave {key} out."
            hint = f" {near}" if near.startswith("Did") else ""
            raise InputError(f"the file has no {what} called {name!r}. {listing}{hint}", key)
    return [block for block in blocks if not names or block.names & set(names)]


def _merged(source: LabelledMesh) -> LabelledMesh:
    """Join coincident points, or cells that merely touch would each count as exposed all over."""
    points = source.points
    if any(block.nodes.min() < 0 or block.nodes.max() >= len(points) for block in source.blocks):
        raise InputError("the mesh is broken: a cell uses a node that isn't there. Export it again.", "file")
    if not np.isfinite(points).all() or not 0 < np.ptp(points, axis=0).max() < 1e30:
        raise InputError("the mesh is broken: its coordinates are not all usable numbers. Export it again.", "file")
    lattice = np.rint((points - points.min(axis=0)) / (_COINCIDENT * np.ptp(points, axis=0).max()))
    first, numbers = number_rows(lattice.astype(np.int64))
    return LabelledMesh(points[first], [block._replace(nodes=numbers[block.nodes]) for block in source.blocks])


def _flattened(points: Floats, bodies: list[Block]) -> Floats:
    """For a 2-D mesh, coordinates in its own plane."""
    if bodies[0].kind.dimension == 3:
        return points
    used = points[np.unique(np.concatenate([block.nodes.ravel() for block in bodies]))]
    extent = np.ptp(used, axis=0)
    if extent.min() <= 1e-9 * extent.max():
        return np.delete(points, 2 - extent[::-1].argmin(), axis=1)
    centre = used.mean(axis=0)
    _, spread, axes = np.linalg.svd(used - centre, full_matrices=False)
    if spread[2] > 1e-5 * spread[0]:
        raise InputError(
            "the mesh is a surface in space, with no volume cells. Mesh and save the volume, or give an STL file.",
            "file",
        )
    return (points - centre) @ axes[:2].T


def _one_kind(bodies: list[Block], points: Floats, layers: Sequence[str]) -> Mesh:
    """Boxes if all the cells are boxes, and simplices otherwise."""
    kind = bodies[0].kind
    boxes = kind in _BOX_ORDER and all(block.kind == kind for block in bodies)
    parts = [block.nodes[:, _BOX_ORDER[kind]] if boxes else _simplices(block.kind, block.nodes) for block in bodies]
    numbers = [next((i for i, name in enumerate(layers) if name in block.names), len(layers)) for block in bodies]
    cells, cell_regions = np.vstack(parts), np.repeat(numbers, [len(part) for part in parts])
    # Format 2.2 repeats a cell for each group that it belongs to.
    first, same = number_rows(np.sort(cells, axis=1))
    regions = np.full(len(first), len(layers))
    np.minimum.at(regions, same, cell_regions)
    reference = element(not boxes, kind.dimension, 1)
    return Mesh(points, cells[first], reference, regions, np.zeros((len(first), len(reference.faces)), dtype=bool))


def _simplices(kind: CellKind, nodes: Ints) -> Ints:
    """Cone each cell from its lowest node, and each face from its own, so that neighbours cut faces alike."""
    corners = nodes[:, : kind.corners]
    if kind.corners == kind.dimension + 1:
        return corners
    lowest = corners.min(axis=1, keepdims=True)
    parts = []
    for face in kind.faces:
        loop = corners[:, face]
        far = (loop != lowest).all(axis=1)
        turned = (loop.argmin(axis=1)[:, None] + np.arange(len(face))) % len(face)
        loop = np.take_along_axis(loop, turned, axis=1)[far]
        pieces = [loop[:, :3], loop[:, [0, 2, 3]]] if len(face) == 4 else [loop]
        parts += [np.hstack([lowest[far], piece]) for piece in pieces]
    cut = np.vstack(parts)
    return cut[(np.diff(np.sort(cut, axis=1), axis=1) > 0).all(axis=1)]


def _require_volume(mesh: Mesh) -> None:
    """Cells may be numbered either way round, but neither be flat nor fold over themselves."""
    reference = mesh.element
    corners = mesh.points[mesh.cells]
    probes = 0.2 + 0.6 * reference.nodes[: 1 if reference.simplex else None]
    steps = np.eye(mesh.dimension)
    slopes = reference.interpolation(probes[:, None] + steps) - reference.interpolation(probes[:, None])
    jacobians = slopes @ corners[:, None]
    measure = np.linalg.det(jacobians)
    floor = 1e-10 * np.prod(np.linalg.norm(jacobians, axis=3), axis=2)
    bad = ~((measure > floor).all(axis=1) | (measure < -floor).all(axis=1))
    if bad.any():
        place = ", ".join(f"{x:.4g}" for x in corners[bad][0].mean(axis=0))
        raise InputError(
            f"the mesh is broken: {bad.sum()} cells are flat or folded, the first near ({place}) m. Mesh it again.",
            "file",
        )


def _exposed(mesh: Mesh, surfaces: list[Block] | None) -> Flags:
    faces = mesh.cells[:, mesh.element.faces].reshape(-1, mesh.element.faces.shape[1])
    wanted = [
        block.nodes[:, : block.kind.corners] if not mesh.element.simplex else _simplices(block.kind, block.nodes)
        for block in surfaces or []
    ]
    wanted = [rows for rows in wanted if rows.shape[1] == faces.shape[1]]
    _, numbers = number_rows(np.sort(np.vstack([faces, *wanted]), axis=1))
    own = numbers[: len(faces)]
    sharing = np.bincount(own)[own]
    if sharing.max() > 2:
        raise InputError("the mesh is broken: its cells overlap. Mesh it again.", "file")
    if surfaces is None:
        return (sharing == 1).reshape(len(mesh.cells), -1)
    chosen = np.isin(own, numbers[len(faces) :])
    if (chosen & (sharing == 2)).any():
        raise InputError(
            "this surface runs through the inside of the mesh. List in `regions` only the catalyst's side of it.",
            "exposed",
        )
    if not chosen.any():
        raise InputError("no face of the chosen regions lies on this surface. Name one that bounds them.", "exposed")
    return chosen.reshape(len(mesh.cells), -1)


def _curved(mesh: Mesh, bodies: list[Block]) -> Mesh:
    """Bend the edges as the file's second-order cells do."""
    ends, middles = [], []
    for block in bodies:
        edges = np.array(block.kind.edges)
        extra = block.nodes[:, block.kind.corners : block.kind.corners + len(edges)]
        if extra.shape[1] == len(edges):
            # Formats list the edges in different orders; the nearest midpoints show which this one uses.
            straight = mesh.points[block.nodes[:, edges]].mean(axis=2)
            distance = np.linalg.norm(straight[:200, :, None] - mesh.points[extra[:200]][:, None], axis=3).sum(axis=0)
            ends.append(block.nodes[:, edges].reshape(-1, 2))
            middles.append(extra[:, distance.argmin(axis=1)].ravel())
    if not ends:
        return mesh
    reference = mesh.element
    edge_nodes = [node for node, parents in enumerate(reference.parents) if len(parents) == 2]
    own_ends = mesh.cells[:, reference.corners][:, [reference.parents[node] for node in edge_nodes]].reshape(-1, 2)
    _, numbers = number_rows(np.sort(np.vstack([own_ends, *ends]), axis=1))
    bow = np.zeros((numbers.max() + 1, mesh.dimension))
    bow[numbers[len(own_ends) :]] = mesh.points[np.concatenate(middles)] - mesh.points[np.vstack(ends)].mean(axis=1)
    bows = bow[numbers[: len(own_ends)]].reshape(len(mesh.cells), len(edge_nodes), -1)
    # A node in a face or in the middle follows the edges around it, as in a serendipity cell.
    shares = [
        [2 / len(parents) * set(reference.parents[edge]).issubset(parents) for edge in edge_nodes]
        for parents in reference.parents
    ]
    points = mesh.points.copy()
    points[mesh.cells] = mesh.points[mesh.cells] + np.array(shares) @ bows
    return replace(mesh, points=points)
