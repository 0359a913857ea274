"""gmsh and VTK read users' files in a process of their own.

A damaged file can crash them, a script can loop or fill the memory, and gmsh keeps some options for good. The process
is a plain `python -m`, so it needs neither fork nor a guard in the user's script. It serves one file, at every level.
"""

import atexit
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from thiele import limits
from thiele.errors import InputError, ThieleError
from thiele.geometry.files.formats import Staged
from thiele.geometry.files.labelled import KINDS_BY_SIZE, Block, LabelledMesh

ANSWER = b"thiele-answer "  # begins the one line that answers a request
_MEMORY_SHARE = 0.6  # of the machine's, so that it doesn't start to swap
_PATIENCE = 10  # times the limit on processor time: the longest wait for a process that gets none
_POLL_SECONDS = 0.2  # on Windows, Ctrl-C cannot interrupt one long wait


class _Reader:
    def __init__(self, digest: str) -> None:
        self.digest, self.owner = digest, os.getpid()
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path if path)
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "thiele.geometry.files.reader_main", str(self.owner)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=tempfile.gettempdir(),  # Windows cannot remove a folder that a process stands in
                env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise ThieleError(f"cannot start a process to read the file in: {error}.") from None

    def serves(self, digest: str) -> bool:
        return digest == self.digest and self._process.poll() is None

    def ask(self, request: dict[str, Any]) -> dict[str, Any]:
        """Empty if the process died."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        answer: dict[str, Any] = {}

        def exchange() -> None:
            with contextlib.suppress(OSError, ValueError):
                requests.write(json.dumps(request).encode() + b"\n")
                requests.flush()
                answer.update(next((json.loads(line.partition(ANSWER)[2]) for line in answers if ANSWER in line), {}))

        thread = threading.Thread(target=exchange, daemon=True)
        thread.start()
        for _ in range(int(_PATIENCE * limits.MESHING_SECONDS / _POLL_SECONDS)):
            thread.join(_POLL_SECONDS)
            if not thread.is_alive():
                return answer
        return {"exceeded": f"{limits.MESHING_SECONDS:g} s"}

    def end(self) -> None:
        if self.owner != os.getpid():  # a fork's copy
            return
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with contextlib.suppress(OSError):
                pipe.close()


_readers: list[_Reader] = []  # at most one
_lock = threading.Lock()


@atexit.register
def _end_reader() -> None:
    while _readers:
        _readers.pop().end()


def read_apart(staged: Staged, **meshing: Any) -> LabelledMesh:
    """A mesh file's cells, or a drawing's with the arguments of `mesh_drawing`."""
    megabytes = min(limits.MESHING_MEGABYTES, _MEMORY_SHARE * psutil.virtual_memory().total / 1e6)
    with _lock, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder, digest = Path(scratch), staged.digest
        try:
            for name, data in staged.files.items():
                (folder / name).write_bytes(data)
        except OSError as error:
            raise ThieleError(f"cannot copy {staged.name} to {folder.parent}: {error.strerror}.") from None
        if not (_readers and _readers[0].owner == os.getpid() and _readers[0].serves(digest)):
            _end_reader()
            _readers.append(_Reader(digest))
        request = {
            "path": str(folder / staged.main),
            "name": staged.name,
            "meshing": meshing,
            "cells": limits.MESH_CELLS,
            "script_seconds": limits.SCRIPT_SECONDS,
            "seconds": limits.MESHING_SECONDS,
            "megabytes": megabytes,
        }
        answer = {}
        try:
            answer = _readers[0].ask(request)
        finally:
            # OpenCASCADE keeps its unit, so a script that sets it would find it set on its next run.
            if "blocks" not in answer or not meshing or b"OCCTargetUnit" in staged.files[staged.main]:
                _end_reader()
        if "blocks" not in answer:
            raise _failure(answer, staged)
        with np.load(folder / "mesh.npz", allow_pickle=False) as arrays:
            blocks = [
                Block(KINDS_BY_SIZE[dimension, corners], arrays[f"nodes{i}"], frozenset(names), arrays.get(f"bows{i}"))
                for i, (dimension, corners, names) in enumerate(answer["blocks"])
            ]
            return LabelledMesh(arrays["points"], blocks, tuple(answer["readings"]))


def _failure(answer: dict[str, Any], staged: Staged) -> ThieleError:
    if "problem" in answer:
        return InputError(staged.traced(answer["problem"]))
    if "failure" in answer:
        return ThieleError(answer["failure"])
    if "exceeded" in answer:
        return InputError(
            f"{staged.name} needs more than the limit of {answer['exceeded']} to read and mesh. Check it for an "
            "endless loop or too many cells, or mesh it coarsely in gmsh yourself and give the .msh file."
        )
    return InputError(f"the reader crashed on {staged.name}, so the file is probably damaged. Export it again.")
