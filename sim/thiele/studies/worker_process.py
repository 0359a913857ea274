"""A local Dask worker, run as a script: worker_process.py SCHEDULER FOLDER DRIVER_PID."""

import asyncio
import os
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil
from distributed import Worker

_WATCH_SECONDS = 0.5


def end_with(driver_pid: int) -> None:
    """End this process once its driver has, however that came about.

    It polls, because on Windows a thread that waits on a pipe from the driver blocks the loading of libraries.
    """
    with suppress(psutil.NoSuchProcess):
        driver = psutil.Process(driver_pid)
        while driver.is_running() and driver.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    os._exit(0)


async def serve(scheduler: str, folder: str) -> None:
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with Worker(scheduler, local_directory=folder, nthreads=1, memory_limit=0, **loopback) as worker:
        await worker.finished()


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).parents[2]))  # the driver may have found Thiele without its being installed
    threading.Thread(target=end_with, args=[int(sys.argv[3])], daemon=True).start()
    asyncio.run(serve(sys.argv[1], sys.argv[2]))
