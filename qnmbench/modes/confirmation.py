"""Digits on which two methods of different families agree."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

from flint import acb

from qnmbench.numerics.precision import to_mpc
from qnmbench.problems.model import Problem
from qnmbench.results.rows import RowStatus
from qnmbench.solvers.attempts import Attempt, climb
from qnmbench.solvers.contract import Solver, Task
from qnmbench.solvers.registry import Choice, Registry

#: Two methods must agree this much further than is claimed, lest their errors be alike by chance.
MARGIN = 2
_LEAST_DIGITS = 8


@dataclass(frozen=True)
class Confirmation:
    """`digits` is None if nothing is confirmed. `shortfall` says why there are fewer than were asked."""

    omega: acb | None
    digits: int | None
    solvers: list[str]
    shortfall: str = ""
    parity: str | None = None
    separation: acb | None = None


class _Climber:
    """A solver on its way up its ladder."""

    def __init__(self, registry: Registry, solver: Solver, task: Task, tolerance: float) -> None:
        self.registry, self.choice, self.task, self.tolerance = registry, Choice(solver, {}), task, tolerance
        self.rungs: Iterator[Attempt] | None = None
        self.latest: Attempt | None = None
        self.trouble = "it did not converge further"
        self.exhausted = self.unsupported = False

    @property
    def progress(self) -> float:
        return -2 if self.latest is None else -1 if self.latest.estimate is None else self.latest.estimate

    def advance(self) -> None:
        if self.rungs is None:
            self.registry.prepare(self.choice.solver)
            self.rungs = climb(self.choice, self.task)
        attempt = next(self.rungs, None)
        if attempt is None:
            self.exhausted = True
        elif attempt.omega is None:
            self.trouble, self.unsupported = attempt.message, attempt.status == RowStatus.UNSUPPORTED
            self.exhausted = self.unsupported
        elif self.task.problem.teukolsky and attempt.separation is None:
            self.trouble, self.exhausted = "it gives no separation constant", True
        elif abs(complex(attempt.omega) - complex(self.task.guess)) > self.tolerance:
            self.trouble = "it found another root"
        else:
            self.latest = attempt
            self.trouble = f"it reached its largest size at about {max(self.progress, 0):.0f} digits"
            if self.progress >= self.task.digits:
                self.exhausted, self.trouble = True, "it converged"


def confirm(
    registry: Registry,
    problem: Problem,
    n: int,
    guess: acb,
    digits: int,
    tolerance: float,
    separation: complex | None = None,
) -> Confirmation:
    """Raise two solvers' sizes until they agree, calling on others if they do not.

    Only roots within `tolerance` of the guess count. No solver is shown another's result.
    For a rotating hole, `separation` is the guess of that constant, and the digits hold for it too.
    """
    # Where another mode is very near, a root must be found well enough to tell which of them it is.
    telling = math.ceil(math.log10(abs(complex(guess)) / tolerance)) + MARGIN
    needed = max(digits + MARGIN, _LEAST_DIGITS, telling)
    task = Task(problem, n, to_mpc(guess), needed, {}, separation=separation)
    climbers = [_Climber(registry, solver, task, tolerance) for solver in registry.by_priority(problem)]
    best, record = Confirmation(None, None, []), 0.0
    while record < needed and (pair := _next_pair(climbers, needed)):
        # Once both have spoken, the preferred one climbs on, since its rungs are the cheaper.
        min(pair, key=lambda climber: climber.latest is not None).advance()
        for a, b in combinations([climber for climber in climbers if climber.latest], 2):
            assert a.latest and b.latest
            shared = min(a.latest.agreement_with(b.latest), needed)
            if a.choice.solver.family != b.choice.solver.family and shared > record:
                names = [w.choice.spelled(w.latest.settings) for w in (a, b) if w.latest]
                surer = b.latest if b.progress > a.progress else a.latest
                confirmed = min(digits, math.floor(shared) - MARGIN)
                parity = _shared_parity(a.latest, b.latest)
                best = Confirmation(surer.omega, confirmed, names, "", parity, surer.separation)
                record = shared
    if record >= needed or best.digits == digits:
        return best
    reasons = "; ".join(
        f"{w.choice.solver.name}: {w.trouble}" for w in climbers if w.rungs and not w.unsupported
    )
    reasons = reasons or "no two installed solvers of different families support this problem"
    if best.digits is None or best.digits < 1:
        return Confirmation(None, None, [], f"no two methods agree on any digit ({reasons})")
    return replace(best, shortfall=f"only {best.digits} of {digits} digits are confirmed ({reasons})")


def _shared_parity(first: Attempt, second: Attempt) -> str | None:
    """None if the two differ, as they may where an even and an odd mode coincide to these digits."""
    named = {first.parity, second.parity} - {None}
    return named.pop() if len(named) == 1 else None


def _next_pair(climbers: list[_Climber], needed: int) -> list[_Climber]:
    """The first two of different families that are still climbing; a converged one keeps its seat."""
    seated: dict[str | None, _Climber] = {}
    for climber in climbers:
        if not climber.exhausted or climber.progress >= needed:
            seated.setdefault(climber.choice.solver.family, climber)
    everyone = list(seated.values())
    climbing = [climber for climber in everyone[:2] if not climber.exhausted]
    return climbing or [climber for climber in everyone[2:] if not climber.exhausted][:1]
