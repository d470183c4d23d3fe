"""A unit of work, how it reports, and what comes of it."""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from importlib import import_module
from typing import Any

from qnmbench.errors import InputError
from qnmbench.execution.sources import text_digest
from qnmbench.solvers.registry import Registry
from qnmbench.text.failures import described

Data = dict[str, Any]


@dataclass(frozen=True)
class Job:
    """`function` is module:name of a function of a Context and `arguments`, which are plain data."""

    function: str
    arguments: Data

    @classmethod
    def of(cls, function: Callable[..., None], /, **arguments: Any) -> Job:
        return cls(f"{function.__module__}:{function.__name__}", arguments)

    def key(self, timeout: float | None) -> str:
        return text_digest(json.dumps([self.function, self.arguments, timeout], sort_keys=True))


class Status(StrEnum):
    """How a job ended. The runner passes on only the first three, which are also statuses of a row."""

    OK = "ok"
    FAILED = "failed"
    TIMEOUT = "timeout"
    BAD_INPUT = "bad input"
    #: Through no fault of its own, so that a resumed run tries it again.
    LOST = "lost"


@dataclass
class Outcome:
    """What a job delivered before it ended."""

    items: list[Data] = field(default_factory=list)
    status: Status = Status.OK
    message: str = ""
    #: A sentence on each plugin that the job had to do without.
    faults: list[str] = field(default_factory=list)
    #: The digest of each piece of code that it ran, by name.
    code: dict[str, str] = field(default_factory=dict)
    #: The runner passes a lost job on as failed, with this mark.
    is_lost: bool = False

    @classmethod
    def from_json(cls, data: Data) -> Outcome:
        outcome = cls(**data)
        outcome.status = Status(outcome.status)
        return outcome


class Message(StrEnum):
    """What a running job tells whoever runs it."""

    STARTED = "started"
    ITEM = "item"
    CLOCK = "clock"
    PROGRESS = "progress"
    CALL = "call"
    CODE = "code"
    FAULT = "fault"
    END = "end"


@dataclass(frozen=True)
class Context:
    """A job's view of whoever runs it."""

    registry: Registry
    send: Callable[[Message, Any], None]

    def deliver(self, item: Data) -> None:
        """Hand over a result. It is kept even if the job later dies."""
        self.send(Message.ITEM, item)

    def start_solve(self) -> None:
        """Restart the clock of `--timeout`."""
        self.send(Message.CLOCK, None)

    def progress(self, text: str) -> None:
        self.send(Message.PROGRESS, text)


def perform(job: Job, context: Context) -> tuple[Status, str]:
    """Run a job here, and return its status and message."""
    module, _, name = job.function.partition(":")
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a solver's prints must not mix with results
            getattr(import_module(module), name)(context, **job.arguments)
    except InputError as error:
        return Status.BAD_INPUT, str(error)
    except (Exception, SystemExit) as error:
        return Status.FAILED, described(error)
    return Status.OK, ""


def perform_here(job: Job, registry: Registry, progress: Callable[[str], None]) -> Outcome:
    items: list[Data] = []

    def receive(kind: Message, payload: Any) -> None:
        if kind == Message.ITEM:
            items.append(payload)
        elif kind == Message.PROGRESS:
            progress(payload)

    return Outcome(items, *perform(job, Context(registry, receive)))
