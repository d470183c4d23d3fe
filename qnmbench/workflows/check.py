"""`check`: rerun a saved comparison, and see whether any row has lost accuracy."""

import math
import os
from dataclasses import replace
from pathlib import Path

from qnmbench.analyses.comparison.baseline import regression, stored_case, timing_notes
from qnmbench.analyses.comparison.scores import TimedSolve, comparison_job, comparison_row
from qnmbench.errors import InputError
from qnmbench.execution.jobs import Outcome, Status
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_REPEAT, whole_number
from qnmbench.results.comparison import Before, Check, Comparison
from qnmbench.results.storage import load_results
from qnmbench.text.files import write_atomically

DEFAULT_TOLERANCE = 0.5
_GONE = "its solver is gone"


def run_check(
    runner: Runner,
    path: str | os.PathLike[str],
    tolerance: float = DEFAULT_TOLERANCE,
    max_slowdown: float | None = None,
) -> Check:
    if not 0 <= tolerance < math.inf:
        raise InputError(f"tolerance must be a number of digits from 0 up, not {tolerance}")
    if max_slowdown is not None and not 0 < max_slowdown < math.inf:
        raise InputError(f"max-slowdown must be a positive factor, not {max_slowdown}")
    baseline = load_results(path)
    if not isinstance(baseline, Comparison | Check) or not baseline.rows:
        raise InputError(f"{path} holds no rows of `compare`, so there is nothing to check")
    repeat = whole_number(f"{path}: repeat", baseline.repeat, 1, MAX_REPEAT)
    cases = [stored_case(row, f"{path}, row {index}") for index, row in enumerate(baseline.rows, 1)]
    gone: dict[int, Outcome[TimedSolve]] = {}
    jobs = {}
    for index, (case, row) in enumerate(zip(cases, baseline.rows, strict=True)):
        try:
            runner.registry.choose(row.solver)
            jobs[index] = comparison_job(case, row.solver, row.target_digits, repeat if max_slowdown else 1)
        except InputError as error:
            gone[index] = Outcome([], Status.FAILED, f"{_GONE} (a plugin file needs --plugin): {error}")
    outcomes = dict(zip(jobs, runner.run("checking", list(jobs.values())), strict=True)) | gone
    rows = []
    for index, (case, before) in enumerate(zip(cases, baseline.rows, strict=True)):
        outcome = outcomes[index]
        if outcome and not outcome.is_lost:  # a lost job says nothing about its solver
            row = comparison_row(case, before.solver, before.target_digits, outcome)
            row.requested = before.column
            row.before = Before(before.status, before.re, before.im, before.digits, before.seconds)
            row.regression = _GONE if index in gone else regression(before, row, tolerance, max_slowdown)
            rows.append(row)
    lost = sum(bool(row.regression) for row in rows)
    verdict = (
        f"FAILED: {lost} of {len(rows)} rows regressed" if lost else f"None of {len(rows)} rows regressed"
    )
    processor = baseline.environment.get("processor", "an unknown processor")
    notes = [f"{verdict} (tolerance {tolerance:g} digits).", *timing_notes(rows, processor)]
    results = Check(environment=runner.environment(), rows=rows, notes=notes, reached=not lost, repeat=repeat)
    if baseline.partial:
        results.mark_partial(
            f"FAILED: the baseline {path} is partial, since the run that wrote it did not finish. "
            "Repeat that command, with --resume."
        )
    elif isinstance(baseline, Comparison) and not baseline.reached:
        results.notes.append(f"The baseline {path} lacks the cases for which no reference was confirmed.")
    return results


def accept(results: Check, path: Path) -> None:
    """Make the rows the new baseline, less those whose solver is gone."""
    if results.partial:
        results.notes.append(f"Not accepted: {path} is left as it was.")
        return
    rows = [replace(row, before=None, regression=None) for row in results.rows if row.regression != _GONE]
    if not rows:
        raise InputError("every solver of the baseline is gone, so it was left as it is")
    write_atomically(
        path, Comparison(environment=results.environment, rows=rows, repeat=results.repeat).to_json()
    )
    if dropped := len(results.rows) - len(rows):
        results.notes.append(f"Removed {dropped} rows whose solver is gone; a plugin file needs --plugin.")
    results.reached = True
    results.notes.append(f"Accepted: {path} now holds this state.")
