"""The program of a worker process: jobs come in on one pipe, and messages go out on another."""

import contextlib
import ctypes
import json
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

from qnmbench.execution.jobs import Message, Status, perform_plain
from qnmbench.execution.sources import imported_since
from qnmbench.results.plain import Data
from qnmbench.solvers.calls import Call, SolverFault, listen
from qnmbench.solvers.discovery import Plugins
from qnmbench.solvers.registry import registry
from qnmbench.text.failures import described
from qnmbench.text.streams import MessageStream

_PR_SET_PDEATHSIG = 1


def main() -> None:
    if sys.platform == "linux":  # end with the parent, even if it is killed while a solver is stuck
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # so that a KeyboardInterrupt can only be a solver's own
    # Private copies of the pipes, so that a solver can read and print without harm.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = MessageStream(sys.stderr)

    worker = os.getpid()

    def send(kind: Message, payload: Any) -> None:
        if os.getpid() != worker:  # a solver forked, and its child has come back to us
            os._exit(0)
        replies.write(json.dumps([kind, payload]) + "\n")
        replies.flush()

    listen(lambda call: send(Message.CALL, call and vars(call)))
    baseline = set(sys.modules)
    with contextlib.suppress(BrokenPipeError):
        for line in requests:
            send(Message.STARTED, None)
            _serve(json.loads(line), send, baseline)


def _serve(request: Data, send: Callable[[Message, Any], None], baseline: set[str]) -> None:
    unusable = {name: SolverFault(Call(**call), event) for name, (call, event) in request["unusable"].items()}
    loaded = registry(Plugins.from_json(request["plugins"]))

    def report_code() -> None:
        if loaded.outside:
            send(Message.CODE, imported_since(baseline))

    def relay(kind: Message, payload: Any) -> None:
        if kind == Message.CLOCK:  # with what `prepare` has imported, in case the job dies
            report_code()
        send(kind, payload)

    solvers = loaded.for_job(request["sidelined"], unusable, lambda text: send(Message.CAVEAT, text))
    report_code()
    ending: tuple[Message, Any]
    try:
        ending = Message.END, perform_plain(request["job"], solvers, relay)
    except SolverFault as fault:
        ending = Message.FAULT, (vars(fault.call), fault.event)
    except BaseException as error:
        ending = Message.END, (Status.FAILED, described(error))
    report_code()
    send(*ending)
