"""`ringdown`: the waveform of a pulse at an observer, with its error."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from qnmbench.errors import InputError, Unsupported
from qnmbench.execution.jobs import Context
from qnmbench.execution.runner import Runner
from qnmbench.limits import whole_number
from qnmbench.problems.model import Problem, static_equation, unused
from qnmbench.results.storage import Results, Row
from qnmbench.text.files import suggestion
from qnmbench.text.numbers import exact_number
from qnmbench.workflows.solve import problem_details
from qnmbench.workflows.spectrum import find_spectrum

SPECTRAL, LIGHT_CONE = "spectral", "light-cone"
#: For each scheme, the points in a cell on the coarser of the two grids: by default, at least, and at most.
POINTS = {SPECTRAL: (16, 8, 28), LIGHT_CONE: (96, 12, 10_000)}
#: More than a picture can show.
_MODE_DIGITS = 10


@dataclass(frozen=True)
class Request:
    """Its numbers are exact fractions as text, and None leaves the choice to the product."""

    until: str
    observer: str | None
    centre: str | None
    width: str | None
    step: str | None
    scheme: str
    points: int

    @classmethod
    def read(cls, until: Any, observer: Any, pulse: Any, step: Any, scheme: str, points: Any) -> Request:
        if until is None:
            raise InputError("until is required: the last time, in the units of r")
        if not isinstance(scheme, str) or scheme not in POINTS:
            raise InputError(f"unknown scheme '{scheme}'{suggestion(str(scheme), list(POINTS))}")
        centre = width = None
        if pulse is not None:
            parts = [pulse]
            if isinstance(pulse, Iterable):
                parts = pulse.split(",") if isinstance(pulse, str) else list(pulse)
            if len(parts) != 2:
                raise InputError(f"write the pulse as CENTRE,WIDTH, such as 10,1, not '{str(pulse)[:60]}'")
            centre = str(exact_number("the pulse's centre", parts[0]))
            width = _positive("the pulse's width", parts[1])
        default, least, most = POINTS[scheme]
        return cls(
            _positive("until", until),
            None if observer is None else str(exact_number("observer", observer)),
            centre,
            width,
            None if step is None else _positive("step", step),
            scheme,
            default if points is None else whole_number("points", points, least, most),
        )


def _positive(name: str, value: Any) -> str:
    number = exact_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be positive, not {value}")
    return str(number)


def run_ringdown(runner: Runner, problem: Problem, request: Request, *, with_mode: bool = False) -> Results:
    static_equation(problem, "ringdown")
    job = runner.job(ringdown_job, problem=problem.to_dict(), request=asdict(request))
    (outcome,) = runner.run("evolving", [job], isolated=False)
    details = problem_details(problem)
    if not (outcome and outcome.items):
        notes = [f"There is no waveform: {outcome.message if outcome else 'interrupted'}."]
        return Results("ringdown", runner.environment(), [], notes, False, details)
    found, labels = outcome.items[-1], problem.labels()
    columns = found["columns"]
    rows = [
        dict(zip(columns, values, strict=True)) | labels for values in zip(*columns.values(), strict=True)
    ]
    notes = unused(problem) + found["notes"]
    details["ringdown"] = found["choices"]
    if with_mode:
        details["mode"] = _leading_mode(runner, problem)
        if not details["mode"]:
            notes.append("The fundamental mode could not be confirmed, so the picture does not show it.")
    return Results("ringdown", runner.environment(), rows, notes, found["reached"], details)


def _leading_mode(runner: Runner, problem: Problem) -> Row | None:
    """The fundamental, or the mode that grows fastest if any does."""
    spectrum = find_spectrum(runner, problem, 1, _MODE_DIGITS)
    growing = [row for row in spectrum.details["other_modes"] if row["kind"] == "unstable"]
    confirmed = [row for row in growing or spectrum.rows if row["digits"]]
    if not confirmed:
        return None
    mode = max(confirmed, key=lambda row: float(row["im"]))
    return {key: mode[key] for key in ("n", "re", "im", "digits", "solvers", "unstable")}


def ringdown_job(context: Context, problem: dict[str, Any], request: dict[str, Any]) -> None:
    from qnmbench.analyses.ringdown.waveform import Waveform

    scheme = request["scheme"]
    given = {name: value for name, value in request.items() if name != "scheme"}
    context.start_solve()
    try:
        waveform = Waveform(Problem(**problem).equation, light_cone=scheme == LIGHT_CONE, **given)
        recorded = waveform.recorded(lambda share: context.progress(f"{share:.0%}"))
    except Unsupported as error:
        raise InputError(str(error)) from None
    context.deliver(recorded._asdict() | {"choices": {"scheme": scheme} | waveform.choices})
