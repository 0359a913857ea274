"""Copies of users' files that gmsh can be trusted with.

gmsh runs a file that it doesn't recognize as a script, and also a NAME.opt that lies beside it. So it gets
a copy, alone in a folder, of a file whose first bytes are those of its format.
"""

from pathlib import Path

from thiele.errors import InputError
from thiele.inputs.files import decode, read_bytes

MAX_MEGABYTES = 1000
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
    data = read_bytes(path, MAX_MEGABYTES)
    if not _is_binary(data, suffix):
        data = decode(data).lstrip().encode() + b"\n"
        if not data.startswith(_OPENINGS[suffix]):
            raise InputError(
                f"{path.name} is not a {suffix} file: it should begin with {_OPENINGS[suffix][0].decode()}. "
                "Export it again."
            )
    staged = folder / f"part{len(list(folder.iterdir()))}{suffix}"
    staged.write_bytes(data)
    return staged


def _is_binary(data: bytes, suffix: str) -> bool:
    if suffix == ".stl":
        return len(data) > 84 and len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")
    header = data[:40].split()
    return suffix == ".msh" and header[:1] == [b"$MeshFormat"] and header[2:3] == [b"1"]
