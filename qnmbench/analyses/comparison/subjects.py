"""What a comparison is run on: suites, a problem, or a problem with ranges."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypedDict

from qnmbench.analyses.audit.suite_checks import stands_alone
from qnmbench.analyses.frequencies.ranges import Grid, grid_of, overtones_of
from qnmbench.errors import InputError
from qnmbench.execution.runner import Runner
from qnmbench.problems.model import Problem
from qnmbench.suites.files import ReadOptions
from qnmbench.suites.recipe import Recipe, is_range
from qnmbench.suites.shipped import SUITES


class Subjects(TypedDict, total=False):
    """Arguments of `run_comparison`."""

    problem: Problem
    overtones: Sequence[int]
    grid: Grid
    reading: ReadOptions


def subjects_of(
    runner: Runner,
    suites: Sequence[str | os.PathLike[str]],
    recipe: Recipe,
    n: Sequence[Any],
    reading: ReadOptions,
) -> Subjects:
    """Beside a user's file, the problem supplies what the file lacks. Otherwise it is a case of its own."""
    files = [name for name in suites if name not in SUITES]
    if reading != ReadOptions() and not files:
        raise InputError("--columns and its kin say how to read a file of yours, which --suite names")
    if files and not n:
        beside = replace(reading, recipe=recipe)
        if not (recipe.path or recipe.definition) or not all(stands_alone(runner, f, beside) for f in files):
            return {"reading": beside}
    if suites and recipe and not (recipe.path or recipe.definition):
        raise InputError("the flags of a problem do not apply to a suite, whose rows have their own values")
    overtones = overtones_of(n) if n else []
    if recipe.ranges or any(map(is_range, n)):
        if suites:
            raise InputError("ranges make a table of their own; leave out --suite")
        return {"grid": grid_of(recipe, len(overtones) or 1), "overtones": overtones}
    if recipe or (overtones and not suites):
        return {"problem": recipe.problem(), "overtones": overtones, "reading": reading}
    return {"overtones": overtones}
