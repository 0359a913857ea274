"""Users' files: where their paths point, and how their text is decoded."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from thiele.errors import InputError

_folder: ContextVar[Path] = ContextVar("folder that relative paths start from")
_MARKS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


@contextmanager
def relative_to(folder: Path) -> Iterator[None]:
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def base_folder() -> Path:
    return _folder.get(Path())


def locate(path: Path) -> Path:
    """The absolute path of a file that must exist."""
    try:
        found = (base_folder() / path.expanduser()).resolve()
        if found.is_file():
            return found
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{str(path)!r} is not a usable path: {error}.") from None
    raise InputError(f"there is no file {found}. Check the name; in a case file, paths start at its folder.")


ExistingFile = Annotated[Path, AfterValidator(locate)]


def read_bytes(path: Path, max_megabytes: float) -> bytes:
    try:
        if path.stat().st_size > max_megabytes * 1e6:
            raise InputError(f"{path.name} is larger than the limit of {max_megabytes:g} MB for such a file.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None


def decode(data: bytes) -> str:
    """Text in UTF-8, UTF-16, Shift-JIS or Windows-1252, with plain line ends."""
    encodings = [name for mark, name in _MARKS if data.startswith(mark)]
    if not encodings and b"\0" in data[:200]:
        encodings = ["utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"]
    for encoding in encodings or ("utf-8", "cp932", "cp1252"):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        # Shift-JIS also decodes the µ and ° of Windows-1252, as half-width kana with no other Japanese near.
        if encoding != "cp932" or any("\u3000" <= letter <= "\u30ff" or letter in "μ℃°" for letter in text):
            return text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        return data.decode("cp932").replace("\r\n", "\n")
    except UnicodeDecodeError:
        raise InputError("this is not a text file in a known encoding. Save it as UTF-8.") from None
