"""`ringdown`: the waveform of a pulse at an observer, with its error."""

from typing import Any

from qnmbench.analyses.frequencies.single import problem_details
from qnmbench.analyses.ringdown.request import Recorded, Request, chosen_scheme
from qnmbench.errors import InputError, Unsupported
from qnmbench.execution.jobs import Context, Job
from qnmbench.execution.runner import Runner
from qnmbench.problems.model import Problem, static_equation, unused
from qnmbench.results.storage import Results, Row
from qnmbench.solvers.evolution import EVOLUTION
from qnmbench.workflows.spectrum import find_spectrum

#: More than a picture can show.
_MODE_DIGITS = 10


def run_ringdown(
    runner: Runner, problem: Problem, request: Request, scheme: str, points: Any, *, with_mode: bool = False
) -> Results:
    spec = chosen_scheme(runner.registry, scheme, points).spelled()
    static_equation(problem, "ringdown")
    (outcome,) = runner.run("evolving", [Job.of(ringdown_job, problem, request, spec)], isolated=False)
    details = problem_details(problem)
    if not (outcome and outcome.items):
        notes = [f"There is no waveform: {outcome.message if outcome else 'interrupted'}."]
        return Results("ringdown", runner.environment(), [], notes, False, details)
    found, labels = outcome.items[-1], problem.labels()
    columns = found.columns
    rows = [
        dict(zip(columns, values, strict=True)) | labels for values in zip(*columns.values(), strict=True)
    ]
    notes = unused(problem) + found.notes
    details["ringdown"] = found.choices
    if with_mode:
        details["mode"] = _leading_mode(runner, problem)
        if not details["mode"]:
            notes.append("The fundamental mode could not be confirmed, so the picture does not show it.")
    return Results("ringdown", runner.environment(), rows, notes, found.reached, details)


def _leading_mode(runner: Runner, problem: Problem) -> Row | None:
    """Return the fundamental, or the mode that grows fastest if any does."""
    spectrum = find_spectrum(runner, problem, 1, _MODE_DIGITS)
    growing = [row for row in spectrum.details["other_modes"] if row["kind"] == "unstable"]
    confirmed = [row for row in growing or spectrum.rows if row["digits"]]
    if not confirmed:
        return None
    mode = max(confirmed, key=lambda row: float(row["im"]))
    return {key: mode[key] for key in ("n", "re", "im", "digits", "solvers", "unstable")}


def ringdown_job(context: Context[Recorded], problem: Problem, request: Request, spec: str) -> None:
    from qnmbench.analyses.ringdown.waveform import Waveform

    choice = context.registry.choose(spec, EVOLUTION)
    context.registry.prepare(choice.solver)
    context.start_solve()
    try:
        waveform = Waveform(problem, request, choice)
        context.deliver(waveform.recorded(lambda share: context.progress(f"{share:.0%}")))
    except Unsupported as error:
        raise InputError(str(error)) from None
