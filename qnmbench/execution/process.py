"""A worker process that can be stopped at any moment and replaced.

It is a plain subprocess. The pools of `multiprocessing` would import the caller's script again, and
cannot start inside a Dask worker.
"""

import contextlib
import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import IO

from qnmbench.execution.jobs import Job, Outcome

_START_SECONDS = 120.0
_PROGRAM = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); import qnmbench.execution.worker as w; w.main()"
)
#: One thread each, so that timings do not depend on how many workers share the machine.
SINGLE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerProcess:
    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._closed = False

    def perform(self, job: Job, timeout: float | None, progress: Callable[[str], None]) -> Outcome:
        process = self._running()
        assert process.stdin is not None
        with contextlib.suppress(OSError):  # if it has died, the end of its output says so
            print(json.dumps([job.function, job.arguments, job.plugins]), file=process.stdin, flush=True)
        outcome = Outcome()
        deadline = time.monotonic() + _START_SECONDS + (timeout or 0)
        while True:
            try:
                line = self._lines.get(timeout=max(0, deadline - time.monotonic()) if timeout else None)
            except queue.Empty:
                self._stop()
                return Outcome(outcome.items, "timeout", f"stopped after {timeout:g} s")
            if line is None or not line.endswith("\n"):
                return Outcome(outcome.items, "failed", f"the solver's process died ({_cause(self._stop())})")
            kind, payload = json.loads(line)
            if kind == "end":
                return Outcome(outcome.items, *payload)
            if kind == "item":
                outcome.items.append(payload)
            elif kind == "clock":
                deadline = time.monotonic() + (timeout or 0)
            else:
                progress(payload)

    def _running(self) -> "subprocess.Popen[str]":
        if self._closed:
            raise RuntimeError("the worker is closed")
        if self._process is None or self._process.poll() is not None:
            self._stop()
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, json.dumps(list(map(str, sys.path)))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | SINGLE_THREAD,
                start_new_session=True,  # Ctrl-C is for the parent to handle
            )
            self._lines = queue.SimpleQueue()
            threading.Thread(target=_forward, args=(self._process.stdout, self._lines), daemon=True).start()
        return self._process

    def _stop(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)  # with any program that the solver started
        with contextlib.suppress(OSError):
            assert process.stdin is not None
            process.stdin.close()
        return process.wait()

    def close(self) -> None:
        self._closed = True
        self._stop()


def _forward(stream: IO[str], lines: "queue.SimpleQueue[str | None]") -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put(None)


def _cause(code: int | None) -> str:
    if code is not None and code < 0:
        return f"signal {-code}, {signal.strsignal(-code)}"
    return f"exit status {code}"
