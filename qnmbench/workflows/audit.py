"""`audit`: whether each row of a printed table is a mode, has the right label, and has only true digits."""

import os

from qnmbench.analyses.audit.conventions import convention_notes
from qnmbench.analyses.audit.matching import match_entries
from qnmbench.analyses.audit.summary import summary
from qnmbench.analyses.audit.truths import confirmed_truths
from qnmbench.analyses.audit.verdicts import judged_row, mark_duplicates, with_special_doubt
from qnmbench.errors import InputError
from qnmbench.execution.runner import Runner
from qnmbench.results.audit import Audit, Verdict
from qnmbench.suites.entries import entries_of
from qnmbench.suites.files import ReadOptions, read_table_file
from qnmbench.suites.reading import located


def run_audit(runner: Runner, file: str | os.PathLike[str], reading: ReadOptions) -> Audit:
    table = read_table_file(located(file), reading)
    try:
        entries, notes = entries_of(table, reading)
    except InputError as error:
        raise InputError("\n".join([str(error), *convention_notes(runner, table, reading)])) from None
    matches, count_notes = match_entries(runner, entries)
    matches = list(map(with_special_doubt, entries, matches))
    truths = confirmed_truths(runner, entries, matches)
    rows = [
        judged_row(entry, match, truths, reading.first_n)
        for entry, match in zip(entries, matches, strict=True)
    ]
    mark_duplicates(entries, matches, rows)
    notes = [f"{table.path.name}: {note}." for note in notes] + count_notes
    reached = all(row.verdict == Verdict.OK for row in rows)
    for origin in dict.fromkeys(entry.problem.kind.label_origin for entry in entries):
        if origin:
            notes.append(f"Labels are followed from {origin}. Printed separation constants are not checked.")
    notes.append(summary(table.path.name, rows))
    if not reached:
        notes += convention_notes(runner, table, reading, entries, matches)
    return Audit(environment=runner.environment(), rows=rows, notes=notes, reached=reached, file=str(file))
