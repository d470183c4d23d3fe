"""The part of `check-solver` that holds `solve` against known modes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from qnmbench.analyses.conformance.findings import Finding
from qnmbench.execution.jobs import Context, Job, Outcome
from qnmbench.execution.runner import Runner
from qnmbench.problems.model import Problem
from qnmbench.results.rows import RowStatus
from qnmbench.solvers.attempts import run
from qnmbench.suites.reading import Case, load_suite
from qnmbench.text.numbers import Frequency, approximately

#: Large ℓ comes first: there even a crude approximation is close, so a mistake stands out.
_LARGE_ELL = 12
_NAMES = (
    *("l=12 n=0", "l=12 n=1", "l=12 n=2", "l=2 n=0", "l=2 n=0 cut=1/2", "l=2 n=0 cut=3/8"),
    *("poschl_teller n=0", "poschl_teller n=1"),
)
#: These are tried again with twice the mass, which halves ω.
_RESCALED = ("l=12 n=0", "l=2 n=0 cut=1/2")
#: Each case is also solved from a guess with its real part this many times larger.
_SHIFT = Decimal("1.004")
#: A result that moves by more than this share of that shift follows the guess.
_FOLLOWING = 0.2
#: Within this many octaves of a factor of two, an error is taken to be one of units.
_OCTAVES = 0.12
#: Relative errors that no method should have: at large ℓ, with a cut, and anywhere.
_FAR_AT_LARGE_ELL, _FAR_WITH_A_CUT, _FAR = 0.1, 0.15, 0.5


def trial_cases() -> list[Case]:
    suites = map(load_suite, ("schwarzschild", "paper", "metrics"))
    known = {case.name: case for suite in suites for case in suite.cases}
    return [known[name] for name in _NAMES] + [_with_twice_the_mass(known[name]) for name in _RESCALED]


def _with_twice_the_mass(case: Case) -> Case:
    reference, guess = (Frequency(omega.re / 2, omega.im / 2) for omega in (case.reference, case.guess))
    problem = case.problem.replace(mass=1)
    return replace(case, name=f"{case.name} M=1", problem=problem, reference=reference, guess=guess)


class Answer(NamedTuple):
    """What one solve gave. `lapses` are the breaches of the contract that the host put right."""

    status: RowStatus
    omega: complex | None
    message: str
    lapses: list[str]


def answer_job(context: Context[Answer], spec: str, problem: Problem, n: int, guess: Frequency) -> None:
    """Solve one case. The job is never told the reference."""
    choice = context.registry.choose(spec)
    context.registry.prepare(choice.solver)
    context.start_solve()
    attempt = run(choice, problem.replace(), n, guess.to_acb(), None)
    omega = None if attempt.omega is None else complex(attempt.omega)
    context.deliver(Answer(attempt.status, omega, attempt.message, attempt.lapses))


def _answer(outcome: Outcome[Answer] | None) -> Answer:
    if outcome and outcome.items:
        return outcome.items[-1]
    return Answer(RowStatus.FAILED, None, outcome.message if outcome else "interrupted", [])


@dataclass(frozen=True)
class _Trial:
    case: Case
    answer: Answer

    @property
    def is_solved(self) -> bool:
        return self.answer.omega is not None

    @property
    def omega(self) -> complex:
        assert self.answer.omega is not None
        return self.answer.omega

    @property
    def truth(self) -> complex:
        return complex(self.case.reference)

    def said(self, complaint: str) -> str:
        text = f"{self.case.name}: {complaint}."
        if self.is_solved:
            text += f" It gave {approximately(self.omega, 5)} for {approximately(self.truth, 5)}."
        return text


def try_frequencies(runner: Runner, spec: str) -> tuple[list[Finding], list[Case]]:
    """Return the findings, and the cases that the solver solved."""
    cases = trial_cases()
    cases += [replace(case, guess=Frequency(case.guess.re * _SHIFT, case.guess.im)) for case in cases]
    outcomes = runner.run("checking", [Job.of(answer_job, spec, c.problem, c.n, c.guess) for c in cases])
    trials = [_Trial(case, _answer(outcome)) for case, outcome in zip(cases, outcomes, strict=True)]
    if any(trial.is_solved and trial.case.problem.metric is None for trial in trials):
        # Pöschl–Teller has no mass, so it is only for a solver that takes no Schwarzschild problem.
        trials = [trial for trial in trials if trial.case.problem.metric is None]
    plain, shifted = trials[: len(trials) // 2], trials[len(trials) // 2 :]
    solved = [trial for trial in plain if trial.is_solved]
    mistakes = {
        "returns a frequency": _failures(trials),
        "units": _complaints(_units, solved),
        "sign of Im ω": _complaints(_imaginary_sign, solved),
        "sign of Re ω": _complaints(_real_sign, solved),
        "overtone": _complaints(_overtone, solved),
        "independent of the guess": _echoes(plain, shifted),
        "precision state": _complaints(_precision, trials),
    }
    if not any(mistakes[check] for check in ("units", "sign of Im ω", "overtone")):
        mistakes["near the true mode"] = _complaints(_distance, solved)
    findings = [Finding.of(check, found, was_tried=bool(solved)) for check, found in mistakes.items()]
    return findings, [trial.case for trial in solved]


def _complaints(check: Callable[[_Trial], str | None], trials: list[_Trial]) -> list[str]:
    return [trial.said(complaint) for trial in trials if (complaint := check(trial))]


def _failures(trials: list[_Trial]) -> list[str]:
    if all(trial.answer.status == RowStatus.UNSUPPORTED for trial in trials):
        return ["it supports none of the trial problems, so nothing could be checked"]
    return [
        trial.said(f"{trial.answer.message} (raise Unsupported for a problem that it does not handle)")
        for trial in trials
        if trial.answer.status not in (RowStatus.OK, RowStatus.UNSUPPORTED)
    ]


def _units(trial: _Trial) -> str | None:
    if not trial.omega:
        return None
    octaves = math.log2(abs(trial.omega) / abs(trial.truth))
    if abs(abs(octaves) - 1) > _OCTAVES:
        return None
    size = "large" if octaves > 0 else "small"
    return f"the units are off: too {size} by a factor of two; ω is for task.problem.mass, so 2Mω by default"


def _imaginary_sign(trial: _Trial) -> str | None:
    if trial.omega.imag > 0:
        return "Im ω has the wrong sign: with exp(−iωt), a damped mode has Im ω < 0"
    return None


def _real_sign(trial: _Trial) -> str | None:
    if "negative real part" in trial.answer.lapses:
        return "Re ω is negative; return the twin −conj(ω)"
    return None


def _precision(trial: _Trial) -> str | None:
    if "precision" in trial.answer.lapses:
        return "the precision of mpmath or FLINT was left changed; use mpmath.workdps or working_precision"
    return None


def _overtone(trial: _Trial) -> str | None:
    """In these problems |Im ω|/Re ω grows like n + 1/2, whatever the units and signs."""
    if not trial.omega.real or not trial.case.name.startswith(("l=12", "poschl")):
        return None
    ratio = abs(trial.omega.imag / trial.omega.real) / abs(trial.truth.imag / trial.truth.real)
    found = round(ratio * (trial.case.n + 0.5) - 0.5)
    if found == trial.case.n:
        return None
    return f"the wrong overtone: this looks like n = {found}; n counts from 0"


def _echoes(plain: list[_Trial], shifted: list[_Trial]) -> list[str]:
    return [
        a.said("the result moves with the guess, so it echoes the guess or has not converged")
        for a, b in zip(plain, shifted, strict=True)
        if a.is_solved and b.is_solved
        if abs(a.omega - b.omega) > _FOLLOWING * abs(complex(a.case.guess) - complex(b.case.guess))
    ]


def _distance(trial: _Trial) -> str | None:
    problem, error = trial.case.problem, abs(trial.omega / trial.truth - 1)
    if problem.metric is not None and error < _FAR:
        return None
    if problem.junctions and error > _FAR_WITH_A_CUT:
        return "it seems to ignore the cut; raise Unsupported if task.problem.junctions is not empty"
    if error > (_FAR_AT_LARGE_ELL if problem.ell == _LARGE_ELL else _FAR):
        return "far from the true mode; if it does not handle this problem, raise Unsupported"
    return None
