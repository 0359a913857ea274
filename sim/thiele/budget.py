"""A limit on a solve's processor time, so that no run goes on without end.

The clock is the solving thread's own. A busy machine or a sleeping laptop therefore changes no result.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from thiele.errors import ConvergenceError


class OutOfTimeError(ConvergenceError):
    """Once it has been raised, every later `check` under the same limit raises it again."""


class _Limit(NamedTuple):
    deadline: float  # on the thread's clock
    seconds: float


_NO_LIMIT = _Limit(math.inf, math.inf)
_limit: ContextVar[_Limit] = ContextVar("time limit", default=_NO_LIMIT)


class Budget:
    """One run's time: the user's `max_seconds` for all of it, or else each mesh's usual allowance."""

    def __init__(self, max_seconds: float | None) -> None:
        self._whole_run = _Limit(time.thread_time() + max_seconds, max_seconds) if max_seconds else None

    @contextmanager
    def for_mesh(self, usual_seconds: float) -> Iterator[None]:
        """While this lasts, `check` holds the work to the limit, and to any that encloses it."""
        own = self._whole_run or _Limit(time.thread_time() + usual_seconds, usual_seconds)
        token = _limit.set(min(own, _limit.get()))
        try:
            yield
        finally:
            _limit.reset(token)


def check() -> None:
    """Every loop that may be long calls this once a pass."""
    deadline, seconds = _limit.get()
    if time.thread_time() > deadline:
        raise OutOfTimeError(f"the time limit of {seconds:.3g} s ran out (numerics.max_seconds sets it)")
