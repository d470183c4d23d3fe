"""Running a batch of jobs, with the same outcomes in the same order wherever they run."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

from qnmbench.errors import InputError
from qnmbench.execution.environment import environment
from qnmbench.execution.jobs import Item, Job, Outcome, Status, perform_here
from qnmbench.execution.journal import Journal
from qnmbench.execution.ledger import Ledger
from qnmbench.execution.pool import Pool
from qnmbench.execution.survey import Catalogue, survey_job
from qnmbench.limits import MAX_JOBS, whole_number
from qnmbench.numerics.backends import is_kernel_switched_off, kernel_notice
from qnmbench.results.base import Results
from qnmbench.results.plain import Data
from qnmbench.solvers.discovery import Given, switch_complaints, wanted_plugins
from qnmbench.text.failures import memory_limit

if TYPE_CHECKING:
    from qnmbench.execution.cluster import Cluster

#: A size from here up may exhaust the memory, which should end a worker and not the user's process.
_LARGE_SETTING = 2000
#: A shorter run has kept nobody waiting, and is not worth a word about the kernel.
_SLOW_SECONDS = 1.0


class Progress:
    """Told how a batch is going. This one keeps quiet."""

    def start(self, label: str, total: int) -> None: ...

    def advance(self) -> None: ...

    def detail(self, text: str) -> None: ...

    def stop(self) -> None: ...


class Runner:
    """Use it in a `with` block. After Ctrl-C it is `interrupted`, and unfinished jobs have no outcome.

    A job that was lost, with its process or its cluster, comes back as failed and is listed in `losses`.
    `warn` is told of plugins that do not load, workers that are not used, and work that is not resumed.
    """

    _has_warned_of_kernel: ClassVar[bool] = False

    def __init__(
        self,
        *,
        plugins: Given | Iterable[Given] = (),
        jobs: int = 1,
        scheduler: str | None = None,
        timeout: float | None = None,
        journal: Journal | None = None,
        progress: Progress | None = None,
        warn: Callable[[str], None] = lambda text: None,
    ) -> None:
        if timeout is not None and not (isinstance(timeout, int | float) and 0 < timeout < 1e8):
            raise InputError(f"timeout must be a positive number of seconds, not {timeout}")
        self.workers = whole_number("jobs", jobs, 1, MAX_JOBS)
        if scheduler and jobs > 1:
            raise InputError("give --jobs or --scheduler, not both: a cluster has its own workers")
        self.plugins = wanted_plugins(plugins)
        self.scheduler, self.timeout = scheduler, timeout
        self.progress = progress or Progress()
        self.interrupted = False
        self.resumed = 0
        #: Why each lost job was lost.
        self.losses: list[str] = []
        self._warn, self._started = warn, time.monotonic()
        self._cluster: Cluster | None = None
        self._pool = self._aside = Pool(self.workers)
        if self.plugins != self.plugins.built_in():
            self._aside = Pool(self.workers)
        try:
            self.registry = Catalogue(self.plugins, self._ask)
            self.registry.require(package.origin for package in self.plugins.objects)
            for fault in switch_complaints() + self.registry.faults:
                warn(fault)
        except BaseException:
            self._pool.close()
            raise
        # No worker tries again what did not load.
        self.plugins = self.plugins.only([*self.plugins.built_in().origins, *self.registry.origins.values()])
        self._ledger = Ledger(journal, self.plugins, self.registry.faults, warn)

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.close()
        self._aside.close()
        if self._cluster:
            self._cluster.close()

    def environment(self) -> Data:
        return environment() | (self._cluster.description() if self._cluster else {"workers": self.workers})

    @property
    def is_unfinished(self) -> bool:
        return self.interrupted or bool(self.losses)

    @property
    def notes(self) -> list[str]:
        """What went wrong with plugins on the way."""
        return self._ledger.notes()

    def annotate(self, results: Results) -> None:
        """Add what the workflow that made `results` could not see."""
        results.notes += self.notes
        if self.interrupted:
            results.mark_partial("Interrupted: these are only the rows that were finished.")
        elif self.losses:
            count = f"{len(self.losses)} job{'s were' if self.losses[1:] else ' was'}"
            results.mark_partial(f"Unfinished: {count} lost: {'; '.join(dict.fromkeys(self.losses))}.")

    def warn_if_slow(self) -> None:
        """Say once in a process that a slow run lacked the kernel, unless the user has chosen that."""
        is_slow = time.monotonic() - self._started > _SLOW_SECONDS and not self.scheduler
        is_known = Runner._has_warned_of_kernel or is_kernel_switched_off()
        if is_slow and not is_known and (notice := kernel_notice()):
            Runner._has_warned_of_kernel = True
            self._warn(notice)

    def run(
        self, label: str, jobs: Sequence[Job[Item]], *, isolated: bool = True
    ) -> list[Outcome[Item] | None]:
        """Unless `isolated`, jobs stay in this process when no option and no plugin calls for a worker."""
        keys = [job.key(self.timeout) for job in jobs]
        done: dict[str, Outcome] = {}
        try:
            by_key = dict(zip(keys, jobs, strict=True))
            done = self._ledger.finished(by_key, self._module_digests)
            self.resumed += len(done)
            waiting = {key: job for key, job in by_key.items() if key not in done}
            if waiting and not self.interrupted:
                self._run_into(done, label, list(waiting.values()), isolated)
        except KeyboardInterrupt:
            self.interrupted = True
        return [done.get(key) for key in keys]

    def _run_into(self, done: dict[str, Outcome], label: str, jobs: list[Job], isolated: bool) -> None:
        outcomes = self._outcomes(jobs, isolated)
        try:
            self.progress.start(label, len(jobs))
            for job, outcome in outcomes:
                key = job.key(self.timeout)
                if outcome.status == Status.BAD_INPUT:
                    raise InputError(outcome.message)
                if outcome.status == Status.LOST:
                    self.losses.append(outcome.message)
                    done[key] = replace(outcome, status=Status.FAILED, is_lost=True)
                else:
                    done[key] = outcome
                    self._ledger.record(key, job, outcome)
                self.progress.advance()
        finally:
            outcomes.close()
            self.progress.stop()

    def run_aside(self, label: str, jobs: Sequence[Job[Item]], timeout: float) -> list[Outcome[Item] | None]:
        """In local workers that load no outside plugin. Nothing is journalled, and a loss is no loss."""
        done: dict[str, Outcome] = {}
        if jobs and not self.interrupted:
            outcomes = self._aside.outcomes(jobs, self.plugins.built_in(), timeout, self.progress.detail)
            try:
                self.progress.start(label, len(jobs))
                for job, outcome in outcomes:
                    done[job.key(timeout)] = outcome
                    self.progress.advance()
            except KeyboardInterrupt:
                self.interrupted = True
            finally:
                outcomes.close()
                self.progress.stop()
        return [done.get(job.key(timeout)) for job in jobs]

    def _ask(self, job: Job[Item]) -> Outcome[Item]:
        return self._pool.outcome(job, self.plugins, self.timeout)

    def _module_digests(self, modules: list[str]) -> dict[str, str]:
        """As the workers would find them, since a plugin may change where modules are sought."""
        if self.interrupted:
            return {}
        job = Job.of(survey_job, modules=modules)
        if self.scheduler:
            ((_, survey),) = self._connected().outcomes([job], None)
        else:
            survey = self._ask(job)
        return survey.items[0].modules if survey.items else {}

    def _connected(self) -> Cluster:
        from qnmbench.execution.cluster import Cluster

        self._cluster = self._cluster or Cluster(str(self.scheduler), self.registry, self.plugins, self._warn)
        return self._cluster

    def _outcomes(self, jobs: list[Job], isolated: bool) -> Generator[tuple[Job, Outcome], None, None]:
        if self.scheduler:
            yield from self._connected().outcomes(jobs, self.timeout)
        elif isolated or self._needs_worker() or (self.workers > 1 and len(jobs) > 1):
            yield from self._pool.outcomes(jobs, self.plugins, self.timeout, self.progress.detail)
        else:
            built_in = self.registry.built_in
            yield from ((job, perform_here(job, built_in, self.progress.detail)) for job in jobs)

    def _needs_worker(self) -> bool:
        """Only a separate process can be stopped, or can die without harm."""
        catalogue = self.registry
        runs_outside_code = catalogue.volunteers() or catalogue.chosen() & catalogue.stand_ins.keys()
        sizes = [size for choice in catalogue.choices for size in choice.settings.values()]
        may_exhaust_memory = memory_limit() or max(sizes, default=0) >= _LARGE_SETTING
        return bool(self.timeout or runs_outside_code or may_exhaust_memory)
