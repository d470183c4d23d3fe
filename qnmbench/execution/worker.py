"""The program of a worker process: jobs come in on one pipe, and messages go out on another."""

import contextlib
import ctypes
import json
import os
import signal
import sys
from typing import Any

from qnmbench.execution.jobs import Job, perform

_PR_SET_PDEATHSIG = 1


def main() -> None:
    if sys.platform == "linux":  # end with the parent, even if it is killed while a solver is stuck
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # Private copies of the pipes, so that a solver can read and print without harm.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    def send(kind: str, payload: Any) -> None:
        print(json.dumps([kind, payload]), file=replies, flush=True)

    with contextlib.suppress(BrokenPipeError):
        for line in requests:
            function, arguments, plugins = json.loads(line)
            send("end", perform(Job(function, arguments, tuple(map(tuple, plugins))), send))
