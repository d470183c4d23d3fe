"""What a comparison tells of a user's suite: solvers start from its values, and would miss a wrong label."""

from __future__ import annotations

import os
from dataclasses import replace

from qnmbench.analyses.audit.conventions import convention_notes, misses_of
from qnmbench.analyses.audit.matching import match_entries
from qnmbench.errors import InputError
from qnmbench.execution.aside import run_aside
from qnmbench.execution.runner import Runner
from qnmbench.suites.files import ReadOptions
from qnmbench.suites.reading import Suite, case_of, entry_name, load_suite
from qnmbench.suites.recipe import Recipe

#: A comparison is not held up for more; `audit` counts them all.
_MOST_PROBLEMS, _HIGHEST_OVERTONE = 6, 30


def with_counted_labels(runner: Runner, suite: Suite) -> Suite:
    """Where the file gives no n, each case takes the rank of its mode."""
    places = [index for index, entry in enumerate(suite.entries) if entry.n is None]
    matches, _ = match_entries(runner, [suite.entries[index] for index in places])
    cases, notes = list(suite.cases), list(suite.notes)
    for index, match in zip(places, matches, strict=True):
        if match.mode and match.mode.n is not None:
            cases[index] = case_of(suite.entries[index], match.mode.n)
        else:
            line = suite.entries[index].record.line
            notes.append(f"{suite.name}: line {line} is no counted overtone, so its n is only an estimate")
    return replace(suite, cases=cases, notes=notes)


def suite_notes(runner: Runner, suite: Suite, reading: ReadOptions) -> list[str]:
    """Wrong labels and conventions, among the low overtones of the first few problems."""
    low = [entry for entry in suite.entries if (entry.n or 0) <= _HIGHEST_OVERTONE]
    problems = list(dict.fromkeys(entry.problem for entry in low))[:_MOST_PROBLEMS]
    entries = [entry for entry in low if entry.problem in problems]
    if not entries or suite.table is None or runner.interrupted:
        return []
    matches, _ = match_entries(runner, entries, aside=True)
    notes = [
        f"{suite.name}: {entry_name(entry, entry.n)} is labelled n = {entry.n}, but is n = {match.mode.n} "
        f"when modes are counted from 0 by damping{entry.problem.kind.at_label_origin()}. "
        "`qnmbench audit` checks every row."
        for entry, match in zip(entries, matches, strict=True)
        if match.mode and not match.doubt and entry.n not in (None, match.mode.n)
    ]
    table = replace(suite.table, records=[entry.record for entry in entries])
    return notes[:1] + convention_notes(runner, table, reading, entries, matches, aside=True)


def stands_alone(runner: Runner, name: str | os.PathLike[str], reading: ReadOptions) -> bool:
    """Whether a suite beside a problem is not of that problem, which is then a further case.

    That is all that the two meant together in the first release.
    """
    if replace(reading, recipe=Recipe()) != ReadOptions():
        return False
    try:
        alone = min(load_suite(name).entries, key=lambda entry: entry.n or 0)
    except InputError:
        return False
    if "problem" in alone.record.fields:
        return True
    try:
        beside = min(load_suite(name, reading).entries, key=lambda entry: entry.n or 0)
    except InputError:
        beside = None
    if beside and beside.record.fields != alone.record.fields:  # a column sets one of its parameters
        return False
    found = run_aside(runner, "placing the suite", [misses_of([entry]) for entry in (alone, beside) if entry])
    own, other, *_ = [items[0] if items else 1 for items in found] + [1]
    return own < other / 2
