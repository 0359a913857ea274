"""Where a mesh's cells meet: points that are one, and parts that touch without sharing their faces."""

import numpy as np

from thiele.arrays import Flags, Floats, Ints
from thiele.errors import InputError
from thiele.geometry.files.labelled import LabelledMesh
from thiele.geometry.mesh import number_rows

_COINCIDENT = 1e-11  # of the mesh's size
_ROUNDED = 1e-6  # of the largest coordinate: what single precision or six digits leave of a point that pieces share
_OF_AN_EDGE = 0.01  # but points are never joined over more than this share of the shortest edge
_PROBE = 1e-3  # of a face's size: how far outside it to look for another cell
_NEAREST = 8  # cells that are tried for each face


def merged(source: LabelledMesh) -> tuple[LabelledMesh, int]:
    """With coincident points joined, or cells that merely touch would each count as exposed; and how many were."""
    from scipy.spatial import KDTree  # slow to load

    if any(block.nodes.min() < 0 or block.nodes.max() >= len(source.points) for block in source.blocks):
        raise InputError("the mesh is broken: a cell uses a node that isn't there. Export it again.", "file")
    used = np.unique(np.concatenate([block.nodes.ravel() for block in source.blocks]))
    points = source.points[used]
    bows = [block.bows for block in source.blocks if block.bows is not None]
    if not all((np.abs(each) < 1e30).all() for each in (points, *bows)) or np.ptp(points, axis=0).max() < 1e-30:
        raise InputError("the mesh is broken: its coordinates are not all usable numbers. Export it again.", "file")
    tiny = _COINCIDENT * np.ptp(points, axis=0).max()
    first, numbers = number_rows(np.rint((points - points.min(axis=0)) / tiny).astype(np.int64))
    points, shortest = points[first], np.inf
    for block in source.blocks:
        for edge in block.kind.edges if block.kind.dimension > 1 else ():
            lengths = np.linalg.norm(np.diff(source.points[block.nodes[:, edge]], axis=1), axis=2)
            shortest = min(shortest, lengths[lengths > 2 * tiny].min(initial=np.inf))
    reach = min(_ROUNDED * np.abs(points).max(), _OF_AN_EDGE * shortest)
    groups = components(len(points), KDTree(points).query_pairs(reach, output_type="ndarray"))
    _, kept, joined = np.unique(groups, return_index=True, return_inverse=True)
    renumbered = np.zeros(len(source.points), dtype=np.int64)
    renumbered[used] = joined[numbers]
    blocks = [block._replace(nodes=renumbered[block.nodes]) for block in source.blocks]
    return source._replace(points=points[kept], blocks=blocks), len(used) - len(kept)


def components(count: int, pairs: Ints) -> Ints:
    """Which group each of `count` things falls in, when `pairs` [pair, 2] link them."""
    from scipy.sparse import coo_array  # slow to load
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(pairs), dtype=bool), (pairs[:, 0], pairs[:, 1])), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.int64)


def require_apart(faces: Floats, inward: Floats, owners: Ints, simplices: Floats, cells: Ints) -> None:
    """Just outside an outer face there must be no other cell.

    `faces` [face, axis] are their centres, and `inward` points from each to the centre of the cell that `owners` names.
    `simplices` [simplex, corner, axis] fill the straight cells, and `cells` says which each belongs to.
    """
    from scipy.spatial import KDTree  # slow to load

    if not len(simplices) or not len(faces):
        return
    probes = faces - _PROBE * inward
    nearest = KDTree(simplices.mean(axis=1)).query(probes, k=range(1, min(_NEAREST, len(simplices)) + 1))[1]
    for tried in nearest.T:
        if (covered := _inside(probes, simplices[tried]) & (cells[tried] != owners)).any():
            place = ", ".join(f"{x:.4g}" for x in faces[covered][0])
            raise InputError(
                f"parts of the mesh touch or overlap without sharing their faces, as near ({place}) m, so the contact "
                "would count as a surface. Join them before meshing: in gmsh, with BooleanFragments or Coherence.",
                "file",
            )


def _inside(points: Floats, simplices: Floats) -> Flags:
    sides = (simplices[:, 1:] - simplices[:, :1]).transpose(0, 2, 1)
    is_solid = np.linalg.det(sides) != 0
    weights = np.full(points.shape, -1.0)
    weights[is_solid] = np.linalg.solve(sides[is_solid], (points - simplices[:, 0])[is_solid, :, None])[..., 0]
    return np.asarray((weights >= -1e-9).all(axis=1) & (weights.sum(axis=1) <= 1 + 1e-9))
