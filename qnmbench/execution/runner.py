"""Running a batch of jobs, with the same outcomes in the same order wherever they run."""

from __future__ import annotations

import os
import queue
import threading
from collections.abc import Generator, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from qnmbench.errors import InputError
from qnmbench.execution.environment import environment
from qnmbench.execution.jobs import Job, Outcome, perform_here
from qnmbench.execution.journal import Journal
from qnmbench.execution.process import WorkerProcess
from qnmbench.limits import MAX_JOBS, whole_number
from qnmbench.solvers.registry import read_plugins, registry

if TYPE_CHECKING:
    from qnmbench.execution.cluster import Cluster


class Progress:
    """Told how a batch is going. This one keeps quiet."""

    def start(self, label: str, total: int) -> None: ...

    def advance(self) -> None: ...

    def detail(self, text: str) -> None: ...

    def stop(self) -> None: ...


class Runner:
    """Use it in a `with` block. After Ctrl-C it is `interrupted`, and unfinished jobs have no outcome."""

    def __init__(
        self,
        *,
        plugins: Iterable[str | os.PathLike[str]] = (),
        jobs: int = 1,
        scheduler: str | None = None,
        timeout: float | None = None,
        journal: Journal | None = None,
        progress: Progress | None = None,
    ) -> None:
        if timeout is not None and not (isinstance(timeout, int | float) and 0 < timeout < 1e8):
            raise InputError(f"timeout must be a positive number of seconds, not {timeout}")
        self.workers = whole_number("jobs", jobs, 1, MAX_JOBS)
        if scheduler and jobs > 1:
            raise InputError("give --jobs or --scheduler, not both: a cluster has its own workers")
        self.plugins = read_plugins([plugins] if isinstance(plugins, str | os.PathLike) else plugins)
        self.registry = registry(self.plugins)
        self.scheduler, self.timeout, self.journal = scheduler, timeout, journal
        self.progress = progress or Progress()
        self.interrupted = False
        self.resumed = 0
        self._cluster: Cluster | None = None

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._cluster:
            self._cluster.close()

    def environment(self) -> dict[str, Any]:
        return environment() | (self._cluster.description if self._cluster else {"workers": self.workers})

    def job(self, function: Any, **arguments: Any) -> Job:
        return Job(f"{function.__module__}:{function.__name__}", arguments, self.plugins)

    def run(self, label: str, jobs: Sequence[Job], *, isolated: bool = True) -> list[Outcome | None]:
        """Unless `isolated`, jobs stay in this process when no option and no plugin calls for a worker."""
        keys = [f"{job.key}/{self.timeout}" for job in jobs]
        known = self.journal.finished if self.journal else {}
        done = {key: known[key] for key in keys if key in known}
        self.resumed += len(done)
        waiting = (
            []
            if self.interrupted
            else list({k: j for k, j in zip(keys, jobs, strict=True) if k not in done}.values())
        )
        if waiting:
            outcomes = self._outcomes(waiting, isolated)
            try:
                self.progress.start(label, len(waiting))
                for job, outcome in outcomes:
                    if outcome.status == "bad input":
                        raise InputError(outcome.message)
                    done[key := f"{job.key}/{self.timeout}"] = outcome
                    if outcome.status == "lost":  # not the job's fault, so a resumed run tries it again
                        outcome.status = "failed"
                    elif self.journal:
                        self.journal.record(key, outcome)
                    self.progress.advance()
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                outcomes.close()
                self.progress.stop()
        return [done.get(key) for key in keys]

    def _outcomes(self, jobs: list[Job], isolated: bool) -> Generator[tuple[Job, Outcome], None, None]:
        if self.scheduler:
            from qnmbench.execution.cluster import Cluster

            self._cluster = self._cluster or Cluster(self.scheduler)
            yield from self._cluster.outcomes(jobs, self.timeout)
        elif isolated or self.timeout or self.plugins or (self.workers > 1 and len(jobs) > 1):
            yield from self._in_workers(jobs)
        else:
            yield from ((job, perform_here(job, self.progress.detail)) for job in jobs)

    def _in_workers(self, jobs: list[Job]) -> Iterator[tuple[Job, Outcome]]:
        waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        finished: queue.SimpleQueue[tuple[Job, Outcome]] = queue.SimpleQueue()
        workers = [WorkerProcess() for _ in range(min(self.workers, len(jobs)))]
        for job in [*jobs, *(None for _ in workers)]:
            waiting.put(job)

        def serve(worker: WorkerProcess) -> None:
            while (job := waiting.get()) is not None:
                try:
                    finished.put((job, worker.perform(job, self.timeout, self.progress.detail)))
                except Exception as error:
                    finished.put((job, Outcome([], "lost", f"could not run a worker: {error}")))

        try:
            for worker in workers:
                threading.Thread(target=serve, args=(worker,), daemon=True).start()
            for _ in jobs:
                yield finished.get()
        finally:
            for worker in workers:
                worker.close()
