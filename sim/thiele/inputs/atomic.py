"""Files that are either whole or not there."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from thiele.errors import InputError


@contextmanager
def staging(folder: Path, last: str = "") -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only once all are written, with `last` at the end."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            yield scratch
            files = sorted(scratch.iterdir(), key=lambda file: file.name == last)
            for file in files:
                if (folder / file.name).is_dir():
                    raise IsADirectoryError(0, f"{file.name} is a folder there")
                with file.open("r+b") as handle:
                    os.fsync(handle.fileno())
            for file in files:
                file.replace(folder / file.name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}. Choose another folder.") from None


def write_atomically(path: Path, data: bytes) -> None:
    with staging(path.parent) as scratch:
        (scratch / path.name).write_bytes(data)


def require_writable(folder: Path) -> None:
    """Fail before a long run, and not after it."""
    nearest = next(each for each in [folder, *folder.absolute().parents] if os.path.lexists(each))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write to {folder}: {nearest} is not a writable folder. Choose another with --out.")
