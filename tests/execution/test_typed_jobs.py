"""A job takes and delivers the same typed values in this process, in a worker and from a journal."""

from fractions import Fraction
from typing import NamedTuple

import pytest

from qnmbench import Problem
from qnmbench.execution.jobs import Context, Job, ReusedProblem
from qnmbench.execution.journal import Journal
from qnmbench.execution.runner import Runner


class Scaled(NamedTuple):
    omega: complex
    mass: Fraction


def scaling_job(context: Context[Scaled | str], problem: Problem, omega: complex) -> None:
    context.deliver(Scaled(omega * float(problem.mass), problem.mass))
    context.deliver("done")


JOB = Job.of(scaling_job, Problem(mass="3/2"), omega=2 - 4j)
ITEMS = [Scaled(3 - 6j, Fraction(3, 2)), "done"]


def run(*, isolated=False, **options):
    with Runner(**options) as runner:
        (outcome,) = runner.run("scaling", [JOB], isolated=isolated)
        assert repr(outcome.items) == repr(ITEMS), outcome.message
        return runner.resumed


def test_a_worker_delivers_typed_items():
    run(isolated=True)


def test_a_journal_returns_typed_items_and_a_damaged_one_is_done_again(tmp_path):
    path = tmp_path / "journal"
    assert run(journal=Journal(path, resume=False)) == 0
    assert run(journal=Journal(path, resume=True)) == 1
    path.write_text(path.read_text().replace('"3/2"', '"half"'))
    assert run(journal=Journal(path, resume=True)) == 0


SEEN: list[Problem] = []


def new_problem_job(context: Context[bool], problem: Problem, turn: int) -> None:
    context.deliver(any(problem is earlier for earlier in SEEN))
    SEEN.append(problem)


def reused_problem_job(context: Context[bool], problem: ReusedProblem, turn: int) -> None:
    new_problem_job(context, problem, turn)


@pytest.mark.parametrize("isolated", [False, True])
def test_a_job_meets_a_used_problem_only_if_it_asks_to(isolated):
    SEEN[:] = [problem := Problem(ell=7)]
    functions = new_problem_job, new_problem_job, reused_problem_job, reused_problem_job, new_problem_job
    jobs = [Job.of(function, problem, turn) for turn, function in enumerate(functions)]
    with Runner() as runner:
        was_used = [outcome.items[0] for outcome in runner.run("looking", jobs, isolated=isolated)]
    assert was_used == [False, False, False, True, False]
