"""The functions that judge solvers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Unpack

from qnmbench.api.calling import Execution, FilePath, as_frame, as_problem, executed, listed
from qnmbench.problem.model import Problem

if TYPE_CHECKING:
    from pandas import DataFrame

    from qnmbench.execution.runner import Runner
    from qnmbench.results.storage import Results


def compare(
    suites: FilePath | Iterable[FilePath] = (),
    solvers: str | Iterable[str] = (),
    *,
    digits: int | None = None,
    repeat: int = 1,
    problem: Problem | FilePath | None = None,
    n: int | Iterable[int] = (),
    **execution: Unpack[Execution],
) -> DataFrame:
    """Agreement digits and time of each solver on each case; by default, all solvers on suite `paper`."""
    from qnmbench.workflows.compare import run_comparison

    def work(runner: Runner) -> Results:
        own = None if problem is None else as_problem(problem)
        return run_comparison(runner, listed(suites), listed(solvers), digits, repeat, own, listed(n))

    return as_frame(executed(work, execution))
