"""Work that informs a result, but must neither hold it up nor show a user's plugin what it knows."""

from collections.abc import Sequence

from qnmbench.execution.jobs import Item, Job
from qnmbench.execution.runner import Runner

#: For one step. Most take milliseconds, but a Jost function at ℓ in the hundreds can take minutes.
PATIENCE_SECONDS = 10.0


def run_aside(runner: Runner, label: str, jobs: Sequence[Job[Item]]) -> list[list[Item]]:
    """What each job delivered in time."""
    return [outcome.items if outcome else [] for outcome in runner.run_aside(label, jobs, PATIENCE_SECONDS)]
