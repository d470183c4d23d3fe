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
import sysconfig
import threading
from pathlib import Path
from typing import IO, Any

#: It imports nothing before it has set its path.
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; import qnmbench.execution.worker as w; w.main()"
#: One thread each, so that timings do not depend on how many workers share the machine.
SINGLE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
#: Python closes its pipes some time before it exits.
_EXIT_SECONDS = 5.0


class ProcessEnded(Exception):
    def __init__(self, status: int) -> None:
        self.status = status


class WorkerProcess:
    """One process, from its start to its end, that exchanges lines of JSON."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *import_path()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | SINGLE_THREAD,
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
        self._stopped = False
        self._starter = threading.current_thread()
        self._lines: queue.SimpleQueue[str] = queue.SimpleQueue()
        threading.Thread(target=_forward, args=(self._process.stdout, self._lines), daemon=True).start()

    @property
    def is_alive(self) -> bool:
        """Linux kills it once the thread that started it is gone, if not at the same instant."""
        return self._starter.is_alive() and self._process.poll() is None

    def send(self, request: Any) -> None:
        with contextlib.suppress(OSError, ValueError):  # if it has died, the end of its output says so
            print(json.dumps(request), file=self._process.stdin, flush=True)

    def receive(self, seconds: float) -> Any:
        """The next message, or None if none came in time. Raises ProcessEnded after the last."""
        try:
            line = self._lines.get(timeout=seconds)
        except queue.Empty:
            if self.is_alive:
                return None
            self.stop()  # a child that a solver forked may be holding the pipe open
            return None
        if not line.endswith("\n"):
            with contextlib.suppress(subprocess.TimeoutExpired):  # or our kill would pass for the cause
                self._process.wait(_EXIT_SECONDS)
            raise ProcessEnded(self.stop())
        return json.loads(line)

    def stop(self) -> int:
        """Kill it, with any program that a solver started, and return its exit status."""
        if not self._stopped:
            self._stopped = True
            with contextlib.suppress(OSError):
                if sys.platform == "win32":
                    self._process.kill()
                else:
                    os.killpg(self._process.pid, signal.SIGKILL)
            with contextlib.suppress(OSError):
                assert self._process.stdin is not None
                self._process.stdin.close()
        return self._process.wait()


def _forward(stream: IO[str], lines: "queue.SimpleQueue[str]") -> None:
    with stream:
        for line in stream:
            lines.put(line)
    lines.put("")


def import_path() -> list[str]:
    """This process's path, ordered so that no stray file of the user's stands in for a library."""
    standard = Path(sysconfig.get_path("stdlib"))
    extensions = standard / "lib-dynload", Path(sys.base_prefix, "DLLs")
    checkout = Path(__file__).resolve().parents[2]

    def precedence(entry: str) -> int:
        if Path(entry) in (standard, *extensions):
            return 0
        folder = os.path.realpath(entry)
        if folder == os.path.realpath(os.curdir) and Path(folder) != checkout:
            return 2
        return 1

    return sorted(map(str, sys.path), key=precedence)
