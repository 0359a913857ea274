"""The readers' process. It answers requests, one line of JSON each, and ends itself at a limit or with its parent."""

import json
import math
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import psutil

from thiele import limits
from thiele.errors import InputError, ThieleError
from thiele.geometry.files import gmsh_reader
from thiele.geometry.files.labelled import LabelledMesh
from thiele.geometry.files.reader_process import ANSWER

_WATCH_SECONDS = 0.05


class _Watch:
    """A thread that holds the process to its limits. It can, as gmsh and VTK let other threads run."""

    def __init__(self, answers: BinaryIO, parent: int) -> None:
        self._answers, self._parent = answers, psutil.Process(parent)
        self.megabytes = math.inf
        self.allow(math.inf)
        threading.Thread(target=self._run, daemon=True).start()

    def allow(self, seconds: float) -> None:
        """Of processor time from now, so that a busy machine changes no result."""
        self._seconds, self._deadline = seconds, time.process_time() + seconds

    def _parent_lives(self) -> bool:
        try:
            # Windows has no zombies, and is slow to give a status.
            return bool(self._parent.is_running() and (psutil.WINDOWS or self._parent.status() != psutil.STATUS_ZOMBIE))
        except psutil.Error:
            return False

    def _run(self) -> None:
        own = psutil.Process()
        while self._parent_lives():
            if time.process_time() > self._deadline:
                _send(self._answers, {"exceeded": f"{self._seconds:g} s"})
                break
            if own.memory_info().rss > 1e6 * self.megabytes:
                _send(self._answers, {"exceeded": f"{self.megabytes:.0f} MB of memory"})
                break
            time.sleep(_WATCH_SECONDS)
        os._exit(1)


def _send(answers: BinaryIO, answer: dict[str, Any]) -> None:
    answers.write(ANSWER + json.dumps(answer).encode() + b"\n")
    answers.flush()


def _read(request: dict[str, Any], watch: _Watch) -> LabelledMesh:
    path, name = Path(request["path"]), request["name"]
    limits.MESH_CELLS, watch.megabytes = request["cells"], request["megabytes"]
    watch.allow(request["script_seconds" if path.suffix == ".geo" else "seconds"])
    if path.suffix == ".vtu":
        from thiele.geometry.files.vtu_reader import read_vtu  # VTK is slow to load

        return read_vtu(path, name)
    with gmsh_reader.opened(path, name) as gmsh:
        watch.allow(request["seconds"])
        if path.suffix == ".msh":
            return gmsh_reader.labelled(gmsh)
        return gmsh_reader.mesh_drawing(gmsh, path.suffix, name, **request["meshing"])


def _answer(request: dict[str, Any], watch: _Watch) -> dict[str, Any]:
    try:
        mesh = _read(request, watch)
    except InputError as error:
        return {"problem": error.problem}
    except (ThieleError, ImportError) as error:
        return {"failure": str(error)}
    except MemoryError:
        return {"exceeded": "this machine's memory"}
    except Exception as error:  # gmsh raises the bare class, and a damaged file can give arrays that don't fit
        reason = str(error).strip(". \n") or "its contents are damaged"
        return {"problem": f"cannot use {request['name']}: {reason}. Mend it or export it again."}
    finally:
        watch.allow(math.inf)
    arrays: dict[str, Any] = {f"nodes{i}": block.nodes for i, block in enumerate(mesh.blocks)}
    arrays |= {f"bows{i}": block.bows for i, block in enumerate(mesh.blocks) if block.bows is not None}
    try:
        np.savez(Path(request["path"]).with_name("mesh.npz"), points=mesh.points, **arrays)
    except OSError as error:
        return {"failure": f"cannot write the mesh to the temporary folder: {error.strerror}."}
    blocks = [(block.kind.dimension, block.kind.corners, sorted(block.names)) for block in mesh.blocks]
    return {"blocks": blocks, "readings": mesh.readings}


def main() -> None:
    # The libraries print, and may ask questions, so they get other streams than the parent's pipes.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    watch = _Watch(answers, int(sys.argv[1]))
    for line in requests:
        _send(answers, _answer(json.loads(line), watch))


if __name__ == "__main__":
    main()
