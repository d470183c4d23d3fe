"""Jobs on an existing Dask cluster, on those of its workers that have the same code as this machine."""

import contextlib
import json
import queue
import sys
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from qnmbench.errors import InputError
from qnmbench.execution import supervisor
from qnmbench.execution.admission import survey_objection, version_objection
from qnmbench.execution.jobs import Item, Job, Outcome, Status
from qnmbench.execution.scheduler import ClusterLost, Scheduler
from qnmbench.execution.survey import Catalogue, survey_job
from qnmbench.results.plain import Data
from qnmbench.solvers.discovery import Plugins
from qnmbench.text.failures import described
from qnmbench.version import __version__

#: How long to wait for a worker, at the start or after the last one is gone.
WORKER_SECONDS = 30.0
#: Workers report every few seconds at most. Dask itself would wait five minutes for a frozen one.
_SILENCE_SECONDS = 25.0
#: Workers that start together join a moment apart, so an unusable first one is not yet the verdict.
_JOINING_SECONDS = 5.0
#: The first jobs wait this long for every worker's survey, so that even a short run names the unfit ones.
_SURVEY_SECONDS = 10.0
_ROLL_CALL_SECONDS = 0.5
#: One job running and one at hand keep a thread busy. The rest wait here, for workers that join later.
_JOBS_PER_THREAD = 2
_SURVEY = Job.of(survey_job, modules=[])


@dataclass
class _Member:
    """A worker of the cluster. It gets jobs once it has a `processor`, which its survey gives."""

    label: str
    threads: int
    heartbeat: float = 0.0
    heard_at: float = 0.0
    survey: Any = None
    processor: str | None = None
    objection: str | None = None


class Cluster:
    def __init__(
        self, address: str, catalogue: Catalogue, plugins: Plugins, warn: Callable[[str], None]
    ) -> None:
        self._scheduler = Scheduler(address)
        self._catalogue, self._plugins, self._warn = catalogue, plugins, warn
        self._run = uuid.uuid4().hex
        self._members: dict[str, _Member] = {}
        self._present: dict[str, _Member] = {}
        self._next_roll_call = 0.0
        self._last_hope = time.monotonic()
        self._most_threads = 0
        self._patient_until = time.monotonic() + _SURVEY_SECONDS
        self._loss: str | None = None
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def description(self) -> Data:
        used = [member for member in self._members.values() if member.processor]
        return {
            "workers": self._most_threads,
            "processor": "; ".join(sorted({str(member.processor) for member in used})),
        }

    def outcomes(self, jobs: Sequence[Job], timeout: float | None) -> Iterator[tuple[Job, Outcome]]:
        """Dask itself reruns the jobs of a worker that is lost. If the cluster is, so is every job left."""
        waiting = deque(jobs)
        running: dict[Any, tuple[Job, set[str]]] = {}
        try:
            while (waiting or running) and not self._loss:
                usable = self._usable()
                for future, (job, allowed) in list(running.items()):
                    if not allowed & usable.keys():  # Dask would hold it until one of those came back
                        del running[future]
                        future.release()
                        waiting.appendleft(job)
                room = _JOBS_PER_THREAD * sum(member.threads for member in usable.values())
                while waiting and len(running) < room:
                    future = self._submit(waiting[0], timeout, set(usable))
                    running[future] = waiting.popleft(), set(usable)
                with contextlib.suppress(queue.Empty):
                    future = self._done.get(timeout=_ROLL_CALL_SECONDS)
                    if future in running:
                        outcome = self._outcome(running[future][0], future)
                        yield running.pop(future)[0], outcome
        except ClusterLost as loss:
            self._loss = str(loss)
        for job in [*(job for job, _ in running.values()), *waiting]:
            yield job, Outcome([], Status.LOST, str(self._loss))

    def _submit(self, job: Job, timeout: float | None, workers: set[str]) -> Any:
        request = {"run": self._run, "job": job.plain, "plugins": vars(self._plugins)}
        limits = {"timeout": timeout, "patience": supervisor.PATIENCE_SECONDS}
        future = self._scheduler.submit(json.dumps(request | limits), workers)
        future.add_done_callback(self._done.put)
        return future

    def _outcome(self, job: Job[Item], future: Any) -> Outcome[Item]:
        try:
            return job.read(Outcome.from_json(json.loads(self._scheduler.result(future))))
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # Dask's cancellation is no ordinary exception
            self._scheduler.workers()  # raises if it is the scheduler that has gone
            return Outcome([], Status.LOST, f"the cluster lost a job: {described(error)}")
        finally:
            future.release()

    def _usable(self) -> dict[str, _Member]:
        """The workers that may be given jobs now. Raises if there has been none for too long."""
        if time.monotonic() >= self._next_roll_call:
            self._call_the_roll()
        for member in self._present.values():
            if member.survey and member.survey.done():
                self._judge(member)
        hopeful = {address: member for address, member in self._present.items() if not member.objection}
        if any(member.processor or member.survey for member in hopeful.values()):
            self._last_hope = time.monotonic()
        usable = {address: member for address, member in hopeful.items() if member.processor}
        is_starting = not self._most_threads and time.monotonic() < self._patient_until
        if is_starting and any(member.survey for member in hopeful.values()):
            return {}
        self._most_threads = max(self._most_threads, sum(member.threads for member in usable.values()))
        self._give_up_if_hopeless()
        return usable

    def _call_the_roll(self) -> None:
        workers, now = self._scheduler.workers(), time.monotonic()
        if not workers and not self._next_roll_call:
            address = self._scheduler.address
            print(f"waiting up to {WORKER_SECONDS:g} s for a worker to join {address}", file=sys.stderr)
        self._present = {}
        for address, facts in workers.items():
            label = address if facts["name"] == address else f"{facts['name']} ({address})"
            member = self._members.setdefault(address, _Member(label, facts["nthreads"]))
            if facts["last_seen"] != member.heartbeat:  # the scheduler's clock may differ from ours
                member.heartbeat, member.heard_at = facts["last_seen"], now
            if now - member.heard_at < _SILENCE_SECONDS:
                self._present[address] = member
        self._examine_newcomers()
        self._next_roll_call = time.monotonic() + _ROLL_CALL_SECONDS

    def _examine_newcomers(self) -> None:
        """Versions come first, since a task might harm a worker that has another Dask."""
        addresses = [
            address
            for address, member in self._present.items()
            if not (member.survey or member.processor or member.objection)
        ]
        required = [
            ("distributed", "Dask", self._scheduler.dask_version),
            ("qnmbench", "qnmbench", __version__),
        ]
        for package, name, wanted in required:
            answers = self._scheduler.versions(package, addresses) if addresses else {}
            addresses = []
            for address, found in answers.items():
                if isinstance(found, OSError):  # it is leaving, or not yet listening
                    continue
                if objection := version_objection(name, found, wanted):
                    self._turn_down(self._members[address], objection)
                else:
                    addresses.append(address)
        for address in addresses:
            self._members[address].survey = self._submit(_SURVEY, None, {address})

    def _judge(self, member: _Member) -> None:
        survey, member.survey = self._outcome(_SURVEY, member.survey), None
        if objection := survey_objection(self._catalogue, survey, self._catalogue.chosen()):
            self._turn_down(member, objection)
            return
        member.processor = survey.items[0].processor
        if objection := survey_objection(self._catalogue, survey, self._catalogue.volunteers()):
            self._warn(f"worker {member.label} is used, though {objection}")

    def _turn_down(self, member: _Member, objection: str) -> None:
        member.objection = objection
        self._warn(f"worker {member.label} gets no jobs: {objection}")

    def _give_up_if_hopeless(self) -> None:
        waited, address = time.monotonic() - self._last_hope, self._scheduler.address
        if self._most_threads:
            if waited > WORKER_SECONDS:
                raise ClusterLost(f"every usable worker of the cluster at {address} is gone")
            return
        refusals = [f"\n  {m.label}: {m.objection}" for m in self._present.values() if m.objection]
        if waited > (_JOINING_SECONDS if refusals else WORKER_SECONDS):
            raise InputError(f"the cluster at {address} has no usable workers{''.join(refusals)}")

    def close(self) -> None:
        """Leaving cancels our tasks, and the workers then stop their solvers."""
        self._scheduler.close()
