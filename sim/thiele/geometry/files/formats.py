"""Copies of users' files that gmsh can be trusted with.

gmsh runs a file that it doesn't recognize as a script, and also a NAME.opt that lies beside it. So it gets
a copy, alone in a folder, of a file whose first bytes are those of its format.
"""

from pathlib import Path

from thiele import limits
from thiele.errors import InputError
from thiele.inputs.files import decode, read_bytes

CAD_SUFFIXES = (".step", ".stp", ".brep", ".stl")
_OPENINGS = {
    ".msh": (b"$MeshFormat", b"$Comments"),
    ".step": (b"ISO-10303-21",),
    ".stp": (b"ISO-10303-21",),
    ".brep": (b"DBRep_DrawableShape", b"CASCADE Topology"),
    ".stl": (b"solid", b"SOLID"),
}


def stage(path: Path, folder: Path) -> Path:
    suffix = path.suffix.lower()
    data = read_bytes(path, limits.MESH_MEGABYTES)
    if not _is_binary(data, suffix):
        data = decode(data).lstrip().encode() + b"\n"
        if not data.startswith(_OPENINGS[suffix]):
            raise InputError(
                f"{path.name} is not a {suffix} file: it should begin with {_OPENINGS[suffix][0].decode()}. "
                "Export it again."
            )
    if suffix == ".msh":
        require_few_cells(_stated_cells(data), path.name)
    staged = folder / f"part{len(list(folder.iterdir()))}{suffix}"
    staged.write_bytes(data)
    return staged


def require_few_cells(count: float, name: str) -> None:
    if count > limits.MESH_CELLS:
        raise InputError(
            f"{name} makes about {count:.2g} cells, which is more than the limit of {limits.MESH_CELLS}. "
            "Give a coarser mesh: Thiele refines it as far as the tolerance needs."
        )


def _stated_cells(data: bytes) -> int:
    """Format 4 has the number of blocks before it. Zero where gmsh will find the file damaged."""
    head = data[data.find(b"$Elements") :][:100].partition(b"\n")[2]
    blocks_first = not data[:40].partition(b"\n")[2].startswith(b"2")
    if blocks_first and _is_binary(data, ".msh"):
        return int.from_bytes(head[8:16], "little") if data[:40].split()[1] == b"4.1" else 0
    words = head.split()[blocks_first:]
    return int(words[0]) if words and words[0].isdigit() else 0


def _is_binary(data: bytes, suffix: str) -> bool:
    if suffix == ".stl":
        return len(data) > 84 and len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")
    header = data[:40].split()
    return suffix == ".msh" and header[:1] == [b"$MeshFormat"] and header[2:3] == [b"1"]
