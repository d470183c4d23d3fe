"""Calls into outside code, announced so that a crash or a hang can be laid at the right door."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import StrEnum

from qnmbench.solvers.discovery import how_to_switch_off


class Role(StrEnum):
    """Why outside code is running, which decides what its fault costs."""

    #: A plugin is being imported. It is left out.
    LOADING = "loading"
    #: The user asked for this solver. Its row fails.
    NAMED = "named"
    #: It offered to count or to confirm. The job is done again without it.
    VOLUNTEER = "volunteer"
    #: `check-solver` is trying it. That one check fails.
    ON_TRIAL = "on trial"


@dataclass(frozen=True)
class Call:
    """One call into a plugin. `effort` is how many times the usual patience the call deserves."""

    role: Role
    origin: str
    solver: str = ""
    method: str = "its import"
    effort: float = 1.0


class SolverFault(BaseException):
    """Ends the job. It is no `Exception`, so that no handler of numerical trouble on the way takes it."""

    def __init__(self, call: Call, event: str) -> None:
        super().__init__(event)
        self.call, self.event = call, event

    def __str__(self) -> str:
        call = self.call
        what = f"{call.method} {self.event}"
        if call.role == Role.LOADING:
            return load_fault(call.origin, what)
        if call.role == Role.VOLUNTEER:
            verdict = f"Solver '{call.solver}' of plugin {call.origin} lost its turn"
            return f"{verdict}: {what}{how_to_switch_off(call.origin)}."
        return f"solver '{call.solver}': {what}"


def load_fault(origin: str, cause: str) -> str:
    return f"plugin {origin} failed to load: {cause}{how_to_switch_off(origin)}"


_listeners: list[Callable[[Call | None], None]] = []


def listen(listener: Callable[[Call | None], None]) -> None:
    """Have `listener` told of each call as it starts, and given None as it ends."""
    _listeners.append(listener)


@contextmanager
def announced(call: Call) -> Iterator[None]:
    for listener in _listeners:
        listener(call)
    try:
        yield
    finally:
        for listener in _listeners:
            listener(None)
