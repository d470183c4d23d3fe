"""An outside solver, wrapped so that whatever goes wrong in one of its methods is a fault by its name."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import mpmath
from flint import acb, ctx

from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.numerics.precision import to_acb
from qnmbench.problems.model import Problem
from qnmbench.solvers.calls import Call, Role, SolverFault, announced
from qnmbench.solvers.contract import Characteristic, Settings, Solver, Task
from qnmbench.solvers.features import declared_features
from qnmbench.text.failures import described

OPTIONAL_METHODS = (
    "prepare",
    "check_settings",
    "defaults",
    "ladder",
    "priority",
    "characteristic",
    "mode_function",
)
_SOLVE = "solve()"
#: Imports may compile code, or come from a slow network disk.
IMPORT_EFFORT = 2.0
#: A solver that the user asked for is worth a longer wait while it prepares, as for a compiler.
_WANTED_EFFORT = 8.0
#: Up to these digits a call gets the usual patience. Beyond them its cost grows about as their square.
_USUAL_DIGITS = 50

#: By origin and name, the bits of mpmath and of FLINT that a solver's `prepare` left.
_prepared_bits: dict[tuple[str, str], tuple[int, int]] = {}


def defines(solver: Solver, method: str) -> bool:
    return getattr(getattr(solver, method), "__func__", None) is not getattr(Solver, method)


class GuardedSolver(Solver):
    """Results are converted inside the guard, so that a value of the wrong kind is a fault too."""

    def __init__(self, inner: Solver, origin: str, role: Role) -> None:
        self._inner, self._origin, self._role = inner, origin, role
        self._defined = {method for method in OPTIONAL_METHODS if defines(inner, method)}
        self.name, self.supports, self.settings = inner.name, inner.supports, inner.settings
        self.family, self.needs_guess = inner.family, inner.needs_guess
        self.compared_by_default, self.features = inner.compared_by_default, declared_features(inner)

    @contextmanager
    def _guard(
        self, method: str, effort: float = 1, allowed: tuple[type[Exception], ...] = ()
    ) -> Iterator[None]:
        call = Call(self._role, self._origin, self.name, method, effort)
        precision = mpmath.mp.prec, ctx.prec, ctx.cap
        try:
            with announced(call), self._at_its_precision(flint=method == _SOLVE):
                yield
        except allowed:
            raise
        except BaseException as error:
            raise SolverFault(call, f"raised {described(error)}") from error
        finally:
            mpmath.mp.prec, ctx.prec, ctx.cap = precision

    @contextmanager
    def _at_its_precision(self, *, flint: bool) -> Iterator[None]:
        """A precision that `prepare` raised holds for this solver's own calls, and for no other's.

        Outside `solve`, FLINT's is left to the host, which varies it to measure a Jost function's round-off.
        """
        before = mpmath.mp.prec, ctx.prec
        wanted = _prepared_bits.get((self._origin, self.name), before)
        mpmath.mp.prec, ctx.prec = raised = max(before[0], wanted[0]), max(before[1], flint * wanted[1])
        try:
            yield
        finally:
            if (mpmath.mp.prec, ctx.prec) == raised:  # otherwise it is a leak, for the caller to see
                mpmath.mp.prec, ctx.prec = before

    @contextmanager
    def _sizing(self, method: str, task: Task) -> Iterator[None]:
        """A solver that the user named may decline a task while it chooses a size, as it may in `solve`."""
        allowed = (Unsupported, NotConverged, InputError) if self._role == Role.NAMED else ()
        try:
            with self._guard(method, _effort(task.digits), allowed):
                yield
        except InputError as error:  # which would otherwise end the whole run as bad input
            raise Unsupported(str(error)) from None

    def solve(self, task: Task) -> Any:
        if self._role != Role.VOLUNTEER:  # it may take as long as it likes, and its time is measured
            with self._at_its_precision(flint=True):
                return self._inner.solve(task)
        with self._guard(_SOLVE, _effort(task.digits), (Unsupported, NotConverged, InputError)):
            return self._inner.solve(task)

    def prepare(self) -> None:
        if "prepare" in self._defined:
            with self._guard("prepare()", IMPORT_EFFORT if self._role == Role.VOLUNTEER else _WANTED_EFFORT):
                self._inner.prepare()
                _prepared_bits[self._origin, self.name] = mpmath.mp.prec, ctx.prec

    def check_settings(self, settings: Settings) -> None:
        if "check_settings" in self._defined:
            with self._guard("check_settings()"):
                self._inner.check_settings(settings)

    def defaults(self, task: Task) -> Settings:
        if "defaults" not in self._defined:
            return {}
        with self._sizing("defaults()", task):
            return dict(self._inner.defaults(task))

    def ladder(self, task: Task) -> Iterator[Settings]:
        if "ladder" not in self._defined:
            return
        with self._sizing("ladder()", task):
            rungs = map(dict, self._inner.ladder(task))
        while True:
            with self._sizing("ladder()", task):
                rung = next(rungs, None)
            if rung is None:
                return
            yield rung

    def priority(self, problem: Problem) -> Any:
        if "priority" not in self._defined:
            return None
        with self._guard("priority()"):
            rank = self._inner.priority(problem)
            if rank is None:
                return None
            if math.isnan(float(rank)):
                raise ValueError("the priority is NaN")
            return float(rank)

    def characteristic(self, problem: Problem) -> Characteristic | None:
        if "characteristic" not in self._defined:
            return None
        with self._guard("characteristic()"):
            offer = self._inner.characteristic(problem)
            if not offer:
                return None

        def near(omega: complex, digits: int) -> Callable[[acb], acb] | None:
            with self._guard("the result of characteristic()", _effort(digits)):
                jost = offer(omega, digits)
                if not jost:
                    return None
            return lambda point: self._jost_value(jost, point, digits)

        return near

    def _jost_value(self, jost: Callable[[acb], acb], omega: acb, digits: int) -> acb:
        with self._guard("the Jost function of characteristic()", _effort(digits)):
            value = to_acb(jost(omega))
            if not value.is_finite():
                raise ValueError(f"it is not finite at ω = {complex(omega):.4g}")
            return value

    def mode_function(self, problem: Problem, omega: mpmath.mpc) -> tuple[list[float], list[complex]] | None:
        if "mode_function" not in self._defined:
            return None
        with self._guard("mode_function()"):
            found = self._inner.mode_function(problem, omega)
            if found is None:
                return None
            radii, values = list(map(float, found[0])), list(map(complex, found[1]))
            if not radii or len(radii) != len(values) or not all(map(cmath.isfinite, [*radii, *values])):
                raise ValueError("it must give as many radii as values, all finite")
            return radii, values


def _effort(digits: int) -> float:
    return max(1.0, (digits / _USUAL_DIGITS) ** 2)
