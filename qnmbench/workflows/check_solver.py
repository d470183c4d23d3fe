"""`check-solver`: a solver held against the contract, with the usual mistakes named."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from importlib import import_module

from qnmbench.analyses.conformance.findings import Finding
from qnmbench.analyses.conformance.optional_methods import try_optional_methods
from qnmbench.execution.jobs import Status
from qnmbench.execution.runner import Runner
from qnmbench.results.storage import Row
from qnmbench.solvers.capabilities import FREQUENCY, JOST, offers
from qnmbench.suites.reading import Case, load_suite
from qnmbench.text.numbers import Frequency, approximately
from qnmbench.workflows.compare import comparison_job

_HALF = Decimal("0.5")


@dataclass(frozen=True)
class _Trial:
    case: Case
    result: Row

    @property
    def omega(self) -> complex | None:
        return (
            complex(float(self.result["re"]), float(self.result["im"]))
            if self.result["status"] == "ok"
            else None
        )

    @property
    def truth(self) -> complex:
        return _complex(self.case.reference)


def _complex(value: Frequency) -> complex:
    return complex(float(value.re), float(value.im))


def _cases() -> dict[str, Case]:
    """Large ℓ first: there even a crude approximation is close, so a mistake stands out."""
    known = {
        case.name: case for name in ("schwarzschild", "paper", "metrics") for case in load_suite(name).cases
    }
    cases = {name: known[name] for name in ("l=12 n=0", "l=12 n=1", "l=12 n=2", "l=2 n=0", "l=2 n=0 cut=1/2")}
    cases |= {name: known[name] for name in ("l=2 n=0 cut=3/8", "poschl_teller n=0", "poschl_teller n=1")}
    for name in ("l=12 n=0", "l=2 n=0 cut=1/2"):
        case = cases[name]
        reference, guess = (Frequency(z.re * _HALF, z.im * _HALF) for z in (case.reference, case.guess))
        cases[f"{name} M=1"] = replace(
            case, name=f"{name} M=1", problem=case.problem.replace(mass=1), reference=reference, guess=guess
        )
    return cases


def check_solver(runner: Runner, spec: str) -> list[Finding]:
    offered = offers(runner.registry.choose(spec).solver)
    cases = list(_cases().values())
    findings, solved = _try_frequencies(runner, spec, cases) if FREQUENCY in offered else ([], [])
    for method, outcome in try_optional_methods(runner, spec, cases, solved).items():
        if outcome.status != Status.OK:
            findings.append(Finding(f"{method}()", False, outcome.message))
        else:
            findings.append(Finding(f"{method}()", True if outcome.items else None))
    for name in offered:
        if name not in (FREQUENCY, JOST):
            findings += import_module(f"qnmbench.analyses.conformance.{name}").trial(runner, spec)
    if runner.losses:  # which would pass for mistakes of the solver
        return [Finding("the check did not finish", False, runner.losses[0])]
    return findings


def _try_frequencies(runner: Runner, spec: str, cases: list[Case]) -> tuple[list[Finding], list[Case]]:
    shifted = [
        replace(case, guess=Frequency(case.guess.re * Decimal("1.004"), case.guess.im)) for case in cases
    ]
    outcomes = runner.run("checking", [comparison_job(runner, case, spec, None) for case in cases + shifted])
    results = [
        outcome.items[-1]
        if outcome and outcome.items
        else {"status": "failed", "message": outcome.message if outcome else "interrupted"}
        for outcome in outcomes
    ]
    trials = [_Trial(case, result) for case, result in zip(cases + shifted, results, strict=True)]
    if any(trial.omega is not None and trial.case.problem.metric is None for trial in trials):
        # Pöschl–Teller has no mass, so it is only for a solver that takes no Schwarzschild problem.
        trials = [trial for trial in trials if trial.case.problem.metric is None]
    half = len(trials) // 2
    first = [trial for trial in trials[:half] if trial.omega is not None]
    faults = {
        "returns a frequency": _failures(trials),
        "units": [fault for trial in first if (fault := _units(trial))],
        "sign of Im ω": [
            _said(t, "Im ω has the wrong sign: with exp(−iωt), a damped mode has Im ω < 0")
            for t in first
            if t.omega and t.omega.imag > 0
        ],
        "sign of Re ω": [
            _said(t, "Re ω is negative; return the twin −conj(ω)")
            for t in first
            if "negative real part" in t.result["lapses"]
        ],
        "overtone": [fault for trial in first if (fault := _overtone(trial))],
        "independent of the guess": _echoes(trials[:half], trials[half:]),
        "precision state": [
            _said(
                t,
                "the precision of mpmath or FLINT was left changed; use mpmath.workdps or working_precision",
            )
            for t in trials
            if "precision" in t.result.get("lapses", [])
        ],
    }
    if not any(faults[check] for check in ("units", "sign of Im ω", "overtone")):
        faults["near the true mode"] = [fault for trial in first if (fault := _distance(trial))]
    findings = [Finding.of(check, found, was_tried=bool(first)) for check, found in faults.items()]
    return findings, [trial.case for trial in first]


def _said(trial: _Trial, complaint: str) -> str:
    values = (
        ""
        if trial.omega is None
        else f" It gave {approximately(trial.omega, 5)} for {approximately(trial.truth, 5)}."
    )
    return f"{trial.case.name}: {complaint}.{values}"


def _failures(trials: list[_Trial]) -> list[str]:
    if all(trial.result["status"] == "unsupported" for trial in trials):
        return ["it supports none of the trial problems, so nothing could be checked"]
    return [
        _said(trial, f"{trial.result['message']} (raise Unsupported for a problem that it does not handle)")
        for trial in trials
        if trial.result["status"] not in ("ok", "unsupported")
    ]


def _units(trial: _Trial) -> str | None:
    octaves = math.log2(abs(trial.omega or 1e-300) / abs(trial.truth))
    if abs(abs(octaves) - 1) > 0.12:
        return None
    size = "large" if octaves > 0 else "small"
    return _said(
        trial,
        f"the units are off: too {size} by a factor of two; ω is for task.problem.mass, so 2Mω by default",
    )


def _overtone(trial: _Trial) -> str | None:
    """In these problems |Im ω|/Re ω grows like n + 1/2, whatever the units and signs."""
    if trial.omega is None or not trial.omega.real or not trial.case.name.startswith(("l=12", "poschl")):
        return None
    ratio = abs(trial.omega.imag / trial.omega.real) / abs(trial.truth.imag / trial.truth.real)
    found = round(ratio * (trial.case.n + 0.5) - 0.5)
    return (
        None
        if found == trial.case.n
        else _said(trial, f"the wrong overtone: this looks like n = {found}; n counts from 0")
    )


def _echoes(first: list[_Trial], second: list[_Trial]) -> list[str]:
    return [
        _said(a, "the result moves with the guess, so it echoes the guess or has not converged")
        for a, b in zip(first, second, strict=True)
        if a.omega is not None and b.omega is not None
        if abs(a.omega - b.omega) > 0.2 * abs(_complex(a.case.guess) - _complex(b.case.guess))
    ]


def _distance(trial: _Trial) -> str | None:
    if trial.omega is None or (
        trial.case.problem.metric is not None and abs(trial.omega / trial.truth - 1) < 0.5
    ):
        return None
    if trial.case.problem.junctions and abs(trial.omega / trial.truth - 1) > 0.15:
        return _said(
            trial, "it seems to ignore the cut; raise Unsupported if task.problem.junctions is not empty"
        )
    if abs(trial.omega / trial.truth - 1) > (0.1 if trial.case.problem.ell == 12 else 0.5):
        return _said(trial, "far from the true mode; if it does not handle this problem, raise Unsupported")
    return None
