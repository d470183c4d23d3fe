"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import sys
import time
from typing import Any

from qnmbench.execution.runner import Progress

_QUIET_SECONDS = 0.7
_LOG_SECONDS = 5.0


class TerminalProgress(Progress):
    def __init__(self) -> None:
        self._bar: Any = None
        self._label, self._done, self._total, self._due = "", 0, 0, 0.0

    def start(self, label: str, total: int) -> None:
        self._label, self._done, self._total = label, 0, total
        # A single quick solve should pay for no display.
        self._due = time.monotonic() + (_QUIET_SECONDS if total == 1 else 0)
        self.detail("")

    def advance(self) -> None:
        self._done += 1
        if self._done < self._total:
            self.detail("")

    def detail(self, text: str) -> None:
        if time.monotonic() < self._due:
            return
        if not sys.stderr.isatty():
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
