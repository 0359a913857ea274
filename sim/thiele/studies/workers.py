"""Runs on Dask: local processes, or a cluster."""

import logging
import os
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any

from thiele import __version__, progress
from thiele.errors import InputError
from thiele.studies.task import Files, run_task

Task = tuple[str, dict[str, Any], Files]  # fingerprint, case, files
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
_AHEAD = 4  # tasks in flight for each worker, which keeps memory flat
_SETTINGS = {
    "distributed.scheduler.worker-ttl": None,  # a compiled kernel may hold the interpreter for minutes
    "distributed.scheduler.allowed-failures": 2,
    "distributed.admin.low-level-log-length": 100,
    "distributed.admin.system-monitor.gil.enabled": False,
}
# The workers end with their driver: its pipe closes however it dies.
_WORKER = """
import asyncio, os, sys, threading
from distributed import Worker
threading.Thread(target=lambda: (sys.stdin.read(), os._exit(0)), daemon=True).start()
async def main():
    options = dict(nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", memory_limit=0)
    async with Worker(sys.argv[1], local_directory=sys.argv[2], **options) as worker:
        await worker.finished()
asyncio.run(main())
"""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers(ExitStack):
    """They start only when there is something to run.

    Local workers are plain processes, not Dask's spawned ones, which would run a user's script again on starting.
    """

    def __init__(self, count: int | None, scheduler: str | None) -> None:
        super().__init__()
        if count is not None and (not isinstance(count, int) or not 1 <= count <= 1024):
            raise InputError("must be a whole number from 1 to 1024.", "workers")
        self._count, self._scheduler = count or cores(), scheduler
        self._client: Any = None
        self._processes: list[subprocess.Popen[bytes]] = []
        self._barren_starts = 0

    def _connect(self) -> None:
        import dask
        from distributed import Client, LocalCluster

        self.enter_context(dask.config.set(_SETTINGS))
        if self._scheduler:
            try:
                self._client = self.enter_context(Client(self._scheduler, timeout=15, set_as_default=False))
            except (OSError, ValueError) as error:
                raise InputError(f"no Dask scheduler answers at {self._scheduler}: {error}", "scheduler") from None
            return
        self._scratch = self.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        settings = {
            "host": "127.0.0.1",
            "dashboard_address": None,
            "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        }
        cluster = self.enter_context(LocalCluster(n_workers=0, silence_logs=logging.CRITICAL, **settings))
        self._client = self.enter_context(Client(cluster, set_as_default=False))
        self.callback(self._stop_processes)

    def _stop_processes(self) -> None:
        for process in self._processes:
            process.kill()
            process.communicate()

    def _replace_the_dead(self) -> None:
        for process in [each for each in self._processes if each.poll() is not None]:
            process.communicate()
            self._processes.remove(process)
        environment = os.environ | dict.fromkeys(_THREADS, str(max(1, cores() // self._count)))
        while not self._scheduler and len(self._processes) < self._count:
            self._barren_starts += 1
            if self._barren_starts > 6 * self._count:
                raise InputError("the worker processes keep dying, perhaps for want of memory. Use fewer.", "workers")
            command = [sys.executable, "-P", "-c", _WORKER, self._client.scheduler.address, self._scratch]
            self._processes.append(
                subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment)
            )

    def run(self, tasks: Iterator[Task], keep: Callable[[str, dict[str, Any]], None]) -> None:
        """`keep` gets each row as its run ends."""
        flying: dict[Any, str] = {}
        while True:
            slots = len(self._client.nthreads()) if self._scheduler and self._client else self._count
            for key, case, files in islice(tasks, max(0, _AHEAD * max(slots, 1) - len(flying))):
                if self._client is None:
                    self._connect()
                name = f"run-{key}-{secrets.token_hex(4)}"
                flying[self._client.submit(run_task, case, files, __version__, key=name)] = key
            if not flying:
                return
            if not slots:
                progress.report("waiting for the cluster's workers")
            self._replace_the_dead()
            for future in self._ended(list(flying)):
                try:
                    row = future.result()
                except Exception as error:  # the run killed several workers in turn, or the cluster went away
                    if self._client.status != "running":
                        raise InputError(
                            "the scheduler was lost. Run the same command again to go on.", "scheduler"
                        ) from None
                    row = {"status": "crashed", "message": f"{type(error).__name__}: its worker died", "seconds": None}
                self._barren_starts = 0
                keep(flying.pop(future), row)
                future.release()

    def _ended(self, futures: list[Any]) -> list[Any]:
        from distributed import wait

        try:
            with self._client.as_current():
                wait(futures, timeout=1, return_when="FIRST_COMPLETED")
        except Exception:  # a timeout, or a cancelled future, which its own result will explain
            pass
        return [future for future in futures if future.done()]
