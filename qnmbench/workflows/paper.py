"""`paper`: the values that Lin and Qian print, each beside the same method at the same settings."""

from collections.abc import Iterable

from qnmbench.analyses.comparison.neighbours import mark_other_modes, with_measured_guesses
from qnmbench.analyses.comparison.printed import RECOVERED_DIGITS, cases_of, paper_row, printed_values
from qnmbench.analyses.comparison.scores import comparison_job, comparison_row
from qnmbench.execution.runner import Runner
from qnmbench.limits import whole_number
from qnmbench.results.comparison import Paper
from qnmbench.suites.reading import load_suite

TABLES = 12
CREDIT = "K. Lin and W.-L. Qian, Class. Quantum Grav. 40 (2023), no. 8"


def recompute_paper(runner: Runner, tables: Iterable[int] = ()) -> Paper:
    wanted = {whole_number("table", table, 1, TABLES) for table in tables}
    values = [value for value in printed_values() if not wanted or value.table in wanted]
    known, _ = with_measured_guesses(runner, load_suite("paper").cases)
    pairs = list(zip(values, cases_of(values, known), strict=True))
    outcomes = runner.run("recomputing", [comparison_job(case, value.solver, None) for value, case in pairs])
    finished = [
        (value, case, comparison_row(case, value.solver, None, outcome))
        for (value, case), outcome in zip(pairs, outcomes, strict=True)
        if outcome
    ]
    mark_other_modes(runner, [(case, ours) for _, case, ours in finished])
    rows = [paper_row(*parts) for parts in finished]
    differing = sum(row.differs for row in rows)
    notes = [
        f"{len(rows) - differing} of {len(rows)} printed values come back to {RECOVERED_DIGITS} digits "
        f"or more (Table 1: to its six); {differing} do not. "
        "Causes are inferred, since the authors' code is not available.",
        f"Printed values: {CREDIT}.",
    ]
    return Paper(
        environment=runner.environment(), rows=rows, notes=notes, reached=all(row.re for row in rows)
    )
