"""Copies of users' files that gmsh and VTK can be trusted with.

gmsh runs a file that it doesn't recognize as a script, and also a NAME.opt that lies beside it. So it gets
a copy, alone in a folder, of a file whose first bytes are those of its format.
"""

import hashlib
import re
from pathlib import Path
from typing import NamedTuple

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


class Staged(NamedTuple):
    """What a reader gets in its folder."""

    name: str  # of the user's file
    files: dict[str, bytes]  # by name; the reader opens the first
    origins: tuple[str, ...] = ()  # for each line of a script, the user's file and line
    readings: tuple[str, ...] = ()

    @property
    def main(self) -> str:
        return next(iter(self.files))

    @property
    def digest(self) -> str:
        return " ".join(hashlib.sha256(data).hexdigest() for data in self.files.values())

    def traced(self, complaint: str) -> str:
        """With the user's file and line in place of the copy's."""

        def origin(match: re.Match[str]) -> str:
            return self.origins[min(int(match[1]), len(self.origins)) - 1] if self.origins else self.name

        copy = rf"'[^\n]*{re.escape(self.main)}'"
        return re.sub(copy, lambda _: self.name, re.sub(rf"{copy}, line (\d+)", origin, complaint))


def stage(path: Path) -> Staged:
    return Staged(path.name, {f"model{path.suffix.lower()}": plain_copy(path)})


def plain_copy(path: Path) -> bytes:
    """The file as it is if it is binary, and otherwise as UTF-8 with plain line ends."""
    suffix = path.suffix.lower()
    data = read_bytes(path, limits.MESH_MEGABYTES)
    if not _is_binary(data, suffix):
        # Editors pad lines, which gmsh doesn't always take. In a BREP file, empty lines count.
        text = decode(data).lstrip()
        data = (
            text if suffix == ".brep" else "\n".join(filter(None, map(str.strip, text.split("\n"))))
        ).encode() + b"\n"
        if suffix == ".vtu":
            data = re.sub(rb"^<\?xml[^>]*>", b"", data)  # which may name the old encoding
        elif not data.startswith(_OPENINGS[suffix]):
            raise InputError(
                f"{path.name} is not a {suffix} file, or is cut short: as text it should begin with "
                f"{_OPENINGS[suffix][0].decode()}. Export it again."
            )
    if suffix == ".msh":
        require_few_cells(_stated_cells(data), path.name)
    if suffix == ".vtu":
        require_few_cells(sum(map(int, re.findall(rb"""NumberOfCells\s*=\s*["']\s*(\d{1,18})""", data))), path.name)
    return data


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
    if suffix == ".vtu":
        return b"<AppendedData" in data
    if suffix == ".stl":
        return len(data) > 84 and len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")
    header = data[:40].split()
    return suffix == ".msh" and header[:1] == [b"$MeshFormat"] and header[2:3] == [b"1"]
