"""How each input was read, in sentences that end up among the findings of every result that uses it.

A reader calls `note`. The sentence stays with the input object that is being validated, or whose `cached_property` is
being computed, so it reaches that object's results and no others. A reader that runs in a plain method wraps itself in
`kept_with(self, topic)`, and one that is cached between objects uses `cached` in place of `lru_cache`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_open: ContextVar[list[str]] = ContextVar("sentences of the reading in progress")
_KEPT = "_readings"  # in an input object's __dict__, beside its cached properties


def note(sentence: str) -> None:
    """Record how a file or a value was read: what was chosen, converted or left out."""
    _open.get([]).append(sentence)


class Caveat(str):
    """A sentence that goes among a result's warnings."""


def warn(sentence: str) -> None:
    """Record a reading that may well not be what the user meant."""
    note(Caveat(sentence))


def repeat(sentences: Iterable[str]) -> None:
    _open.get([]).extend(sentences)


@contextmanager
def collected() -> Iterator[list[str]]:
    """The sentences noted in this block, which go nowhere else."""
    sentences: list[str] = []
    token = _open.set(sentences)
    try:
        yield sentences
    finally:
        _open.reset(token)


@contextmanager
def kept_with(owner: object, topic: str) -> Iterator[None]:
    """Keep this block's sentences with the input object `owner`, in place of its earlier ones on `topic`."""
    with collected() as sentences:
        yield
    if sentences or _KEPT in vars(owner):
        vars(owner)[_KEPT] = vars(owner).get(_KEPT, {}) | {topic: sentences}


def cached(maxsize: int) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Like `lru_cache`, but every call notes what the first one did."""

    def decorate(reader: Callable[P, T]) -> Callable[P, T]:
        @lru_cache(maxsize)
        def once(*arguments: Any, **keywords: Any) -> tuple[T, list[str]]:
            with collected() as sentences:
                return reader(*arguments, **keywords), sentences

        @wraps(reader)
        def again(*arguments: Any, **keywords: Any) -> T:
            value, sentences = once(*arguments, **keywords)
            repeat(sentences)
            return value

        return again

    return decorate


def readings_of(value: object) -> list[str]:
    """The sentences kept with an input object and those inside it, or with a table or list of them."""
    if isinstance(value, Mapping | list | tuple):
        parts = value.values() if isinstance(value, Mapping) else value
        return [sentence for part in parts for sentence in readings_of(part)]
    if not (fields := getattr(type(value), "model_fields", None)):
        return []
    own = [sentence for sentences in vars(value).get(_KEPT, {}).values() for sentence in sentences]
    return own + readings_of([getattr(value, name) for name in fields])
