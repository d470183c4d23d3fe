"""Jobs on an existing Dask cluster. Each Dask thread drives a worker process, as a local run does."""

import logging
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import Any

from qnmbench.errors import InputError
from qnmbench.execution.environment import environment
from qnmbench.execution.jobs import Job, Outcome
from qnmbench.execution.process import WorkerProcess
from qnmbench.version import __version__

_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30
_thread = threading.local()


def _perform(job: Job, timeout: float | None) -> Outcome:
    if not hasattr(_thread, "worker"):
        _thread.worker = WorkerProcess()
    outcome: Outcome = _thread.worker.perform(job, timeout, lambda text: None)
    return outcome


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs Dask: install the extra, as in pip install ".[cluster]"'
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            self.client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        if not self.client.nthreads():
            print(f"waiting up to {_WORKER_SECONDS} s for a worker to join {address}", file=sys.stderr)
        try:
            self.client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            hosts = [host for host in self.client.run(environment, on_error="ignore").values() if host]
            if {host["qnmbench"] for host in hosts} != {__version__}:
                raise InputError(f"each worker needs qnmbench {__version__} installed")
        except Exception as error:
            self.client.close()
            raise InputError(f"the cluster at {address} has no usable workers: {error}") from None
        self.description: dict[str, Any] = {
            "workers": sum(self.client.nthreads().values()),
            "processor": "; ".join(sorted({host["processor"] for host in hosts})),
        }

    def outcomes(self, jobs: Sequence[Job], timeout: float | None) -> Iterator[tuple[Job, Outcome]]:
        """Dask itself reruns the jobs of a worker that is lost."""
        from distributed import as_completed

        futures = {self.client.submit(_perform, job, timeout, pure=False): job for job in jobs}
        for future in as_completed(futures, loop=self.client.loop):
            try:
                outcome = future.result()
            except BaseException as error:  # Dask's cancellation is no ordinary exception
                if isinstance(error, KeyboardInterrupt):
                    raise
                outcome = Outcome([], "lost", f"the cluster lost this job: {type(error).__name__}")
            yield futures[future], outcome

    def close(self) -> None:
        self.client.close()
