"""The part of `check-solver` that tries each optional method that a solver defines."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice

from flint import acb
from mpmath import mpc

from qnmbench.execution.jobs import Context, Data, Job, Outcome, Status
from qnmbench.execution.runner import Runner
from qnmbench.execution.survey import exact_settings, plain_settings
from qnmbench.numerics.precision import bits_for, working_precision
from qnmbench.problems.model import Problem
from qnmbench.solvers.attempts import DEFAULT_DIGITS
from qnmbench.solvers.calls import Call, Role, SolverFault
from qnmbench.solvers.capabilities import defines
from qnmbench.solvers.contract import Settings, Solver, Task
from qnmbench.solvers.guard import OPTIONAL_METHODS, GuardedSolver
from qnmbench.solvers.registry import Registry
from qnmbench.suites.reading import Case

#: These are put to a solver for any problem. The others, only for one that it solves.
_ASKED_ALWAYS = ("prepare", "check_settings", "priority", "characteristic")
_NEED_NO_PREPARING = ("prepare", "check_settings", "priority")
_RUNGS_TRIED = 5
_JOST_DIGITS = 10
#: The Jost function at a mode must be this much smaller than at a frequency 1% away.
_JOST_DIP = 1e-3


def try_optional_methods(
    runner: Runner, spec: str, cases: list[Case], solved: list[Case]
) -> dict[str, Outcome]:
    """By method. An outcome has an item for each case in which the method had something to offer."""
    choice = runner.registry.choose(spec)
    name, settings = choice.solver.name, plain_settings(choice.settings)
    defined = [method for method in OPTIONAL_METHODS if defines(choice.solver, method)]
    if stand_in := runner.registry.stand_ins.get(name):
        defined = stand_in.methods

    def tried(methods: list[str]) -> dict[str, Outcome]:
        jobs = []
        for method in methods:
            chosen = cases if method in _ASKED_ALWAYS else solved
            jobs.append(
                Job.of(
                    method_job, name=name, settings=settings, method=method, cases=list(map(_plain, chosen))
                )
            )
        outcomes = runner.run("trying optional methods", jobs)
        return {method: outcome for method, outcome in zip(methods, outcomes, strict=True) if outcome}

    found = tried([method for method in defined if method in _NEED_NO_PREPARING])
    rest = [method for method in defined if method not in _NEED_NO_PREPARING]
    if "prepare" in found and found["prepare"].status != Status.OK:
        return found | {method: Outcome() for method in rest}
    return found | tried(rest)


def _plain(case: Case) -> Data:
    omega = [float(case.reference.re), float(case.reference.im)]
    return {"name": case.name, "problem": case.problem.to_dict(), "n": case.n, "omega": omega}


def method_job(context: Context, name: str, settings: Data, method: str, cases: list[Data]) -> None:
    origin = context.registry.origins[name]
    solver = GuardedSolver(context.registry.solvers[name], origin, Role.ON_TRIAL)
    if method == "prepare" or method not in _NEED_NO_PREPARING:  # before the clock of `--timeout` starts
        context.registry.prepare(solver)
    for case in cases:
        problem, omega = Problem(**case["problem"]), mpc(*case["omega"])
        trial = _Trial(
            context.registry,
            solver,
            Task(problem, case["n"], omega, DEFAULT_DIGITS, exact_settings(settings)),
        )
        context.start_solve()
        try:
            has_offered = _TRIALS[method](trial)
        except _Mistake as mistake:
            call = Call(Role.ON_TRIAL, origin, name, f"{method}()")
            raise SolverFault(call, f"{mistake} for {case['name']}") from None
        if has_offered:
            context.deliver({"case": case["name"]})


class _Mistake(Exception):
    """A method returned, but not what the contract asks."""


@dataclass(frozen=True)
class _Trial:
    """Each method returns whether the solver had anything to offer. The task's guess is the true mode."""

    registry: Registry
    solver: Solver
    task: Task

    def prepare(self) -> bool:
        self.registry.prepare(self.solver)
        return True

    def check_settings(self) -> bool:
        self.solver.check_settings(self.task.settings)
        return True

    def defaults(self) -> bool:
        self._require_declared(self.solver.defaults(self.task))
        return True

    def ladder(self) -> bool:
        rungs = list(islice(self.solver.ladder(self.task), _RUNGS_TRIED))
        for rung in rungs:
            self._require_declared(rung)
        if len(rungs) == _RUNGS_TRIED and all(rung == rungs[0] for rung in rungs):
            raise _Mistake("repeats one size")
        return bool(rungs)

    def priority(self) -> bool:
        return self.solver.priority(self.task.problem) is not None

    def characteristic(self) -> bool:
        omega = complex(self.task.guess)
        with working_precision(bits_for(2 * _JOST_DIGITS)):
            offer = self.solver.characteristic(self.task.problem)
            sizes = []
            for point in (omega, 1.01 * omega):
                jost = offer and offer(point, _JOST_DIGITS)
                if jost is None:
                    return False
                sizes.append(abs(jost(acb(point))).mid())
            if not sizes[0] < _JOST_DIP * sizes[1]:
                raise _Mistake("has no zero at the true mode")
        return True

    def mode_function(self) -> bool:
        return self.solver.mode_function(self.task.problem, self.task.guess) is not None

    def _require_declared(self, settings: Settings) -> None:
        if unknown := settings.keys() - {setting.name for setting in self.solver.settings}:
            raise _Mistake(f"gives '{unknown.pop()}', which is not among the solver's settings,")


_TRIALS: Mapping[str, Callable[[_Trial], bool]] = {
    method: getattr(_Trial, method) for method in OPTIONAL_METHODS
}
