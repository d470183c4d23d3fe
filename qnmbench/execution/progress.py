"""Progress on standard error: a bar in a terminal, and elsewhere lines only if they are wanted."""

import contextlib
import math
import os
import stat
import sys
import time
from typing import Any

from qnmbench.execution.runner import Progress

_QUIET_SECONDS = 0.7
_LOG_SECONDS = 5.0
#: A pipe is often read by a program, so it hears only from a run that would otherwise seem to hang.
_PIPE_SECONDS = 15.0


class TerminalProgress(Progress):
    def __init__(self, silence: float = math.inf) -> None:
        """Where no bar can be drawn, a line is written now and then, after `silence` seconds."""
        self._has_terminal = _is_terminal()
        self._first_line = 0.0 if self._has_terminal else time.monotonic() + silence
        self._bar: Any = None
        self._label, self._done, self._total, self._due = "", 0, 0, 0.0

    def start(self, label: str, total: int) -> None:
        self._label, self._done, self._total = label, 0, total
        # A single quick solve should pay for no display.
        self._due = max(self._first_line, time.monotonic() + (_QUIET_SECONDS if total == 1 else 0))
        self.detail("")

    def advance(self) -> None:
        self._done += 1
        if self._done < self._total:
            self.detail("")

    def detail(self, text: str) -> None:
        if time.monotonic() < self._due:
            return
        if not self._has_terminal:
            count = f"{self._done}/{self._total}" if self._total > 1 else ""
            print(
                f"{self._label}: {', '.join(filter(None, (count, text))) or '…'}", file=sys.stderr, flush=True
            )
            self._due = time.monotonic() + _LOG_SECONDS
            return
        if self._bar is None:
            self._bar = _bar()
            self._bar.add_task(self._label, total=self._total, detail="")
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=self._done, detail=text)

    def stop(self) -> None:
        self._due = float("inf")
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


def command_progress() -> TerminalProgress:
    """A file that standard error goes to is the log of a batch job, in which a long run shows its life."""
    with contextlib.suppress(OSError, ValueError):
        if stat.S_ISREG(os.fstat(sys.stderr.fileno()).st_mode):
            return TerminalProgress(_LOG_SECONDS)
    return TerminalProgress(math.inf if _is_in_jupyter() else _PIPE_SECONDS)


def _is_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and not _is_in_jupyter()


def _is_in_jupyter() -> bool:
    """Jupyter runs a `!command` in a pseudo-terminal, but its page cannot take a bar away again."""
    return "JPY_PARENT_PID" in os.environ


def _bar() -> Any:
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn()
    return progress.Progress(
        "{task.description}",
        *columns,
        "{task.fields[detail]}",
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
