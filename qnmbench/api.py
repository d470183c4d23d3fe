"""The commands as Python functions. Their machinery is imported on first use, to keep start-up short."""

from __future__ import annotations

import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from mpmath import mpc

from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.numerics.precision import from_decimal, to_mpc
from qnmbench.problem.model import Problem
from qnmbench.results.rows import RowStatus

if TYPE_CHECKING:
    from pandas import DataFrame

    from qnmbench.execution.runner import Runner
    from qnmbench.results.storage import Results, Row

_Path = str | os.PathLike[str]


class Execution(TypedDict, total=False):
    """How to run. `resume` is a file in which finished work is kept, and from which a rerun carries on."""

    plugins: Iterable[_Path]
    jobs: int
    scheduler: str | None
    timeout: float | None
    resume: _Path | None
    progress: bool


@dataclass(frozen=True)
class Mode:
    """A frequency. `digits` are those that `solvers` confirm, or None if one solver ran alone."""

    omega: mpc
    n: int | None
    mass: str | None
    digits: int | None
    solvers: tuple[str, ...]
    seconds: float
    unstable: bool
    message: str
    #: `even` or `odd`, for a wormhole that ends at a throat.
    parity: str | None = None

    def __complex__(self) -> complex:
        return complex(self.omega)

    @property
    def _mpc_(self) -> Any:
        """Lets mpmath take a Mode for its frequency."""
        return self.omega._mpc_

    @property
    def real(self) -> Any:
        return self.omega.real

    @property
    def imag(self) -> Any:
        return self.omega.imag


def solve(
    problem: Problem | _Path | None = None,
    n: int | None = None,
    *,
    guess: Any = None,
    digits: int | None = None,
    solver: str | None = None,
    **execution: Unpack[Execution],
) -> Mode:
    """One frequency, confirmed to `digits` (20) by two methods unless a `solver` is named.

    Warns if it confirms fewer digits, and raises NotConverged or Unsupported if there is no result.

    Args:
        problem: A `Problem` or the path of a problem file; by default Schwarzschild with ℓ = s = 2.
        n: The overtone: the rank by damping among the modes with Re ω > 0, from 0, which is the default.
        guess: In place of `n`, a frequency near the mode, as a number or as text. The result then has no n.
        digits: How many to confirm, or for `solver` to reach.
        solver: `name` or `name:key=value,…`, to run alone and unconfirmed.
    """
    from qnmbench.workflows.solve import solve_mode

    results = _executed(
        lambda runner: solve_mode(runner, _problem(problem), n, guess, digits, solver), execution
    )
    row = results.rows[0]
    message = "; ".join(filter(None, [row["message"], *results.notes]))
    if row["re"] is None:
        raise (Unsupported if row["status"] == RowStatus.UNSUPPORTED else NotConverged)(message)
    if not results.reached or results.notes:
        warnings.warn(message, stacklevel=2)
    fields = {name: row[name] for name in ("n", "mass", "digits", "seconds", "unstable")}
    return Mode(
        _omega(row), solvers=tuple(row["solvers"]), message=message, parity=row.get("parity"), **fields
    )


def spectrum(
    problem: Problem | _Path | None = None,
    count: int = 10,
    *,
    digits: int | None = None,
    **execution: Unpack[Execution],
) -> DataFrame:
    """Modes n = 0 … count − 1. `attrs` holds `complete`, `region`, `other_modes` and `notes`."""
    from qnmbench.workflows.spectrum import find_spectrum

    return _frame(
        _executed(lambda runner: find_spectrum(runner, _problem(problem), count, digits), execution)
    )


def sweep(
    problem: Problem | _Path | None = None,
    vary: str | Iterable[str] = (),
    n: int | Iterable[int] = 0,
    *,
    digits: int | None = None,
    **execution: Unpack[Execution],
) -> DataFrame:
    """Follow the modes `n` along the first range of `vary`, each written "NAME=FROM:TO:POINTS"."""
    from qnmbench.workflows.sweep import run_sweep

    return _frame(_executed(lambda runner: run_sweep(runner, _problem(problem), vary, n, digits), execution))


def compare(
    suites: _Path | Iterable[_Path] = (),
    solvers: str | Iterable[str] = (),
    *,
    digits: int | None = None,
    repeat: int = 1,
    problem: Problem | _Path | None = None,
    n: int | Iterable[int] = (),
    **execution: Unpack[Execution],
) -> DataFrame:
    """Agreement digits and time of each solver on each case; by default, all solvers on suite `paper`."""
    from qnmbench.workflows.compare import run_comparison

    def work(runner: Runner) -> Results:
        own = None if problem is None else _problem(problem)
        return run_comparison(runner, _listed(suites), _listed(solvers), digits, repeat, own, _listed(n))

    return _frame(_executed(work, execution))


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _problem(given: Problem | _Path | None) -> Problem:
    if isinstance(given, str | os.PathLike):
        return Problem.from_file(given)
    if given is not None and not isinstance(given, Problem):
        raise InputError(f"the problem must be a qnmbench.Problem or the path of a file, not {given!r}")
    return given or Problem()


def _executed(work: Callable[[Runner], Results], execution: Execution) -> Results:
    from qnmbench.execution.journal import Journal
    from qnmbench.execution.progress import TerminalProgress
    from qnmbench.execution.runner import Runner

    options: dict[str, Any] = dict(execution)
    if unknown := options.keys() - Execution.__annotations__:
        raise TypeError(f"unexpected keyword argument '{unknown.pop()}'")
    resume = options.pop("resume", None)
    if resume and not isinstance(resume, str | os.PathLike):
        raise InputError(f"resume must be the path of a journal file, not {resume!r}")
    journal = Journal(Path(resume), resume=True) if resume else None
    progress = TerminalProgress() if options.pop("progress", True) else None
    with Runner(journal=journal, progress=progress, warn=_warn, **options) as runner:
        results = work(runner)
    if runner.interrupted:
        raise KeyboardInterrupt
    runner.annotate(results)
    if results.reached and results.command != "solve":  # otherwise the caller warns of every note
        for note in runner.notes:
            _warn(note)
    return results


def _warn(message: str) -> None:
    """At the caller's line, from however deep inside qnmbench."""
    depth = 1
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_globals.get("__name__", "").partition(".")[0] != "qnmbench":
            break
        depth += 1
    warnings.warn(message, stacklevel=depth)


def _omega(row: Row) -> mpc | None:
    return None if row["re"] is None else to_mpc(from_decimal(row["re"], row["im"]))


def _frame(results: Results) -> DataFrame:
    from pandas import DataFrame, Series

    from qnmbench.results.storage import COLUMNS

    frame = DataFrame(results.rows)
    if not results.rows:
        frame = DataFrame(columns=COLUMNS[results.command])
    frame["omega"] = Series([_omega(row) for row in results.rows], dtype=object)
    frame.attrs = {"environment": results.environment, "notes": results.notes, **results.details}
    if not results.reached:
        warnings.warn(" ".join(results.notes), stacklevel=3)
    return frame
