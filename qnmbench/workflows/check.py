"""`check`: rerun a saved comparison, and see whether any row has lost accuracy."""

import math
import os
from typing import Any

from qnmbench.errors import InputError
from qnmbench.execution.jobs import Outcome, Status
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_OVERTONE, MAX_REPEAT, whole_number
from qnmbench.problems.model import Problem
from qnmbench.results.storage import Results, Row, load_results
from qnmbench.suites.reading import Case
from qnmbench.text.numbers import nonzero_frequency
from qnmbench.workflows.compare import comparison_job, comparison_row
from qnmbench.workflows.solve import checked_digits

DEFAULT_TOLERANCE = 0.5
#: Below this, a difference in time is noise.
_NOTICEABLE_SECONDS = 0.005
_GONE = "its solver is gone"


def run_check(
    runner: Runner,
    path: str | os.PathLike[str],
    tolerance: float = DEFAULT_TOLERANCE,
    max_slowdown: float | None = None,
) -> Results:
    if not 0 <= tolerance < math.inf:
        raise InputError(f"tolerance must be a number of digits from 0 up, not {tolerance}")
    if max_slowdown is not None and not 0 < max_slowdown < math.inf:
        raise InputError(f"max-slowdown must be a positive factor, not {max_slowdown}")
    baseline = load_results(path)
    if baseline.command not in ("compare", "check") or not baseline.rows:
        raise InputError(f"{path} holds no rows of `compare`, so there is nothing to check")
    repeat = whole_number(f"{path}: repeat", baseline.details.get("repeat", 1), 1, MAX_REPEAT)
    cases = [_case(row, f"{path}, row {index}") for index, row in enumerate(baseline.rows, 1)]
    gone: dict[int, Outcome[Any]] = {}
    jobs = {}
    for index, (case, row) in enumerate(zip(cases, baseline.rows, strict=True)):
        try:
            runner.registry.choose(row["solver"])
            jobs[index] = comparison_job(
                runner, case, row["solver"], row.get("target_digits"), repeat if max_slowdown else 1
            )
        except InputError as error:
            gone[index] = Outcome(
                [], Status.FAILED, f"its solver is gone (a plugin file needs --plugin): {error}"
            )
    outcomes = dict(zip(jobs, runner.run("checking", list(jobs.values())), strict=True)) | gone
    rows = []
    for index, (case, before) in enumerate(zip(cases, baseline.rows, strict=True)):
        outcome = outcomes[index]
        if outcome and not outcome.is_lost:  # a lost job says nothing about its solver
            row = comparison_row(case, before["solver"], before.get("target_digits"), outcome)
            row["requested"] = before.get("requested", before["solver"])
            row["before"] = {key: before[key] for key in ("status", "re", "im", "digits", "seconds")}
            row["regression"] = _GONE if index in gone else _regression(before, row, tolerance, max_slowdown)
            rows.append(row)
    lost = sum(bool(row["regression"]) for row in rows)
    verdict = (
        f"FAILED: {lost} of {len(rows)} rows regressed" if lost else f"None of {len(rows)} rows regressed"
    )
    notes = [f"{verdict} (tolerance {tolerance:g} digits).", *_timing(baseline, rows)]
    results = Results("check", runner.environment(), rows, notes, not lost, {"repeat": repeat})
    if baseline.is_partial:
        results.mark_partial(
            f"FAILED: the baseline {path} is partial, since the run that wrote it did not finish. "
            "Repeat that command, with --resume."
        )
    elif baseline.command == "compare" and not baseline.reached:
        results.notes.append(f"The baseline {path} lacks the cases for which no reference was confirmed.")
    return results


def accepted(results: Results) -> Results:
    """The new baseline: the rows as they are now, less those whose solver is gone."""
    rows = [
        {key: value for key, value in row.items() if key not in ("before", "regression")}
        for row in results.rows
        if row["regression"] != _GONE
    ]
    if not rows:
        raise InputError("every solver of the baseline is gone, so it was left as it is")
    return Results("compare", results.environment, rows, details=results.details)


def _case(row: Row, where: str) -> Case:
    try:
        stored: Any = row["reference"]
        checked_digits(row.get("target_digits"))
        if row["status"] == "ok" and row["digits"] is None:
            raise InputError("it is ok but has no digits")
        return Case(
            row["case"],
            Problem(**row["problem"]),
            whole_number("n", row["n"], 0, MAX_OVERTONE),
            nonzero_frequency("the reference", f"{stored['re']}+{stored['im']}i"),
            stored["digits"] + 0,
            nonzero_frequency("the guess", row["guess"]),
            str(stored.get("source", "")),
        )
    except KeyError as error:
        raise InputError(f"{where}: the field {error} is missing, so the row cannot be rerun") from None
    except (InputError, TypeError) as error:
        raise InputError(f"{where}: {error}") from None


def _regression(before: Row, now: Row, tolerance: float, max_slowdown: float | None) -> str:
    if before["status"] != "ok":
        return ""
    if now["status"] != "ok":
        return f"no longer ok: {now['message']}"
    if (loss := before["digits"] - now["digits"]) > tolerance + 1e-9:
        return f"lost {loss:.1f} digits"
    if (
        max_slowdown
        and before["seconds"]
        and now["seconds"] > max(max_slowdown * before["seconds"], _NOTICEABLE_SECONDS)
    ):
        return f"{now['seconds'] / before['seconds']:.1f} times slower"
    return ""


def _timing(baseline: Results, rows: list[Row]) -> list[str]:
    pairs = [
        (row["before"]["seconds"], row["seconds"])
        for row in rows
        if row["before"]["seconds"] and row["seconds"]
    ]
    if not pairs:
        return []
    before, now = map(sum, zip(*pairs, strict=True))
    processor = baseline.environment.get("processor", "an unknown processor")
    return [f"Time: {now:.3g} s now, {before:.3g} s in the baseline (on {processor})."]
