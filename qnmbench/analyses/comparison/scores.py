"""One solver on one case: its timed solves, and the row that scores them against the reference."""

import math
import statistics
from typing import NamedTuple

from qnmbench.analyses.frequencies.special import special_remark
from qnmbench.execution.jobs import Context, Job, Outcome, ReusedProblem, Status
from qnmbench.modes.labels import starting_separation
from qnmbench.numerics.precision import agreement, from_decimal
from qnmbench.results.comparison import ComparedRow, Reference
from qnmbench.results.rows import Labels, Parts, RowStatus
from qnmbench.solvers.attempts import DEFAULT_DIGITS, run
from qnmbench.suites.reading import Case
from qnmbench.text.numbers import Frequency


class TimedSolve(NamedTuple):
    #: With the settings that were used.
    solver: str
    status: RowStatus
    message: str = ""
    omega: Parts = Parts()
    seconds: float = 0.0
    constants: dict[str, Parts] | None = None


def comparison_job(case: Case, spec: str, digits: int | None, repeat: int = 1) -> Job[TimedSolve]:
    return Job.of(timed_solves, spec, case.problem, case.n, case.guess, digits, repeat)


def timed_solves(
    context: Context[TimedSolve],
    spec: str,
    problem: ReusedProblem,
    n: int,
    guess: Frequency,
    digits: int | None,
    repeat: int,
) -> None:
    """This is the job behind one row. It is never told the reference."""
    choice, start, shown = context.registry.choose(spec), guess.to_acb(), digits or DEFAULT_DIGITS
    context.registry.prepare(choice.solver)
    for _ in range(repeat):
        fresh = problem.replace()  # so that nothing one solve works out serves the next
        separation = starting_separation(context.registry, fresh, n, complex(start))
        context.start_solve()
        attempt = run(choice, fresh, n, start, digits, separation)
        solver, omega = choice.spelled(attempt.settings), attempt.parts(shown)
        constants = attempt.constants(shown)
        context.deliver(
            TimedSolve(solver, attempt.status, attempt.message, omega, attempt.seconds, constants)
        )
        if attempt.status != RowStatus.OK:
            return


def agreement_digits(case: Case, re: str, im: str) -> float:
    """They are rounded down, so that no digit is claimed that is not there."""
    digits = agreement(from_decimal(re, im), case.reference.to_acb())
    return case.digits if digits >= case.digits else math.floor(100 * digits) / 100


def comparison_row(
    case: Case, spec: str, target_digits: int | None, outcome: Outcome[TimedSolve]
) -> ComparedRow:
    solve, seconds, digits = TimedSolve(spec, RowStatus(outcome.status), outcome.message), None, None
    if outcome.status == Status.OK:
        solve = outcome.items[-1]
        seconds = statistics.median(each.seconds for each in outcome.items)
    (re, im), message = solve.omega, solve.message
    if solve.status == RowStatus.UNSUPPORTED:
        seconds = None
    else:
        message = "; ".join(filter(None, [message, special_remark(case)]))
    if solve.status == RowStatus.OK and re and im:
        digits = agreement_digits(case, re, im)
    return ComparedRow(
        case=case.name,
        labels=Labels.of(case.problem),
        n=case.n,
        solver=solve.solver,
        status=solve.status,
        re=re,
        im=im,
        digits=digits,
        seconds=seconds,
        message=message,
        constants={name: (solve.constants or {}).get(name, Parts()) for name in case.problem.kind.constants},
        at_cap=digits == case.digits,
        requested=spec,
        target_digits=target_digits,
        guess=str(case.guess),
        reference=Reference(f"{case.reference.re:f}", f"{case.reference.im:f}", case.digits, case.source),
        problem=case.problem.to_dict(),
    )
