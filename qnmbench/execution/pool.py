"""The worker processes of this machine. They last from batch to batch, since each is slow to start."""

import queue
import threading
from collections.abc import Callable, Generator, Sequence

from qnmbench.execution.jobs import Item, Job, Outcome, Status
from qnmbench.execution.supervisor import Offenders, Supervisor
from qnmbench.solvers.discovery import Plugins


class Pool:
    """No process starts before there is a job for it."""

    def __init__(self, size: int) -> None:
        self._offenders = Offenders()
        self._workers = [Supervisor(self._offenders) for _ in range(size)]

    def outcome(self, job: Job[Item], plugins: Plugins, timeout: float | None) -> Outcome[Item]:
        return job.read(self._workers[0].perform(job.plain, plugins, timeout))

    def outcomes(
        self, jobs: Sequence[Job], plugins: Plugins, timeout: float | None, progress: Callable[[str], None]
    ) -> Generator[tuple[Job, Outcome], None, None]:
        """In the order in which they end. Closing the generator stops the jobs that have not."""
        workers = self._workers[: len(jobs)]
        waiting: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        finished: queue.SimpleQueue[tuple[Job, Outcome]] = queue.SimpleQueue()
        for job in [*jobs, *(None for _ in workers)]:
            waiting.put(job)

        def serve(worker: Supervisor) -> None:
            while (job := waiting.get()) is not None and not worker.is_closed:
                try:
                    outcome = job.read(worker.perform(job.plain, plugins, timeout, progress))
                except Exception as error:
                    outcome = Outcome([], Status.LOST, f"could not run a worker: {error}")
                finished.put((job, outcome))

        threads = [threading.Thread(target=serve, args=(worker,), daemon=True) for worker in workers]
        try:
            for worker, thread in zip(workers, threads, strict=True):
                worker.start()  # here, since a process ends with the thread that started it
                thread.start()
            for _ in jobs:
                yield finished.get()
            for thread in threads:
                thread.join()
        except BaseException:
            self.close()
            self._workers = [Supervisor(self._offenders) for _ in self._workers]
            raise

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
