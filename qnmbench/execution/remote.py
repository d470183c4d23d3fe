"""What runs inside a Dask worker. Each of its threads drives a worker process, as a local run does."""

import json
import threading
from collections.abc import Callable

from qnmbench.execution.supervisor import Offenders, Supervisor
from qnmbench.solvers.discovery import Plugins

#: A process that no job has wanted for this long is ended, since its run is probably over.
_IDLE_SECONDS = 10.0
#: By run and thread. A process never serves two runs, so each run imports its plugins afresh.
_idle: dict[tuple[str, int], tuple[Supervisor, threading.Timer]] = {}


def serve(text: str) -> str:
    """Perform the job that `text` describes in JSON, and return its outcome in JSON."""
    request = json.loads(text)
    seat = request["run"], threading.get_ident()
    supervisor = _take(seat) or Supervisor(Offenders(), request["patience"])
    job, plugins = request["job"], Plugins.from_json(request["plugins"])
    is_cancelled = _cancellation()
    outcome = supervisor.perform(job, plugins, request["timeout"], is_cancelled=is_cancelled)
    if supervisor.is_closed:
        return json.dumps(vars(outcome))
    timer = threading.Timer(_IDLE_SECONDS, _retire, [seat])
    timer.daemon = True
    _idle[seat] = supervisor, timer
    timer.start()
    return json.dumps(vars(outcome))


def _take(seat: tuple[str, int]) -> Supervisor | None:
    supervisor, timer = _idle.pop(seat, (None, None))
    if timer:
        timer.cancel()
    return supervisor


def _retire(seat: tuple[str, int]) -> None:
    if supervisor := _take(seat):
        supervisor.close()


def _cancellation() -> Callable[[], bool]:
    """Dask cannot stop a running task. It only marks it, also when the client is killed."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return lambda: task.state == "cancelled" or worker.status.name in ("closing", "closed", "failed")
