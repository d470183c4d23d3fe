"""The trial of a `SeparationSolver`: its conditions must lead to a known mode of Kerr."""

from __future__ import annotations

from qnmbench.analyses.conformance.findings import Finding
from qnmbench.errors import NotConverged
from qnmbench.execution.jobs import Context, Job
from qnmbench.execution.runner import Runner
from qnmbench.modes.following.branch import nearest_mode
from qnmbench.modes.separation import separated_characteristic
from qnmbench.modes.zeros import polish
from qnmbench.numerics.following import Root
from qnmbench.problems.model import Problem
from qnmbench.solvers.calls import Role
from qnmbench.solvers.features import undeclared
from qnmbench.solvers.separation import SEPARATION
from qnmbench.suites.reading import load_suite
from qnmbench.text.numbers import approximately

_CHECK = "its radial and angular conditions vanish at a mode"
_PROBLEM = {"ell": 2, "m": 2, "rotation": "0.9", "mass": 1}
#: Rough values of that fundamental's A, and of the gaps in ω and in A.
_SEPARATION, _GAP, _SEPARATION_GAP = 2.1 + 0.21j, 0.05, 2.0
#: How far from the mode the rough conditions may put it, and how far the characteristic function.
_ROUGH, _FINE = 1e-3, 1e-8


def trial(runner: Runner, spec: str) -> list[Finding]:
    problem = Problem(**_PROBLEM)  # type: ignore[arg-type]
    case = next(case for case in load_suite("kerr").cases if case.problem == problem and case.n == 0)
    truth = complex(case.reference)
    name = runner.registry.choose(spec, SEPARATION).solver.name
    # The solver is shown only a coarse value.
    (outcome,) = runner.run("separating", [Job.of(roots_job, name, problem, complex(case.guess))])
    if outcome is None:
        return []
    mistakes = [outcome.message] if outcome.message else []
    methods = ("radial_conditions", _ROUGH), ("radial_characteristic", _FINE)
    for root, (method, tolerance) in zip(outcome.items, methods, strict=False):
        if not abs(root - truth) < tolerance:
            found, true = approximately(root, 9), approximately(truth, 9)
            mistakes.insert(0, f"{method}() vanishes at {found}, and Kerr's mode is {true}")
    return [Finding.of(_CHECK, mistakes, was_tried=bool(outcome.items))]


def roots_job(context: Context[complex], name: str, problem: Problem, guess: complex) -> None:
    solver = context.registry.provider(SEPARATION, name, Role.ON_TRIAL)
    if undeclared(solver, problem):
        return
    context.registry.prepare(solver)
    context.start_solve()
    near = [Root(guess, _GAP), Root(_SEPARATION, _SEPARATION_GAP)]
    try:
        omega, separation = nearest_mode(solver, problem.system, near, 0, None)
    except ArithmeticError:
        raise NotConverged("its conditions have no simple zero near the mode") from None
    context.deliver(omega.place)
    characteristic = separated_characteristic(solver, problem.system, separation.place)
    context.deliver(complex(polish(characteristic, guess, _GAP)))
