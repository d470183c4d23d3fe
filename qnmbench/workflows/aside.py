"""Work that informs a result, but must neither hold it up nor show a user's plugin what it knows."""

from collections.abc import Sequence

from qnmbench.execution.jobs import Data, Job
from qnmbench.execution.runner import Runner

#: For one step. Most take milliseconds, but a Jost function at ℓ in the hundreds can take minutes.
PATIENCE_SECONDS = 10.0


def run_aside(runner: Runner, label: str, jobs: Sequence[Job]) -> list[list[Data]]:
    """What each job delivered in time. They run in local workers, with no plugin file and no journal."""
    if runner.interrupted or not jobs:
        return [[] for _ in jobs]
    with Runner(jobs=runner.workers, timeout=PATIENCE_SECONDS, progress=runner.progress) as aside:
        outcomes = aside.run(label, jobs)
    runner.interrupted = aside.interrupted
    return [outcome.items if outcome else [] for outcome in outcomes]
