"""Assertions for a plugin's own pytest suite."""

import os
from collections.abc import Iterable

from qnmbench.api.calling import Execution, named
from qnmbench.execution.runner import Runner
from qnmbench.solvers.contract import Solver
from qnmbench.workflows.check import DEFAULT_TOLERANCE, run_check
from qnmbench.workflows.check_solver import check_solver

__all__ = ["assert_no_regression", "assert_solver_conforms"]

_Path = str | os.PathLike[str]


def assert_solver_conforms(
    solver: str | Solver, *, plugins: Iterable[_Path | Solver] = (), timeout: float | None = None
) -> None:
    """Fail, naming each mistake, unless the solver passes `qnmbench check-solver`."""
    __tracebackhide__ = True
    execution = Execution(plugins=plugins)
    spec = named(solver, execution)
    with Runner(plugins=execution["plugins"], timeout=timeout) as runner:
        faults = [f"{f.check}: {f.detail}" for f in check_solver(runner, spec) if f.passed is False]
    _conclude(runner, f"{spec} breaks the contract", faults)


def assert_no_regression(
    baseline: _Path,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    plugins: Iterable[_Path | Solver] = (),
    timeout: float | None = None,
) -> None:
    """Fail, naming each row, unless the JSON saved by `qnmbench compare` passes `qnmbench check`."""
    __tracebackhide__ = True
    with Runner(plugins=plugins, timeout=timeout) as runner:
        results = run_check(runner, baseline, tolerance)
    if results.partial:
        raise AssertionError(results.notes[0])
    _conclude(runner, f"rows of {baseline} regressed", results.alerts())


def _conclude(runner: Runner, headline: str, faults: list[str]) -> None:
    __tracebackhide__ = True
    if runner.interrupted:
        raise KeyboardInterrupt
    if runner.losses:
        raise AssertionError(f"the check did not finish: {runner.losses[0]}")
    if faults:
        raise AssertionError("\n".join([f"{headline}:", *faults]))
