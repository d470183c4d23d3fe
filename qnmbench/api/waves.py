"""The functions that follow waves rather than find modes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from qnmbench.api.calling import Execution, FilePath, as_frame, as_problem, as_recipe, executed, named
from qnmbench.errors import NotConverged
from qnmbench.problems.model import Problem
from qnmbench.solvers.contract import Solver

if TYPE_CHECKING:
    from pandas import DataFrame

    from qnmbench.results.base import Results


def ringdown(
    problem: Problem | FilePath | None = None,
    until: Any = None,
    *,
    observer: Any = None,
    pulse: str | Iterable[Any] | None = None,
    step: Any = None,
    scheme: str | Solver = "spectral",
    points: int | None = None,
    **execution: Unpack[Execution],
) -> DataFrame:
    """Return the waveform of a Gaussian pulse: `t`, `psi`, and the `error` that two resolutions give.

    A charged field also has `psi_im`. `attrs["ringdown"]` holds the choices that were made.
    It raises NotConverged if there is no waveform.

    Args:
        problem: A `Problem` or the path of a problem file; by default Schwarzschild with ℓ = s = 2.
        until: The last time, in the units of r. It is required.
        observer: The radius r at which Ψ is recorded.
        pulse: Its centre as a radius r, and its width in r*: a pair, or "CENTRE,WIDTH".
        step: The most time between two rows.
        scheme: `spectral`, `light-cone` for that of Gundlach, Price and Pullin, or yours, by name or as an
            object.
        points: The grid points in each cell.
        **execution: `plugins`, `jobs`, `scheduler`, `timeout`, `resume` and `progress`, as for `solve`.
    """
    from qnmbench.analyses.ringdown.request import Request
    from qnmbench.workflows.ringdown import run_ringdown

    request, spec = Request.read(until, observer, pulse, step), named(scheme, execution)
    return _frame(
        executed(
            lambda runner: run_ringdown(runner, as_problem(problem), request, spec, points),
            execution,
        )
    )


def greybody(
    problem: Problem | FilePath | None = None,
    omega: Any = None,
    *,
    ell: int | str | Iterable[int] | None = None,
    set: Mapping[str, Any] | None = None,
    digits: int | None = None,
    solver: str | Solver | None = None,
    **execution: Unpack[Execution],
) -> DataFrame:
    """Return the `transmission` at real frequencies, with the `digits` that two methods confirm.

    Args:
        problem: A `Problem` or the path of a problem file; by default Schwarzschild with ℓ = s = 2.
        omega: "FROM:TO:POINTS", one frequency, or a list or an array of them. It is required.
        ell: In place of the problem's. This and `set` take ranges, and then each combination has a curve.
        set: Values for any of the problem's keys and parameters, by name.
        digits: How many to confirm, relative to each value; by default 12.
        solver: `name`, `name:key=value,…` or a `TransmissionSolver` object, to run alone and unconfirmed.
    """
    from qnmbench.workflows.greybody import run_greybody

    spec, recipe = named(solver, execution), as_recipe(problem, ell, set)
    return _frame(executed(lambda runner: run_greybody(runner, recipe, omega, digits, spec), execution))


def _frame(results: Results) -> DataFrame:
    if not results.rows:
        raise NotConverged(" ".join(results.notes))
    return as_frame(results)
