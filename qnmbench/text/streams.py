"""Standard output and standard error that may be full, closed, or a pipe whose reader has left."""

import io
import os
import sys
from collections.abc import Callable
from typing import Any, TextIO

from qnmbench.errors import InputError


class ReaderGone(Exception):
    """Standard output is a pipe that was closed early, as `head` does. That needs no message."""


class MessageStream:
    """Standard error. A message that cannot be written is dropped, since it must not cost the run."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, operation: Callable[[], object]) -> None:
        try:
            operation()
        except OSError as error:
            self._failure = error


class _ResultStream(MessageStream):
    """Standard output. Once a write has failed, so does every later one."""

    def _attempt(self, operation: Callable[[], object]) -> None:
        super()._attempt(operation)
        if isinstance(self._failure, BrokenPipeError):
            raise ReaderGone
        if self._failure:
            raise InputError(f"cannot write to standard output: {self._failure.strerror}")


def guard_standard_streams() -> None:
    """Make both streams UTF-8, and replace them with ones whose failures are handled."""
    # Python has None for a closed stream. Filling the gaps in order gives each descriptor back its
    # number, which a worker's pipe would otherwise take. Output is opened so that writing to it fails.
    for name, mode, access in (
        ("stdin", "r", os.O_RDONLY),
        ("stdout", "w", os.O_RDONLY),
        ("stderr", "w", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, access)
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    sys.stdout = _ResultStream(sys.stdout)
    sys.stderr = MessageStream(sys.stderr)


def drop_unwritten_output() -> None:
    """Python flushes standard output as it exits, and would report the same failure again."""
    try:
        sys.stdout.flush()
    except (InputError, ReaderGone):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.stdout = sys.__stdout__
