"""What the benchmarks share."""

import os
import resource
import time
from collections.abc import Callable
from typing import TypeVar

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
T = TypeVar("T")


def best_of(repeats: int, work: Callable[[], T], clock: Callable[[], float] = time.perf_counter) -> tuple[T, float]:
    """The result and the shortest time in seconds. No mesh is carried over from one run to the next."""
    from thiele.models.effectiveness.meshes import forget_meshes

    times = []
    for _ in range(repeats):
        forget_meshes()
        start = clock()
        result = work()
        times.append(clock() - start)
    return result, min(times)


def in_turns(repeats: int, *works: Callable[[], T]) -> list[tuple[T, float]]:
    """Each one's result and shortest processor time. They take turns, so that a busy spell slows them alike."""
    rounds = [[best_of(1, work, time.process_time) for work in works] for _ in range(repeats)]
    return [min(runs, key=lambda run: run[1]) for runs in zip(*rounds, strict=True)]


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def show(name: str, seconds: float, error: float | None = None, remark: str = "") -> None:
    print(f"{name:58}{seconds:9.4f} s" + (f"   error {error:.1e}" if error is not None else "") + f"   {remark}")
