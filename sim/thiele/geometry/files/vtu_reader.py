"""Read .vtu files with meshio."""

import contextlib
import io
import re
from pathlib import Path

import numpy as np

from thiele import limits
from thiele.errors import InputError
from thiele.geometry.files.formats import require_few_cells
from thiele.geometry.files.labelled import KINDS, Block, LabelledMesh
from thiele.inputs.files import read_bytes

_MAX_LABELS = 200  # an array with more values numbers the cells, and doesn't group them


def read_vtu(path: Path) -> LabelledMesh:
    """An integer cell array names groups: `material=2` is the cells where `material` is 2."""
    import meshio

    counts = re.findall(rb'NumberOfCells="\s*(\d{1,18})', read_bytes(path, limits.MESH_MEGABYTES))
    require_few_cells(sum(map(int, counts)), path.name)
    try:
        with contextlib.redirect_stderr(io.StringIO()) as remarks:
            source = meshio.vtu.read(path)  # meshio.read would end the process on a bad file
    except Exception as error:  # whatever its XML, base64 and zlib layers raise
        reason = str(error) or "it is not a whole VTK unstructured grid"
        raise InputError(f"cannot read {path.name}: {reason}. Export it again.") from None
    if "cannot handle" in remarks.getvalue():
        raise InputError(f"{path.name} has cells of a kind that can't be read. Export it as tetrahedra or triangles.")
    arrays = {
        name: [np.ravel(part) for part in parts]
        for name, parts in source.cell_data.items()
        if all(part.dtype.kind in "iu" and part.size == len(part) for part in parts)
        and len(np.unique(np.concatenate(parts))) <= _MAX_LABELS
    }
    blocks = []
    for number, cells in enumerate(source.cells):
        kind = cells.type.rstrip("0123456789")
        if kind == "vertex":
            continue
        if kind not in KINDS:
            raise InputError(f"{path.name} has {cells.type} cells. Export it as tetrahedra or triangles.")
        labels = np.array([parts[number] for parts in arrays.values()]).reshape(len(arrays), len(cells)).T
        for values in np.unique(labels, axis=0) if arrays else labels[:1]:
            names = frozenset(f"{name}={value}" for name, value in zip(arrays, values, strict=True))
            blocks.append(Block(KINDS[kind], cells.data[(labels == values).all(axis=1)].astype(np.int64), names))
    return LabelledMesh(np.pad(source.points.astype(float), ((0, 0), (0, 3 - source.points.shape[1]))), blocks)
