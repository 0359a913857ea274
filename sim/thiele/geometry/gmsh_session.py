"""Safe use of gmsh, which keeps global state and needs system libraries."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from typing import Any

from thiele.errors import ThieleError

_INSTALL = (
    "sudo apt-get install libglu1-mesa libgl1 libopengl0 libxrender1 libxcursor1 libxfixes3 libxext6 "
    "libxft2 libxinerama1 libfontconfig1 libgomp1"
)
# Set each time, because the user's own program may have gmsh open with other values.
_OPTIONS = {"General.Terminal": 0, "General.AbortOnError": 2, "Mesh.ElementOrder": 1, "Mesh.Smoothing": 0}
_lock = threading.RLock()
_serial = count()


@contextmanager
def gmsh_open() -> Iterator[Any]:
    """gmsh, initialized. Only the use that started it finalizes it."""
    try:
        import gmsh  # slow to load, and may lack a system library
    except OSError as error:
        raise ThieleError(f"gmsh lacks a system library ({error}). On Debian or Ubuntu: {_INSTALL}") from None
    with _lock:
        ours = not gmsh.isInitialized()
        if ours:
            # gmsh's signal handler can be installed only from the main thread.
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        try:
            yield gmsh
        finally:
            if ours:
                gmsh.finalize()


@contextmanager
def gmsh_model(options: Mapping[str, float | str] | None = None) -> Iterator[Any]:
    """gmsh with an empty model. The earlier model and options come back afterwards."""
    with gmsh_open() as gmsh:
        earlier_model = gmsh.model.getCurrent()
        earlier_options = []
        for name, value in {**_OPTIONS, **(options or {})}.items():
            kind = "String" if isinstance(value, str) else "Number"
            setter = getattr(gmsh.option, f"set{kind}")
            earlier_options.append((setter, name, getattr(gmsh.option, f"get{kind}")(name)))
            setter(name, value)
        gmsh.model.add(f"thiele-{next(_serial)}")
        try:
            yield gmsh
        finally:
            gmsh.model.remove()
            gmsh.model.setCurrent(earlier_model)
            for setter, name, value in earlier_options:
                setter(name, value)
