"""What the Python functions share: reading their arguments, running, and making a DataFrame."""

from __future__ import annotations

import os
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar

from qnmbench.errors import InputError
from qnmbench.problems.definition import standard_names
from qnmbench.problems.model import Problem
from qnmbench.solvers.contract import Solver
from qnmbench.solvers.discovery import one_or_more
from qnmbench.solvers.objects import spec_of
from qnmbench.suites.recipe import Recipe

if TYPE_CHECKING:
    from pandas import DataFrame

    from qnmbench.execution.runner import Runner
    from qnmbench.results.base import Results

FilePath = str | os.PathLike[str]
OwnResults = TypeVar("OwnResults", bound="Results")


class Execution(TypedDict, total=False):
    """How to run. `resume` is a file in which finished work is kept, and from which a rerun carries on."""

    plugins: Iterable[FilePath | Solver]
    jobs: int
    scheduler: str | None
    timeout: float | None
    resume: FilePath | None
    progress: bool | None


def as_problem(given: Problem | FilePath | None) -> Problem:
    if isinstance(given, str | os.PathLike):
        return Problem.from_file(given)
    if given is not None and not isinstance(given, Problem):
        raise InputError(f"the problem must be a qnmbench.Problem or the path of a file, not {given!r}")
    return given or Problem()


def as_recipe(
    given: Problem | FilePath | None, ell: Any = None, values: Mapping[str, Any] | None = None
) -> Recipe:
    """`ell` and `values` are those of --ell and --set."""
    if not isinstance(values or {}, Mapping):
        raise InputError(f"set must map names to values, such as {{'Q': [0, 0.3]}}, not {values!r}")
    flags = {} if ell is None else {"ell": ell}
    recipe = Recipe(flags=flags, settings=standard_names("set", values or {}))
    if isinstance(given, str | os.PathLike):
        return replace(recipe, path=Path(given))
    return recipe if given is None else replace(recipe, definition=as_problem(given).to_dict())


def named(solver: Any, execution: Execution) -> Any:
    """Return the text that asks for a solver, if any. An object joins the plugins of `execution`."""
    if isinstance(solver, Solver):
        execution["plugins"] = [*one_or_more(execution.get("plugins", ())), solver]
    return None if solver is None else spec_of(solver)


def executed(work: Callable[[Runner], OwnResults], execution: Execution) -> OwnResults:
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
    progress: TerminalProgress | None = TerminalProgress()
    if (is_wanted := options.pop("progress", None)) is not None:
        progress = TerminalProgress(silence=0) if is_wanted else None
    with Runner(journal=journal, progress=progress, warn=warn, **options) as runner:
        results = work(runner)
    runner.warn_if_slow()
    if runner.interrupted:
        raise KeyboardInterrupt
    runner.annotate(results)
    if results.reached and not results.is_one_mode:  # otherwise the caller warns of every note
        for note in runner.notes:
            warn(note)
    return results


def warn(message: str) -> None:
    """At the caller's line, from however deep inside qnmbench."""
    depth = 1
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_globals.get("__name__", "").partition(".")[0] != "qnmbench":
            break
        depth += 1
    warnings.warn(message, stacklevel=depth)


def as_frame(results: Results, *, warns: bool = True) -> DataFrame:
    from qnmbench.api.frames import frame_of

    if warns and not results.reached:
        warn(" ".join(results.notes) or "Some rows fall short; see their status and message.")
    return frame_of(results)
