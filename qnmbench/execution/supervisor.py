"""Seeing jobs through in a worker process: its clocks, its death, and the plugins that misbehave in it."""

from __future__ import annotations

import contextlib
import math
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from qnmbench.execution.jobs import Message, Outcome, Status
from qnmbench.execution.process import ProcessEnded, WorkerProcess
from qnmbench.results.plain import Data
from qnmbench.solvers.calls import Call, Role, SolverFault
from qnmbench.solvers.discovery import Plugins
from qnmbench.text.failures import cause_of_death

#: How long a call into a plugin may take before it counts as hung. Ours take milliseconds.
PATIENCE_SECONDS = 15.0
_HOW_TO_WAIT = "to allow it longer, give --timeout SECONDS, or timeout= in Python"
#: Starting and importing are outside `--timeout`, but not without a bound.
_START_SECONDS = 120.0
#: How soon a clock that has run out, or a cancelled job, is noticed.
_POLL_SECONDS = 0.1
#: A longer gap between two polls means that this process was suspended, as by Ctrl-Z.
_LONGEST_GAP_SECONDS = 0.5
#: What people, batch systems and the kernel's memory killer send. A crash has other signals.
_OUTSIDE_SIGNALS = {
    getattr(signal, f"SIG{name}", None) for name in "KILL TERM HUP INT QUIT USR1 USR2 XCPU".split()
}


@dataclass
class Offenders:
    """The plugins that have misbehaved in this run, so that no later job waits for them again."""

    #: By origin, those that could not be imported.
    unloadable: dict[str, SolverFault] = field(default_factory=dict)
    #: By name, the solvers that get no further turn at counting and confirming.
    sidelined: dict[str, SolverFault] = field(default_factory=dict)
    #: By name, the solvers whose rows fail without a try.
    unusable: dict[str, SolverFault] = field(default_factory=dict)


@dataclass
class _Run:
    """One try at a job, as far as it has got."""

    outcome: Outcome
    #: When `--timeout` runs out, on the clock `elapsed`.
    deadline: float
    started: bool = False
    call: Call | None = None
    call_began: float = 0.0
    #: Seconds since the start, less any pause, which is no solver's fault.
    elapsed: float = 0.0
    _polled_at: float = field(default_factory=time.monotonic)

    def tick(self) -> None:
        now = time.monotonic()
        self.elapsed += min(now - self._polled_at, _LONGEST_GAP_SECONDS)
        self._polled_at = now


class Supervisor:
    """Runs one job at a time, and starts a new process whenever the last one is gone."""

    def __init__(self, offenders: Offenders, patience: float | None = None) -> None:
        self._offenders = offenders
        self._patience = patience or PATIENCE_SECONDS
        self._process: WorkerProcess | None = None
        self.is_closed = False

    def start(self) -> None:
        """Have a process ready. If none can be started, the next job says why."""
        with contextlib.suppress(OSError):
            self._running()

    def perform(
        self,
        job: Data,
        plugins: Plugins,
        timeout: float | None,
        progress: Callable[[str], None] = lambda text: None,
        is_cancelled: Callable[[], bool] = lambda: False,
    ) -> Outcome:
        """Return the outcome of a job, both in their plain form.

        If a plugin that the user did not ask for misbehaves, the job is done again without it.
        """
        offenders = self._offenders
        while True:
            run = _Run(Outcome(), _START_SECONDS + (timeout or math.inf))
            try:
                outcome = self._follow(run, self._request(job, plugins), timeout, progress, is_cancelled)
            except SolverFault as fault:
                if fault.call.role == Role.LOADING:
                    offenders.unloadable[fault.call.origin] = fault
                    continue
                if fault.call.role == Role.VOLUNTEER:
                    offenders.sidelined.setdefault(fault.call.solver, fault)
                    continue
                outcome = replace(run.outcome, status=Status.FAILED, message=str(fault))
            except OSError as error:
                outcome = Outcome([], Status.LOST, f"could not run a worker: {error}")
            outcome.faults += list(map(str, [*offenders.unloadable.values(), *offenders.sidelined.values()]))
            return outcome

    def _request(self, job: Data, plugins: Plugins) -> Data:
        unusable = dict(self._offenders.unusable)  # a copy, since other threads add to it
        return {
            "job": job,
            "plugins": vars(plugins.without(self._offenders.unloadable)),
            "sidelined": list(self._offenders.sidelined),
            "unusable": {name: (vars(fault.call), fault.event) for name, fault in unusable.items()},
        }

    def _follow(
        self,
        run: _Run,
        request: Data,
        timeout: float | None,
        progress: Callable[[str], None],
        is_cancelled: Callable[[], bool],
    ) -> Outcome:
        if not self.is_closed:
            process = self._running()
            process.send(request)
        while not (self.is_closed or is_cancelled()):
            try:
                message = process.receive(_POLL_SECONDS)
            except ProcessEnded as end:
                return _after_death(run, end.status)
            run.tick()
            if message is None:
                self._check_for_hang(run, timeout)
            elif _is_last(run, message, timeout, progress):
                return run.outcome
            if run.elapsed > run.deadline:
                process.stop()
                return _after_timeout(run, timeout or 0)
        self.close()
        return Outcome([], Status.LOST, "the job was cancelled")

    def _check_for_hang(self, run: _Run, timeout: float | None) -> None:
        if run.call is None:
            return
        limit = max(self._patience * run.call.effort, timeout or 0)
        if run.elapsed - run.call_began < limit:
            return
        self._stop()
        fault = SolverFault(run.call, f"did not return within {limit:.3g} s ({_HOW_TO_WAIT})")
        if run.call.role == Role.NAMED:
            self._offenders.unusable[run.call.solver] = fault
        raise fault

    def _running(self) -> WorkerProcess:
        if self._process is None or not self._process.is_alive:
            self._stop()
            self._process = WorkerProcess()
        return self._process

    def _stop(self) -> None:
        if self._process:
            self._process.stop()

    def close(self) -> None:
        self.is_closed = True
        self._stop()


def _is_last(run: _Run, message: list[Any], timeout: float | None, progress: Callable[[str], None]) -> bool:
    """Take in one message, and tell whether the job has ended with it."""
    kind, payload = Message(message[0]), message[1]
    match kind:
        case Message.STARTED:
            run.started = True
        case Message.ITEM:
            run.outcome.items.append(payload)
        case Message.CLOCK:
            run.deadline = run.elapsed + (timeout or math.inf)
        case Message.PROGRESS:
            progress(payload)
        case Message.CALL:
            run.call = payload and Call(**payload)
            run.call_began = run.elapsed
        case Message.CODE:
            run.outcome.code = payload
        case Message.CAVEAT if payload not in run.outcome.faults:
            run.outcome.faults.append(payload)
        case Message.FAULT:
            raise SolverFault(Call(**payload[0]), payload[1])
        case Message.END:
            run.outcome.status, run.outcome.message = Status(payload[0]), payload[1]
    return kind == Message.END


def _after_timeout(run: _Run, timeout: float) -> Outcome:
    if run.call and run.call.role != Role.NAMED:
        raise SolverFault(run.call, f"was still running when the timeout of {timeout:g} s ran out")
    return replace(run.outcome, status=Status.TIMEOUT, message=f"stopped after {timeout:g} s")


def _after_death(run: _Run, status: int) -> Outcome:
    cause = cause_of_death(status)
    if not run.started:
        return Outcome([], Status.LOST, f"a worker process could not start ({cause})")
    if -status in _OUTSIDE_SIGNALS:
        message = f"the solver's process died ({cause}), stopped from outside or for want of memory"
        if run.call:  # if it happens again on resuming, the user knows whom to suspect
            message += f", during {run.call.method} of plugin {run.call.origin}"
        return replace(run.outcome, status=Status.LOST, message=message)
    if run.call:
        raise SolverFault(run.call, f"crashed its process ({cause})")
    return replace(run.outcome, status=Status.FAILED, message=f"the solver's process died ({cause})")
