"""From a file's mesh to the solver's: one kind of cell, the chosen regions, the exposed faces."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from thiele.arrays import Flags, Floats, Ints
from thiele.errors import InputError, suggest
from thiele.geometry.elements import element
from thiele.geometry.files.contacts import components, merged, require_apart
from thiele.geometry.files.labelled import KINDS, Block, CellKind, LabelledMesh
from thiele.geometry.mesh import Mesh, elevate, number_rows
from thiele.inputs.readings import note

_BOX_ORDER = {KINDS["quad"]: [0, 3, 1, 2], KINDS["hexahedron"]: [0, 4, 3, 7, 1, 5, 2, 6]}
_MOST_NAMES = 12  # in one list of the report


def convert(
    source: LabelledMesh, unit: float, regions: Sequence[str], exposed: Sequence[str], layers: Sequence[str]
) -> Mesh:
    """A quadratic mesh in metres. Region i is `layers[i]`, and all the rest is the last region."""
    dimension = max((block.kind.dimension for block in source.blocks), default=0)
    if dimension < 2:
        raise InputError("the file holds no 2-D or 3-D cells. Mesh its surfaces or volumes, and save them.", "file")
    source, joined = merged(source)
    every = [block for block in source.blocks if block.kind.dimension == dimension]
    bodies = named(every, regions, "region", "regions")
    for name in layers:
        named(bodies, [name], "region", "regions")
    origin, axes = _frame(source.points, bodies)
    mesh = _one_kind(bodies, (source.points - origin) @ axes * unit, layers)
    _require_volume(mesh)
    surfaces = [block for block in source.blocks if block.kind.dimension == dimension - 1]
    mesh = replace(mesh, exposed=_exposed(mesh, named(surfaces, exposed, "surface", "exposed") if exposed else None))
    curved = _curved(elevate(mesh), bodies, axes * unit)
    pieces = _separate_bodies(mesh, curved)
    size = " × ".join(f"{1e3 * side:.4g}" for side in np.ptp(mesh.points[np.unique(mesh.cells)], axis=0))
    note(f"It is a {'solid' if dimension == 3 else '2-D cross-section'} of about {size} mm.")
    note(f"Catalyst: {_choice(every, regions, 'all cells')}.")
    note(f"Exposed: {_choice(surfaces, exposed, 'the whole boundary')}.")
    if joined:
        note("Points that coincide are joined.")
    if pieces > 1:
        note(f"The catalyst is {pieces} separate bodies.")
    return curved.select(np.ones(len(mesh.cells), dtype=bool))


def _choice(blocks: list[Block], chosen: Sequence[str], default: str) -> str:
    """The groups in use and those that are not, in words."""

    def listed(names: Sequence[str]) -> str:
        return ", ".join(names[:_MOST_NAMES]) + f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)

    rest = [block for block in blocks if not block.names & set(chosen)]
    names = sorted({name for block in rest for name in block.names})
    names += ["those in no group"] * (bool(names or chosen) and any(not block.names for block in rest))
    if not chosen:
        return f"{default} (the file names {listed(names)})" if names else default
    return f"{listed(chosen)} (not {listed(names)})" if names else listed(chosen)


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


def _frame(points: Floats, bodies: list[Block]) -> tuple[Floats, Floats]:
    """An origin, and axes as columns. A 2-D mesh has two, in its own plane."""
    if bodies[0].kind.dimension == 3:
        return np.zeros(3), np.eye(3)
    used = points[np.unique(np.concatenate([block.nodes.ravel() for block in bodies]))]
    extent = np.ptp(used, axis=0)
    if extent.min() <= 1e-9 * extent.max():
        return np.zeros(3), np.delete(np.eye(3), 2 - extent[::-1].argmin(), axis=1)
    centre = used.mean(axis=0)
    _, spread, axes = np.linalg.svd(used - centre, full_matrices=False)
    if len(spread) < 3 or spread[2] > 1e-5 * spread[0]:
        raise InputError(
            "the mesh is a surface in space, with no volume cells. Mesh and save the volume, or give an STL file.",
            "file",
        )
    return centre, axes[:2].T


def _one_kind(bodies: list[Block], points: Floats, layers: Sequence[str]) -> Mesh:
    """Boxes if all the cells are boxes, and simplices otherwise."""
    kind = bodies[0].kind
    boxes = kind in _BOX_ORDER and all(block.kind == kind for block in bodies)
    parts = [block.nodes[:, _BOX_ORDER[kind]] if boxes else _simplices(block.kind, block.nodes) for block in bodies]
    numbers = [next((i for i, name in enumerate(layers) if name in block.names), len(layers)) for block in bodies]
    cells, cell_regions = np.vstack(parts), np.repeat(numbers, [len(part) for part in parts])
    if not len(cells):
        raise InputError("the mesh is broken: all its cells are flat. Mesh it again.", "file")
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


def groups(source: LabelledMesh, regions: Sequence[str]) -> tuple[dict[str, Flags], dict[str, Flags]]:
    """The file's named surfaces, each [cell, face], and regions, each [cell], on the cells that `convert` gives."""
    dimension, source = max(block.kind.dimension for block in source.blocks), merged(source)[0]
    bodies = named(
        [block for block in source.blocks if block.kind.dimension == dimension], regions, "region", "regions"
    )
    surfaces = [block for block in source.blocks if block.kind.dimension == dimension - 1]
    mesh = _one_kind(bodies, source.points, ())
    faces = {
        name: _faces_on(mesh, [block for block in surfaces if name in block.names])[0].reshape(len(mesh.cells), -1)
        for name in sorted({name for block in surfaces for name in block.names})
    }
    names = sorted({name for block in bodies for name in block.names})
    cells = {name: _one_kind(bodies, source.points, [name]).regions == 0 for name in names}
    return {name: marked for name, marked in faces.items() if marked.any()}, cells


def _faces_on(mesh: Mesh, surfaces: list[Block]) -> tuple[Flags, Ints]:
    """For each face of each cell: whether it lies on the surfaces, and how many cells share it."""
    faces = mesh.cells[:, mesh.element.faces].reshape(-1, mesh.element.faces.shape[1])
    wanted = [
        block.nodes[:, : block.kind.corners] if not mesh.element.simplex else _simplices(block.kind, block.nodes)
        for block in surfaces
    ]
    wanted = [rows for rows in wanted if rows.shape[1] == faces.shape[1]]
    _, numbers = number_rows(np.sort(np.vstack([faces, *wanted]), axis=1))
    own = numbers[: len(faces)]
    return np.isin(own, numbers[len(faces) :]), np.bincount(own)[own]


def _exposed(mesh: Mesh, surfaces: list[Block] | None) -> Flags:
    chosen, sharing = _faces_on(mesh, surfaces or [])
    if sharing.max() > 2:
        raise InputError("the mesh is broken: its cells overlap. Mesh it again.", "file")
    if surfaces is None:
        return (sharing == 1).reshape(len(mesh.cells), -1)
    if (chosen & (sharing == 2)).any():
        raise InputError(
            "this surface runs through the inside of the mesh. List in `regions` only the catalyst's side of it.",
            "exposed",
        )
    if not chosen.any():
        raise InputError("no face of the chosen regions lies on this surface. Name one that bounds them.", "exposed")
    return chosen.reshape(len(mesh.cells), -1)


def _curved(mesh: Mesh, bodies: list[Block], axes: Floats) -> Mesh:
    """Bend the quadratic cells as the file's are bent. `axes` take the file's vectors to the mesh's."""
    reference, points = mesh.element, mesh.points.copy()
    for size in {len(parents) for parents in reference.parents} - {1}:
        spans, bows = [], []
        for block in bodies:
            for number, span in enumerate(block.kind.spans):
                # A diagonal bends with the face that it cuts. Left straight, it would leave a thin cell.
                for corners in block.kind.diagonals(span) if reference.simplex else [span]:
                    if block.bows is not None and len(corners) == size:
                        spans.append(block.nodes[:, corners])
                        bows.append(block.bows[:, number] @ axes)
        if not spans:
            continue
        nodes = [node for node, parents in enumerate(reference.parents) if len(parents) == size]
        own = mesh.cells[:, reference.corners][:, [reference.parents[node] for node in nodes]].reshape(-1, size)
        _, numbers = number_rows(np.sort(np.vstack([own, *spans]), axis=1))
        bow = np.zeros((numbers.max() + 1, mesh.dimension))
        bow[numbers[len(own) :]] = np.vstack(bows)
        moved = mesh.cells[:, nodes].ravel()
        points[moved] = mesh.points[moved] + bow[numbers[: len(own)]]
    return replace(mesh, points=points)


def _separate_bodies(straight: Mesh, curved: Mesh) -> int:
    """How many there are. They must not touch, unless by faces that they share."""
    reference, count = curved.element, len(straight.cells)
    faces = straight.cells[:, straight.element.faces]
    first, numbers = number_rows(np.sort(faces.reshape(-1, faces.shape[2]), axis=1))
    owners, sides = np.divmod(np.flatnonzero(np.bincount(numbers)[numbers] == 1), faces.shape[1])
    in_face = straight.element.nodes[straight.element.faces].mean(axis=1)
    inwards = in_face + 0.01 * (straight.element.nodes.mean(axis=0) - in_face)
    nodes = curved.points[curved.cells[owners]]
    centres, within = (np.einsum("fn,fna->fa", reference.interpolation(at)[sides], nodes) for at in (in_face, inwards))
    # A curved cell's chords could reach across a narrow gap, so only straight cells are searched.
    corners = straight.points[straight.cells]
    bends = np.abs(curved.points[curved.cells] - straight.element.interpolation(reference.nodes) @ corners)
    plain = np.flatnonzero(bends.max(axis=(1, 2)) < 1e-6 * np.ptp(corners, axis=1).max(axis=1))
    cuts: Ints = np.arange(corners.shape[1])[None]
    if not reference.simplex:
        kind = KINDS["quad" if straight.dimension == 2 else "hexahedron"]
        cuts = _simplices(kind, np.argsort(_BOX_ORDER[kind])[None])
    simplices = corners[plain][:, cuts].reshape(-1, *cuts.shape[1:], straight.dimension)
    require_apart(centres, 100 * (within - centres), owners, simplices, np.repeat(plain, len(cuts)))
    neighbours = np.column_stack([np.arange(len(numbers)), first[numbers]]) // faces.shape[1]
    return int(components(count, neighbours).max()) + 1
