"""One command at a time in a folder of results."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from thiele.errors import InputError
from thiele.inputs.atomic import recover, writing_to

SUMMARY = "summary.json"
_LOCK = ".lock"
_held: ContextVar[frozenset[Path]] = ContextVar("locked folders", default=frozenset())


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder, with any interrupted save in it concluded. Uses may nest.

    The operating system frees the lock however the process ends.
    """
    from filelock import FileLock, Timeout  # brings asyncio, which --help shouldn't wait for

    if folder.resolve() in _held.get():
        yield
        return
    file = folder / _LOCK
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            if file.stat().st_size:  # locking may empty it
                raise InputError(f"{file} is not Thiele's, whose lock has that name. Choose another folder.")
        was_there, lock = os.path.lexists(file), FileLock(file, timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise InputError(
                f"another command is working in {folder}. Wait for it, or choose another folder."
            ) from None
    token = _held.set(_held.get() | {folder.resolve()})
    try:
        recover(folder, last=SUMMARY)
        yield
    finally:
        _held.reset(token)
        if not was_there:
            # While it is still held, so that it is nobody else's. Windows refuses, and filelock removes it there.
            with suppress(OSError):
                file.unlink()
        lock.release()


def require_unlocked(folder: Path) -> None:
    """Fail before a long run, and not after it."""
    if (folder / _LOCK).exists():
        with locked(folder):
            pass
