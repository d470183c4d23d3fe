"""The modes beside a reference: how near they are, and whether a solver has reached one of them."""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import acb

from qnmbench.analyses.frequencies.special import special_remark
from qnmbench.errors import NotConverged, Unsupported
from qnmbench.execution.aside import run_aside
from qnmbench.execution.jobs import Context, Job
from qnmbench.execution.runner import Runner
from qnmbench.modes.characteristic import Entire, characteristic_of, may_be_no_mode
from qnmbench.modes.confirmed import confirmed_mode
from qnmbench.modes.labelling import RoughMode
from qnmbench.modes.zeros import RESOLUTION, polish
from qnmbench.numerics.precision import decimal_parts, working_precision
from qnmbench.problems.model import Problem
from qnmbench.results.comparison import ComparedRow
from qnmbench.results.rows import RowStatus
from qnmbench.solvers.registry import Registry
from qnmbench.suites.guesses import coarse_guess
from qnmbench.suites.reading import Case
from qnmbench.text.numbers import parse_frequency

#: So that workers can share a long table of one problem.
_CASES_A_JOB = 50
#: The radius of the circle on which the Jost function is sampled, as a share of the expected spacing.
_CIRCLE = 0.02
#: Cubic terms on that circle are 1e-5 of the values, and must stand clear of round-off.
_CIRCLE_BITS = 64
#: A reference that is uncertain by more of the spacing than this does not place a guess by itself.
_VAGUE = 0.005
#: A root within this share of the spacing from the reference is a try at that mode, and at no other.
_OWN_SHARE = 0.3
#: A root has reached a mode if it is within this share of the spacing. Few do so by chance.
_REACHED_SHARE = 0.05
#: A root this many times larger than the reference has diverged, and would be slow to examine.
_DIVERGED = 10
_SHOWN_DIGITS = 7


class _Target(NamedTuple):
    """The reference of a case in floats, with the spacing that is expected of the modes there."""

    omega: complex
    uncertainty: float
    spacing: float

    @classmethod
    def of(cls, case: Case) -> _Target:
        return cls(complex(case.reference), case.uncertainty, case.spacing)


class _Measured(NamedTuple):
    """The spacing at one target, and the mode itself if the target is too vague to place a guess."""

    place: int
    spacing: float
    mode: complex | None


def with_measured_guesses(runner: Runner, cases: Sequence[Case]) -> tuple[list[Case], list[str]]:
    """The cases with the spacing of their modes measured and their guesses fitted to it; and notes."""
    by_problem = defaultdict(list)
    for index, case in enumerate(cases):
        if not special_remark(case):
            by_problem[case.problem].append(index)
    batches = [
        indices[start : start + _CASES_A_JOB]
        for indices in by_problem.values()
        for start in range(0, len(indices), _CASES_A_JOB)
    ]
    jobs = [
        Job.of(spacing_job, cases[batch[0]].problem, [_Target.of(cases[index]) for index in batch])
        for batch in batches
    ]
    fitted, measured = list(cases), set()
    for batch, items in zip(batches, run_aside(runner, "measuring spacings", jobs), strict=True):
        for place, spacing, mode in items:
            index = batch[place]
            fitted[index] = _fitted(cases[index], spacing, mode)
            measured.add(index)
    unmeasured = [cases[index] for batch in batches for index in batch if index not in measured]
    vague = [fitted[index] for index in sorted(measured) if fitted[index].uncertainty > fitted[index].spacing]
    notes = _note(vague, "the reference has too few digits to tell its mode from the next")
    if not runner.interrupted:
        notes += _note(unmeasured, "the spacing of the modes could not be measured, and was estimated from n")
    return fitted, notes


def _fitted(case: Case, spacing: float, mode: complex | None) -> Case:
    case = replace(case, measured_spacing=spacing)
    if case.guess_is_given:
        return case
    return replace(case, guess=coarse_guess(case.reference, spacing, mode))


def _note(cases: list[Case], finding: str) -> list[str]:
    if not cases:
        return []
    more = f" and {len(cases) - 1} more" if cases[1:] else ""
    return [f"{cases[0].name}{more}: {finding}."]


def spacing_job(context: Context[_Measured], problem: Problem, targets: list[_Target]) -> None:
    characteristic = characteristic_of(context.registry, problem)
    for place, (omega, uncertainty, expected) in enumerate(targets):
        context.start_solve()
        with contextlib.suppress(NotConverged, Unsupported, ArithmeticError):
            spacing, mode = _spacing_at(characteristic, omega, expected), None
            if uncertainty > _VAGUE * spacing and (zero := _zero_near(characteristic, omega, uncertainty)):
                spacing, mode = _spacing_at(characteristic, zero, spacing), zero
            context.deliver(_Measured(place, spacing, mode))


def _spacing_at(characteristic: Entire, mode: complex, expected: float) -> float:
    """The distance over which the Jost function F is nearly linear: for overtones, 1/π of their step.

    With F = c1·z + c2·z² + c3·z³ + … about a mode, a zero at distance d adds 1/d to c2/c1. Two on
    opposite sides cancel there, and show in c3/c1.
    """
    function = characteristic(mode, _SHOWN_DIGITS)
    radius = _CIRCLE * min(expected, abs(mode))
    with working_precision(_CIRCLE_BITS):
        values = [function(acb(mode) + radius * 1j**k) for k in range(4)]
        c1, c2, c3 = (sum(value * (-1j) ** (j * k) for k, value in enumerate(values)) for j in (1, 2, 3))
        bend = max(abs(complex(c2 / c1)), math.sqrt(abs(complex(c3 / c1))))
    if not math.isfinite(bend):
        raise NotConverged("the characteristic function is flat or not finite")
    # ω = 0 is a branch point, or at best the end of the modes' half-plane.
    spacing = radius / max(bend, radius / abs(mode))
    if spacing < 3 * radius and spacing > RESOLUTION * abs(mode):  # the circle may hold both zeros
        return _spacing_at(characteristic, mode, min(spacing, radius))
    return max(spacing, RESOLUTION * abs(mode))


def _zero_near(characteristic: Entire, omega: complex, distance: float) -> complex | None:
    """The zero that lies within `distance`, if the search finds one."""
    with contextlib.suppress(NotConverged, Unsupported, ArithmeticError):
        zero = complex(polish(characteristic, omega, min(2 * distance, abs(omega) / 2)))
        if abs(zero - omega) <= distance:
            return zero
    return None


def mark_other_modes(runner: Runner, solved: Sequence[tuple[Case, ComparedRow]]) -> None:
    """Fill in `other_mode` and the message of each row whose root is a true mode, but not its case's."""
    strays: dict[Case, list[ComparedRow]] = defaultdict(list)
    for case, row in solved:
        if _is_astray(case, row):
            strays[case].append(row)
    jobs = [
        Job.of(
            other_mode_job,
            case.problem,
            _Target.of(case),
            [row.omega for row in rows if row.omega is not None],
            bool(special_remark(case)),
        )
        for case, rows in strays.items()
    ]
    for rows, items in zip(strays.values(), run_aside(runner, "examining far roots", jobs), strict=True):
        for index, mode in items:
            row = rows[index]
            remark = f"it reached another true mode, near {mode}, and not that of the reference"
            row.other_mode = mode
            row.message = "; ".join(filter(None, [remark, row.message]))


def is_at_other_mode(case: Case, root: complex, other_mode: str) -> bool:
    """Whether a root lies nearer to a row's `other_mode` than to the reference."""
    other = complex(parse_frequency("other_mode", other_mode))
    return abs(root - other) < abs(root - complex(case.reference))


def _is_astray(case: Case, row: ComparedRow) -> bool:
    if row.status != RowStatus.OK or row.omega is None or row.at_cap:
        return False
    reference = complex(case.reference)
    least = max(_OWN_SHARE * case.spacing, case.uncertainty)
    return least < abs(row.omega - reference) < _DIVERGED * abs(reference)


def other_mode_job(
    context: Context[tuple[int, str]], problem: Problem, target: _Target, roots: list[complex], is_exact: bool
) -> None:
    """Deliver the index of each root that has reached another mode, with that mode."""
    reference, uncertainty, spacing = target
    characteristic = characteristic_of(context.registry, problem)
    own = max(_OWN_SHARE * spacing, uncertainty)
    # A solver that disagrees with a mistaken reference has not strayed.
    if not is_exact and _zero_near(characteristic, reference, own) is None:
        return
    for index, root in enumerate(roots):
        context.start_solve()
        zero = _zero_near(characteristic, root, _REACHED_SHARE * spacing)
        if zero and abs(zero - reference) > own and _is_mode(context.registry, problem, zero, spacing):
            re, im = decimal_parts(acb(zero), _SHOWN_DIGITS)
            context.deliver((index, str(parse_frequency("a mode", f"{re}+{im}i"))))


def _is_mode(registry: Registry, problem: Problem, zero: complex, spacing: float) -> bool:
    """A zero on the imaginary axis, or at a cancelled pole, may be no mode: it must be confirmed."""
    if abs(zero.real) > RESOLUTION * abs(zero) and not may_be_no_mode(problem, zero, RESOLUTION):
        return zero.real > 0
    found = confirmed_mode(registry, problem, None, RoughMode(zero, _REACHED_SHARE * spacing), _SHOWN_DIGITS)
    return found.digits == _SHOWN_DIGITS
