"""A unit of work, how it reports, and what comes of it.

A job is a function at the top of a module, such as `count(context: Context[Census], problem: Problem)`.
Its annotations say how its arguments and its items are written when they leave this process.

Solvers keep what they work out about a Problem for as long as that object lives. So each job gets a new
one, and its outcome does not depend on which jobs came before it in the same process.
"""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cache, cached_property, lru_cache
from importlib import import_module
from typing import (
    Annotated,
    Any,
    Concatenate,
    Generic,
    NamedTuple,
    ParamSpec,
    TypeVar,
    get_args,
    get_type_hints,
)

from qnmbench.errors import InputError
from qnmbench.execution.sources import text_digest
from qnmbench.problems.model import Problem
from qnmbench.results.plain import Codec, Data, codec
from qnmbench.solvers.registry import Registry
from qnmbench.text.failures import described

Item = TypeVar("Item")
Delivered = TypeVar("Delivered", contravariant=True)
Arguments = ParamSpec("Arguments")


@lru_cache(maxsize=1)
def _reused(keys: str) -> Problem:
    return Problem(**json.loads(keys))


#: Successive jobs that take this share one object, so that a solver's paths are laid out once.
ReusedProblem = Annotated[Problem, Codec(Problem.to_dict, lambda keys: _reused(json.dumps(keys)))]


class _Signature(NamedTuple):
    item: Codec
    arguments: dict[str, Codec]


@cache
def _signature(function: Callable[..., None]) -> _Signature:
    hints = get_type_hints(function, include_extras=True)
    del hints["return"]
    (item,) = get_args(hints.pop("context")) or [Any]
    return _Signature(codec(item), {name: codec(hint) for name, hint in hints.items()})


@dataclass(frozen=True)
class Job(Generic[Item]):
    """A function of a Context, with its other arguments."""

    function: Callable[..., None]
    arguments: dict[str, object]

    @staticmethod
    def of(
        function: Callable[Concatenate[Context[Item], Arguments], None],
        /,
        *values: Arguments.args,
        **named: Arguments.kwargs,
    ) -> Job[Item]:
        return Job(function, dict(zip(_signature(function).arguments, values, strict=False)) | named)

    @cached_property
    def plain(self) -> Data:
        """The job as another process is told of it."""
        codecs = _signature(self.function).arguments
        return {
            "function": f"{self.function.__module__}:{self.function.__name__}",
            "arguments": {name: codecs[name].write(value) for name, value in self.arguments.items()},
        }

    def key(self, timeout: float | None) -> str:
        return text_digest(json.dumps([self.plain, timeout], sort_keys=True))

    def written(self, outcome: Outcome[Item]) -> Outcome[Any]:
        """Return the outcome with its items as plain data."""
        return replace(outcome, items=list(map(_signature(self.function).item.write, outcome.items)))

    def read(self, outcome: Outcome[Any]) -> Outcome[Item]:
        """Return the outcome with its plain items typed again. Raises Mismatch if they are not this job's."""
        return replace(outcome, items=list(map(_signature(self.function).item.read, outcome.items)))


class Status(StrEnum):
    """How a job ended. The runner passes on only the first three, which are also statuses of a row."""

    OK = "ok"
    FAILED = "failed"
    TIMEOUT = "timeout"
    BAD_INPUT = "bad input"
    #: Through no fault of its own, so that a resumed run tries it again.
    LOST = "lost"


@dataclass
class Outcome(Generic[Item]):
    """What a job delivered before it ended."""

    items: list[Item] = field(default_factory=list)
    status: Status = Status.OK
    message: str = ""
    #: A sentence on each plugin that the job had to do without, or had to take on trust.
    faults: list[str] = field(default_factory=list)
    #: The digest of each piece of code that it ran, by name.
    code: dict[str, str] = field(default_factory=dict)
    #: The runner passes a lost job on as failed, with this mark.
    is_lost: bool = False

    @staticmethod
    def from_json(data: Data) -> Outcome[Any]:
        outcome: Outcome[Any] = Outcome(**data)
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
    CAVEAT = "caveat"
    END = "end"


@dataclass(frozen=True)
class Context(Generic[Delivered]):
    """A job's view of whoever runs it."""

    registry: Registry
    send: Callable[[Message, Any], None]

    def deliver(self, item: Delivered) -> None:
        """Hand over a result, which must not be changed afterwards. It is kept even if the job dies."""
        self.send(Message.ITEM, item)

    def start_solve(self) -> None:
        """Restart the clock of `--timeout`."""
        self.send(Message.CLOCK, None)

    def progress(self, text: str) -> None:
        self.send(Message.PROGRESS, text)


def _ending(work: Callable[[], None]) -> tuple[Status, str]:
    try:
        with contextlib.redirect_stdout(sys.stderr):  # a solver's prints must not mix with results
            work()
    except InputError as error:
        return Status.BAD_INPUT, str(error)
    except (Exception, SystemExit) as error:
        return Status.FAILED, described(error)
    return Status.OK, ""


def perform_plain(job: Data, registry: Registry, send: Callable[[Message, Any], None]) -> tuple[Status, str]:
    """Run a job that came from another process, and return its status and message."""

    def work() -> None:
        module, _, name = job["function"].partition(":")
        function = getattr(import_module(module), name)
        item, codecs = _signature(function)

        def send_plain(kind: Message, payload: Any) -> None:
            send(kind, item.write(payload) if kind == Message.ITEM else payload)

        arguments = {name: codecs[name].read(data) for name, data in job["arguments"].items()}
        function(Context(registry, send_plain), **arguments)

    return _ending(work)


def perform_here(job: Job[Item], registry: Registry, progress: Callable[[str], None]) -> Outcome[Item]:
    """Run a job in this process. Only its problem is built anew, and nothing else is converted."""
    items: list[Item] = []

    def receive(kind: Message, payload: Any) -> None:
        if kind == Message.ITEM:
            items.append(payload)
        elif kind == Message.PROGRESS:
            progress(payload)

    def work() -> None:
        arguments, codecs = dict(job.arguments), _signature(job.function).arguments
        for name, value in arguments.items():
            if isinstance(value, Problem):
                arguments[name] = codecs[name].read(job.plain["arguments"][name])
        job.function(Context(registry, receive), **arguments)

    return Outcome(items, *_ending(work))
