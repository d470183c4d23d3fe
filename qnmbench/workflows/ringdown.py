"""`ringdown`: the waveform of a pulse at an observer, with its error."""

from itertools import repeat
from typing import Any

from qnmbench.analyses.ringdown.request import Recorded, Request, chosen_scheme
from qnmbench.errors import InputError, Unsupported
from qnmbench.execution.jobs import Context, Job
from qnmbench.execution.runner import Runner
from qnmbench.problems.model import Problem, is_fitted, static_equation, unused
from qnmbench.results.base import Ends
from qnmbench.results.rows import Labels
from qnmbench.results.waves import LeadingMode, Overlay, Ringdown, Sample
from qnmbench.solvers.evolution import EVOLUTION
from qnmbench.workflows.spectrum import find_spectrum

#: More than a picture can show.
_MODE_DIGITS = 10


def run_ringdown(
    runner: Runner, problem: Problem, request: Request, scheme: str, points: Any, *, with_mode: bool = False
) -> Ringdown:
    spec = chosen_scheme(runner.registry, scheme, points).spelled()
    static_equation(problem, "ringdown")
    (outcome,) = runner.run("evolving", [Job.of(ringdown_job, problem, request, spec)], isolated=False)
    results = Ringdown(
        environment=runner.environment(), rows=[], problem=problem.to_dict(), boundaries=Ends.of(problem)
    )
    if not (outcome and outcome.items):
        results.notes = [f"There is no waveform: {outcome.message if outcome else 'interrupted'}."]
        results.reached = False
        return results
    found = outcome.items[-1]
    columns = found.t, found.psi, found.psi_im or repeat(None), found.error, repeat(Labels.of(problem))
    results.rows = list(map(Sample._make, zip(*columns, strict=False)))
    results.notes, results.reached, results.ringdown = (
        unused(problem) + found.notes,
        found.reached,
        found.choices,
    )
    if is_fitted(problem):
        results.notes.append(
            "The waveform is that of the fitted formula, and its error leaves out that of the data."
        )
    if with_mode:
        add_leading_mode(runner, results)
    return results


def add_leading_mode(runner: Runner, results: Ringdown) -> None:
    """Add the mode that a picture draws over the waveform."""
    results.overlay = Overlay(_leading_mode(runner, Problem(**results.problem)))
    if not results.overlay.mode:
        results.notes.append("The fundamental mode could not be confirmed, so the picture does not show it.")


def _leading_mode(runner: Runner, problem: Problem) -> LeadingMode | None:
    spectrum = find_spectrum(runner, problem, 1, _MODE_DIGITS)
    growing = [other.mode for other in spectrum.other_modes if other.kind == "unstable"]
    confirmed = [
        LeadingMode(row.n, row.re, row.im, row.digits, row.solvers, row.unstable)
        for row in growing or spectrum.rows
        if row.re and row.im and row.digits
    ]
    return max(confirmed, key=lambda mode: float(mode.im), default=None)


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
