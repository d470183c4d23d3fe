"""The three ways in which a request can end without a frequency."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The user's input is wrong. Commands print the message and exit with status 2."""


class PastLimit(InputError):
    """The input is well formed, but too large or too long."""


class Unsupported(Exception):
    """A solver's method does not apply to this problem. The message says why."""


class NotConverged(ArithmeticError):
    """A method applies but did not reach a result. The message says what happened."""


@contextmanager
def input_from(place: object) -> Iterator[None]:
    """Start the message of any InputError in the block with `place`, such as a file, a line or a key."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
