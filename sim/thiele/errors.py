"""The ways in which a run can fail, and the warning that it gives when it only half succeeds."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class ThieleError(Exception):
    """A failure whose message is written for the user."""

    exit_code = 1


class InputError(ThieleError, ValueError):
    """The input is wrong. `key` is the dotted name of the setting at fault and `source` its file."""

    exit_code = 2

    def __init__(self, problem: str, key: str = "", source: str = "") -> None:
        super().__init__(problem, key, source)
        self.problem = problem
        self.key = key
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.problem) if part)

    def under(self, table: str) -> "InputError":
        """The same error, with its key placed inside `table`."""
        return InputError(self.problem, ".".join(part for part in (table, self.key) if part), self.source)


class ConvergenceError(ThieleError):
    """The solver found no solution that it can vouch for."""

    exit_code = 3


class ThieleWarning(UserWarning):
    """The result stands, with a reservation."""


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Place the input errors that arise here under `key`."""
    try:
        yield
    except InputError as error:
        raise error.under(key) from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or lists them all if none is near."""
    spelt = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word.lower(), spelt, n=1, cutoff=0.7)
    if nearest:
        return f"Did you mean {spelt[nearest[0]]!r}?"
    return f"Choose from {', '.join(spelt.values())}."
