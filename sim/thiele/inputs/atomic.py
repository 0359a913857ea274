"""Files that are either whole or not there, and sets of files that are replaced all together or not at all.

A set is written into a scratch folder, whose layout tells how far the work came:

    new/     being written. Files that are in the way then move to old/. An interruption here is undone.
    ready/   new/, renamed once the way is clear. An interruption here is carried through.
"""

import errno
import os
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from thiele.errors import InputError

_PREFIX = ".writing-"
# On Windows, a virus scanner or an indexer holds a new file open for a moment.
_RETRY_PAUSES = (0.05, 0.2, 0.5, 1.0) if sys.platform == "win32" else ()  # s
_ABANDONED_SECONDS = 60  # a single file's scratch copy that is this old has lost its writer


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn the operating system's errors into a message with a cure."""
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cure = "Free some space, or choose another folder." if is_full else "Choose another folder."
        raise InputError(f"cannot write to {folder}: {error.strerror or error}. {cure}") from None


def write_atomically(path: Path, data: bytes) -> None:
    scratch = _scratch_in(path.parent)
    with writing_to(path.parent), _uninterrupted():
        path.parent.mkdir(parents=True, exist_ok=True)
        _refuse_a_folder(path)
        try:
            scratch.write_bytes(data)
            _flush(scratch)
            with _naming_if_locked(path):
                _move(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)


@contextmanager
def staging(folder: Path, last: str, obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """A folder to write files in. Together they then replace their namesakes, and the `obsolete` ones, in `folder`.

    `last` is absent for as long as the set is not whole. The caller holds the folder's lock.
    """
    scratch = _scratch_in(folder)
    new, old = scratch / "new", scratch / "old"
    with writing_to(folder), _uninterrupted():
        try:
            # Not mkdtemp: on Windows, files keep its owner-only permissions when they move out.
            new.mkdir(parents=True)
            old.mkdir()
            yield new
            for file in new.iterdir():
                _refuse_a_folder(folder / file.name)
                _flush(file)
            for name in sorted({*(file.name for file in new.iterdir()), *obsolete}, key=lambda name: name != last):
                if os.path.lexists(folder / name) and not (folder / name).is_dir():
                    with _naming_if_locked(folder / name):
                        _move(folder / name, old / name)
            _move(new, scratch / "ready")
        finally:
            _conclude(scratch, last)


def has_leftovers(folder: Path) -> bool:
    return any(folder.glob(f"{_PREFIX}*"))


def recover(folder: Path, last: str) -> None:
    """Finish or undo what a killed process was writing. The caller holds the folder's lock."""
    with writing_to(folder):
        for scratch in list(folder.glob(f"{_PREFIX}*")):
            if scratch.is_symlink():
                continue
            if scratch.is_dir():
                _conclude(scratch, last)
                continue
            with suppress(FileNotFoundError):  # single files are written without the lock
                if time.time() - scratch.stat().st_mtime > _ABANDONED_SECONDS:
                    scratch.unlink()


def require_writable(folder: Path) -> None:
    """Fail before a long run, and not after it."""
    nearest = next((each for each in [folder, *folder.absolute().parents] if os.path.lexists(each)), None)
    if nearest is None:
        raise InputError(f"cannot write to {folder}: there is no such drive. Choose another folder with --out.")
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write to {folder}: {nearest} is not a writable folder. Choose another with --out.")
    with writing_to(folder):  # os.access knows neither Windows's permissions nor a full disk
        probe = _scratch_in(nearest)
        try:
            probe.write_bytes(b"\n")
        finally:
            probe.unlink(missing_ok=True)


def _scratch_in(folder: Path) -> Path:
    return folder / f"{_PREFIX}{secrets.token_hex(4)}"


def _conclude(scratch: Path, last: str) -> None:
    """Put the new files in place if they are ready, or else the old ones back. Nothing is overwritten."""
    source = scratch / "ready" if (scratch / "ready").is_dir() else scratch / "old"
    for file in sorted(source.iterdir(), key=lambda file: file.name == last) if source.is_dir() else ():
        if not os.path.lexists(scratch.parent / file.name):
            _move(file, scratch.parent / file.name)
    # The old files go first: without ready/, they would be taken for ones to put back.
    shutil.rmtree(scratch / "old", ignore_errors=True)
    if not (scratch / "old").exists():
        shutil.rmtree(scratch, ignore_errors=True)


def _move(source: Path, target: Path) -> None:
    for pause in _RETRY_PAUSES:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _flush(file: Path) -> None:
    with file.open("r+b") as handle:  # Windows flushes only what is open for writing
        os.fsync(handle.fileno())


def _refuse_a_folder(path: Path) -> None:
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, f"{path.name} is a folder there")


@contextmanager
def _naming_if_locked(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EBUSY):
            raise
        raise InputError(
            f"cannot replace {path}: it is locked, or open in another program ({error.strerror}). "
            "Nothing was changed. Close it, or choose another folder."
        ) from None


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C, and the SIGTERM that batch systems send, wait until this has ended."""
    is_main = threading.current_thread() is threading.main_thread()  # no other may set a handler
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM) if is_main}
    usual = {number: handler for number, handler in usual.items() if handler is not None}
    received: list[int] = []
    for number in usual:
        signal.signal(number, lambda number, frame: received.append(number))
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
