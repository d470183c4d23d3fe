"""Digits on which two solvers of different families agree, for any quantity and for a frequency.

The two preferred solvers are refined in turn until they agree. If one gives up, the next takes its place.
No solver is shown another's result.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Generic, NamedTuple, TypeVar

from flint import acb

from qnmbench.numerics.precision import to_mpc
from qnmbench.problems.model import Problem
from qnmbench.results.rows import RowStatus
from qnmbench.solvers.attempts import Attempt, climb
from qnmbench.solvers.contract import Solver, Task
from qnmbench.solvers.registry import Choice, Registry

#: Two methods must agree this much further than is claimed, lest their errors be alike by chance.
MARGIN = 2
#: Agreement to fewer digits than this could be chance, so solvers work to these however few are asked for.
LEAST_DIGITS = 8

Value = TypeVar("Value")
Provider = TypeVar("Provider", bound=Solver)


class Approximation(NamedTuple, Generic[Value]):
    """What a solver found at one size: a value, or else the trouble that it had."""

    value: Value | None = None
    #: The digits to which the value agrees with that at the size before, if there was one.
    estimate: float | None = None
    trouble: str = ""
    is_unsupported: bool = False


class Quantity(ABC, Generic[Provider, Value]):
    """Something to be confirmed to `digits`, with all that is particular to it."""

    #: Whether a solver goes on when no partner is left for it, so that a message can say how it fared.
    tries_every_solver = False

    def __init__(self, digits: int) -> None:
        self.digits = digits
        #: The digits to which two solvers must agree.
        self.needed = max(digits + MARGIN, LEAST_DIGITS)

    @abstractmethod
    def approximations(self, solver: Provider) -> Iterator[Approximation[Value]]:
        """Yield the solver's results at growing sizes. A value that does not count is given as trouble."""

    @abstractmethod
    def agreement(self, first: Value, second: Value) -> float:
        """Return the digits that two values share, and to which they pass any test of the quantity's own."""


class Refinement(Generic[Provider, Value]):
    """One solver's progress through its sizes."""

    def __init__(self, quantity: Quantity[Provider, Value], solver: Provider) -> None:
        self.solver = solver
        self._approximations, self._needed = quantity.approximations(solver), quantity.needed
        #: Its latest value.
        self.value: Value | None = None
        #: The digits to which that has converged. They are −1 if unknown, and −2 if there is no value.
        self.converged_digits = -2.0
        self.trouble = "it did not converge further"
        self.has_started = self.is_finished = self.is_unsupported = False

    def refine(self) -> None:
        self.has_started = True
        found = next(self._approximations, None)
        if found is None:
            self.is_finished = True
        elif found.value is None:
            self.trouble = found.trouble
            self.is_finished = self.is_unsupported = found.is_unsupported
        else:
            self.value = found.value
            self.converged_digits = -1 if found.estimate is None else found.estimate
            self.trouble = f"it reached its largest size at about {max(self.converged_digits, 0):.0f} digits"
            if self.converged_digits >= self._needed:
                self.is_finished, self.trouble = True, "it converged"


class Agreement(NamedTuple, Generic[Provider, Value]):
    """The values of two solvers, the preferred solver first, and the digits that they confirm."""

    digits: int
    solvers: tuple[Provider, Provider]
    values: tuple[Value, Value]
    #: The one of the two values that had converged further.
    surer: Value


def seek_agreement(
    registry: Registry, quantity: Quantity[Provider, Value], solvers: Sequence[Provider]
) -> tuple[Agreement[Provider, Value] | None, list[Refinement[Provider, Value]]]:
    """Return the closest agreement, or None if no digit is confirmed, and how each solver that ran fared."""
    refinements = [Refinement(quantity, solver) for solver in solvers]
    best, record = None, 0.0
    while record < quantity.needed and (turn := _next_turn(quantity, refinements)):
        registry.prepare(turn.solver)
        turn.refine()
        for a, b in combinations(refinements, 2):
            if a.value is None or b.value is None or a.solver.family == b.solver.family:
                continue
            shared = min(quantity.agreement(a.value, b.value), quantity.needed)
            if shared > record:
                digits = min(quantity.digits, math.floor(shared) - MARGIN)
                surer = b.value if b.converged_digits > a.converged_digits else a.value
                best, record = Agreement(digits, (a.solver, b.solver), (a.value, b.value), surer), shared
    if best and best.digits < 1:
        best = None
    return best, [each for each in refinements if each.has_started]


def _next_turn(quantity: Quantity, refinements: list[Refinement]) -> Refinement | None:
    """Choose among the first two families that have not given up. A solver that has converged stays."""
    hopeful = {each.solver.family for each in refinements if each.value is not None or not each.is_finished}
    if len(hopeful) < 2 and not quantity.tries_every_solver:
        return None
    by_family: dict[str | None, Refinement] = {}
    for each in refinements:
        if not each.is_finished or each.converged_digits >= quantity.needed:
            by_family.setdefault(each.solver.family, each)
    leaders = list(by_family.values())
    if pair := [each for each in leaders[:2] if not each.is_finished]:
        # Once both have a value, the preferred one goes on, since its sizes are the cheaper.
        return min(pair, key=lambda each: each.value is not None)
    return next((each for each in leaders[2:] if not each.is_finished), None)


@dataclass(frozen=True)
class Confirmation:
    """`digits` is None if nothing is confirmed. `shortfall` says why there are fewer than were asked."""

    omega: acb | None
    digits: int | None
    solvers: list[str]
    shortfall: str = ""
    parity: str | None = None
    separation: acb | None = None


class _Frequency(Quantity[Solver, Attempt]):
    tries_every_solver = True

    def __init__(
        self, problem: Problem, n: int, guess: acb, digits: int, tolerance: float, separation: complex | None
    ) -> None:
        super().__init__(digits)
        # Where another mode is very near, a root must be found well enough to tell which of them it is.
        self.needed = max(self.needed, math.ceil(math.log10(abs(complex(guess)) / tolerance)) + MARGIN)
        self._task = Task(problem, n, to_mpc(guess), self.needed, {}, separation=separation)
        self._tolerance = tolerance

    def approximations(self, solver: Solver) -> Iterator[Approximation[Attempt]]:
        task = self._task
        for attempt in climb(Choice(solver, {}), task):
            if attempt.omega is None:
                is_unsupported = attempt.status == RowStatus.UNSUPPORTED
                yield Approximation(trouble=attempt.message, is_unsupported=is_unsupported)
            elif task.separation is not None and attempt.separation is None:
                yield Approximation(trouble="it gives no separation constant")
                return
            elif abs(complex(attempt.omega) - complex(task.guess)) > self._tolerance:
                yield Approximation(trouble="it found another root")
            else:
                yield Approximation(attempt, attempt.estimate)

    def agreement(self, first: Attempt, second: Attempt) -> float:
        return first.agreement_with(second)


def confirm(
    registry: Registry,
    problem: Problem,
    n: int,
    guess: acb,
    digits: int,
    tolerance: float,
    separation: complex | None = None,
) -> Confirmation:
    """Confirm a frequency. Only roots within `tolerance` of the guess count.

    If the system has a separation constant, `separation` is its guess, and the digits hold for it too.
    """
    frequency = _Frequency(problem, n, guess, digits, tolerance, separation)
    found, tried = seek_agreement(registry, frequency, registry.by_priority(problem))
    reasons = "; ".join(f"{each.solver.name}: {each.trouble}" for each in tried if not each.is_unsupported)
    reasons = reasons or "no two installed solvers of different families support this problem"
    if found is None:
        return Confirmation(None, None, [], f"no two methods agree on any digit ({reasons})")
    shortfall = ""
    if found.digits < digits:
        shortfall = f"only {found.digits} of {digits} digits are confirmed ({reasons})"
    pairs = zip(found.solvers, found.values, strict=True)
    names = [Choice(solver, {}).spelled(attempt.settings) for solver, attempt in pairs]
    parity = _shared_parity(*found.values)
    return Confirmation(found.surer.omega, found.digits, names, shortfall, parity, found.surer.separation)


def _shared_parity(first: Attempt, second: Attempt) -> str | None:
    """Return None if the two differ, as they may where an even and an odd mode coincide to these digits."""
    named = {first.parity, second.parity} - {None}
    return named.pop() if len(named) == 1 else None
