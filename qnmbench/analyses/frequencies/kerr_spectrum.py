"""`spectrum` for a rotating hole: the overtones of one (ℓ, m) by their labels, with no count."""

from qnmbench.execution.runner import Runner
from qnmbench.modes.confirmed import shortfall_notes
from qnmbench.problems.model import Problem, unused
from qnmbench.results.storage import Results
from qnmbench.workflows.solve import first_item, problem_details, solve_job

_NOT_COUNTED = (
    "Each n is followed from Schwarzschild's overtone n, so they need not be in order of damping. "
    "Completeness is not claimed: modes were not counted, and one that leaves the imaginary axis has no n."
)


def labelled_spectrum(runner: Runner, problem: Problem, count: int, digits: int) -> Results:
    labels = range(count)[::-1]  # the count at rest for the highest serves them all
    request = {"problem": problem.to_dict(), "guess": None, "digits": digits, "solver": None}
    jobs = [runner.job(solve_job, n=n, with_profile=False, **request) for n in labels]
    outcomes = zip(labels, runner.run("following", jobs, isolated=False), strict=True)
    rows = [first_item(outcome, problem, n)["row"] for n, outcome in outcomes if outcome][::-1]
    notes = [_NOT_COUNTED, *unused(problem)]
    short = shortfall_notes(rows, digits)
    notes += short
    details = problem_details(problem)
    details.update(complete=False, region=None, other_modes=[])
    return Results("spectrum", runner.environment(), rows, notes, len(rows) == count and not short, details)
