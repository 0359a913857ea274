"""Real faults: full disks, locked files, and processes to kill."""

import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

COMMAND_LINE = [sys.executable, "-c", "from thiele.cli import main; main()"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def mounted(place, *arguments):
    if not shutil.which("mount") or subprocess.run(["mount", *arguments, place], capture_output=True).returncode:
        pytest.skip("mounting is not allowed here")
    try:
        yield place
    finally:
        subprocess.run(["umount", "--lazy", place], check=True)


def small_disk(folder, kilobytes):
    folder.mkdir()
    return mounted(folder, "-t", "tmpfs", "-o", f"size={kilobytes}k", "tmpfs")


def fill(disk, leaving=0):
    """Take all but so many bytes of a disk, with a file that is returned."""
    (ballast := disk / "ballast").unlink(missing_ok=True)
    ballast.write_bytes(bytes(max(0, shutil.disk_usage(disk).free - leaving)))
    return ballast


def held_open(file):
    """While this lasts, the file can be neither renamed nor replaced, like a table that a spreadsheet has open."""
    return file.open() if sys.platform == "win32" else mounted(file, "--bind", file)
