"""Users' files: where their paths point, and how their text is decoded."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from thiele.errors import InputError

_folder: ContextVar[Path] = ContextVar("folder that relative paths start from")
_MARKS = ((codecs.BOM_UTF8, "utf-8-sig"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))
# Shift-JIS also decodes Windows-1252, but as half-width kana, or as rare kanji within words of Latin letters.
_JAPANESE = re.compile(r"[\u3000-\u30ff\uff01-\uff5eμ℃°]|(?<![A-Za-z])[\u4e00-\u9fff]+(?![A-Za-z])")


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
        for spelt in (path, Path(str(path).replace("\\", "/"))):  # the case may come from Windows
            found = (base_folder() / spelt.expanduser()).resolve()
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
    readings = []
    for encoding in encodings or ("utf-8", "cp932", "cp1252"):
        with suppress(UnicodeDecodeError):
            readings.append(data.decode(encoding))
            if encoding != "cp932" or _JAPANESE.search(readings[-1]):
                break
    if not readings:
        raise InputError("this is not a text file in a known encoding. Save it as UTF-8.")
    return readings[-1].replace("\r\n", "\n").replace("\r", "\n")
