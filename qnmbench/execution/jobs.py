"""A unit of work, how it reports, and what comes of it."""

from __future__ import annotations

import contextlib
import hashlib
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from qnmbench.errors import InputError
from qnmbench.solvers.registry import PluginFiles, Registry, registry
from qnmbench.version import __version__

Data = dict[str, Any]


@dataclass(frozen=True)
class Job:
    """`function` is module:name of a function of a Context and `arguments`, which are plain data."""

    function: str
    arguments: Data
    plugins: PluginFiles = ()

    @property
    def key(self) -> str:
        text = json.dumps([__version__, self.function, self.arguments, self.plugins], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


@dataclass
class Outcome:
    """What a job delivered before it ended. `status` is ok, failed, timeout or bad input."""

    items: list[Data] = field(default_factory=list)
    status: str = "ok"
    message: str = ""


@dataclass(frozen=True)
class Context:
    """A job's view of whoever runs it."""

    registry: Registry
    send: Callable[[str, Any], None]

    def deliver(self, item: Data) -> None:
        """Hand over a result. It is kept even if the job later dies."""
        self.send("item", item)

    def start_solve(self) -> None:
        """Restart the clock of `--timeout`."""
        self.send("clock", None)

    def progress(self, text: str) -> None:
        self.send("progress", text)


def perform(job: Job, send: Callable[[str, Any], None]) -> tuple[str, str]:
    """Run a job here, and return its status and message."""
    module, _, name = job.function.partition(":")
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a solver's prints must not mix with results
            getattr(import_module(module), name)(Context(registry(job.plugins), send), **job.arguments)
    except InputError as error:
        return "bad input", str(error)
    except (Exception, SystemExit) as error:
        return "failed", f"{type(error).__name__}: {error}"
    return "ok", ""


def perform_here(job: Job, progress: Callable[[str], None]) -> Outcome:
    items: list[Data] = []

    def receive(kind: str, payload: Any) -> None:
        if kind == "item":
            items.append(payload)
        elif kind == "progress":
            progress(payload)

    return Outcome(items, *perform(job, receive))
