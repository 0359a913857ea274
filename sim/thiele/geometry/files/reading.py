"""The cells of any geometry file."""

from collections.abc import Sequence
from pathlib import Path

from thiele.geometry.files.formats import stage
from thiele.geometry.files.labelled import LabelledMesh
from thiele.geometry.files.reader_process import read_apart
from thiele.geometry.files.scripts import stage_script
from thiele.inputs.readings import note

MESHES = (".msh", ".vtu")
_last_read: dict[str, LabelledMesh] = {}  # by its files' digest and the settings; at most _MOST_KEPT
_MOST_KEPT = 4  # a run's levels, which a curve, a fit or a study asks for again and again
_LARGEST_KEPT = 500_000  # points


def read_geometry(path: Path, exposed: Sequence[str], penetration: float, level: int) -> LabelledMesh:
    """A mesh as it is, or a drawing meshed for a reaction's `penetration`, in the file's unit, and refined."""
    suffix = path.suffix.lower()
    staged = stage_script(path) if suffix == ".geo" else stage(path)
    meshing = {} if suffix in MESHES else {"exposed": list(exposed), "penetration": penetration, "refinements": level}
    key = f"{staged.main} {staged.digest} {meshing}"
    if (mesh := _last_read.get(key)) is None:
        mesh = read_apart(staged, **meshing)
        if len(mesh.points) <= _LARGEST_KEPT:
            _last_read[key] = mesh
        for old in list(_last_read)[:-_MOST_KEPT]:
            _last_read.pop(old, None)
    for sentence in (*mesh.readings, *staged.readings):
        note(sentence)
    return mesh
