"""The capability of computing a transmission at a real frequency."""

from __future__ import annotations

import math
from fractions import Fraction
from types import MappingProxyType
from typing import Any, NamedTuple

from flint import arb

from qnmbench.numerics.precision import bits_for, to_acb, working_precision
from qnmbench.problems.model import Problem
from qnmbench.solvers.calls import Role
from qnmbench.solvers.capabilities import Capability
from qnmbench.solvers.contract import Settings, Solver
from qnmbench.solvers.guard import DECLINING, GuardedSolver, effort_for


class TransmissionSolver(Solver):
    """A solver that `greybody` can use. It need not define `solve`."""

    #: The method in a few words, as the results of `greybody` name it. By default that is `name`.
    title: str = ""
    #: For a solver that also finds frequencies, the settings that have other defaults in a transmission.
    transmission_defaults: Settings = MappingProxyType({})

    def transmission(self, problem: Problem, omega: Fraction, digits: int, settings: Settings) -> Any:
        """Return the transmission and the reflection: two real Python, NumPy, mpmath or FLINT numbers.

        They are shares of the flux that comes in from the outer end, and each should hold `digits` relative
        to itself. Compute both, since their sum is tested. `settings` has a value for each setting.
        Waves travel at both ends at this frequency. Raise `Unsupported` or `NotConverged` as `solve` does.
        """
        raise NotImplementedError(f"{type(self).__name__} does not define transmission()")

    def transmission_priority(self, problem: Problem) -> int | None:
        """A number offers the solver for confirming transmissions of this problem; the lowest go first."""
        return None


class Scattered(NamedTuple):
    """A solver's result, as the host holds it."""

    transmission: arb
    reflection: arb
    is_float: bool = False

    @classmethod
    def of(cls, result: Any, digits: int) -> Scattered:
        """Convert what `transmission` returned. Raise TypeError unless it is a pair of real numbers."""
        if isinstance(result, Scattered):
            return result
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise TypeError("it must return the pair (transmission, reflection)")
        with working_precision(bits_for(digits)):
            transmission, reflection = map(to_acb, result)
        if transmission.imag != 0 or reflection.imag != 0:
            raise TypeError("it must return real shares of the flux, and not complex amplitudes")
        return cls(transmission.real, reflection.real, isinstance(result[0], float))

    @property
    def is_finite(self) -> bool:
        return self.transmission.is_finite() and self.reflection.is_finite()


class _Guarded(GuardedSolver, TransmissionSolver):
    def __init__(self, inner: Solver, origin: str, role: Role) -> None:
        super().__init__(inner, origin, role)
        self.title = str(self.inner.title or "")
        with self.guard("transmission_defaults"):
            self.transmission_defaults = dict(self.inner.transmission_defaults)

    def transmission_priority(self, problem: Problem) -> Any:
        return self.rank("transmission_priority", problem)

    def transmission(self, problem: Problem, omega: Fraction, digits: int, settings: Settings) -> Scattered:
        # A solver that the user asked for may take as long as it likes.
        effort = effort_for(digits) if self.role == Role.VOLUNTEER else math.inf
        with self.guard("transmission()", effort, DECLINING):
            return Scattered.of(self.inner.transmission(problem, omega, digits, settings), digits)


TRANSMISSION = Capability("transmission", TransmissionSolver, _Guarded, "transmission_priority")
