"""The capability of evolving a pulse: (∂t + iqΦ)²Ψ = ∂²Ψ/∂x² − VΨ, where x = r*."""

from __future__ import annotations

import cmath
import math
import operator
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qnmbench.errors import InputError, Unsupported
from qnmbench.solvers.capabilities import Capability
from qnmbench.solvers.contract import Settings, Solver
from qnmbench.solvers.guard import GuardedSolver

if TYPE_CHECKING:
    from qnmbench.equations.tortoise.domain import Domain

#: A signal ends before it can overflow.
LARGEST_SIGNAL = 1e250
#: A count that is whole but for round-off must not be rounded up.
_ROUND_OFF = 1e-9
#: Entering the guard costs more than a small time step, so steps are taken in it for this long at a time.
_BATCH_SECONDS = 0.1
_REFUSALS = (Unsupported, InputError)


@dataclass(frozen=True)
class EvolutionTask:
    """A request for Ψ at each x of `observers`, at t = 0, `interval`, … `samples`·`interval`.

    The `domain` holds the potential, the initial data and the two edges. The resolution is `points` nodes
    in each length `cell`, and need not be a whole number. `settings` holds the scheme's other settings.
    """

    domain: Domain
    observers: Sequence[float]
    interval: float
    samples: int
    cell: float
    points: float
    settings: Settings


class EvolutionSolver(Solver):
    """A scheme for `ringdown --scheme`. It needs `name`, `evolve`, and a setting `points` with a default.

    The host runs it at two resolutions, and takes their difference as the error.
    """

    #: A scheme whose nodes and steps are cheap may exceed the host's limits on them by this factor.
    allowance: float = 1

    def evolve(self, task: EvolutionTask, step: float) -> Iterable[Sequence[complex]]:
        """Yield Ψ at the observers, at t = 0 and then after each time `step`. The host stops asking."""
        raise NotImplementedError(f"{type(self).__name__} does not define evolve(task, step)")

    def grid(self, task: EvolutionTask) -> tuple[int, int]:
        """Return the number of nodes, and that of the time steps in one `task.interval`.

        By default the step is at most cell/points, and the nodes lie one step apart.
        Raise `Unsupported` if the scheme cannot treat the domain.
        """
        substeps = _usual_substeps(task)
        return math.ceil(task.domain.width * substeps / task.interval), substeps

    def finer(self, task: EvolutionTask) -> float:
        """Return the `points` of the next resolution, which must be higher both in x and in t."""
        return 2 * _usual_substeps(task) * task.cell / task.interval


def _usual_substeps(task: EvolutionTask) -> int:
    return math.ceil(task.points * task.interval / task.cell - _ROUND_OFF)


class _Guarded(GuardedSolver, EvolutionSolver):
    def grid(self, task: EvolutionTask) -> tuple[int, int]:
        with self.guard("grid()", allowed=_REFUSALS):
            self.allowance = float(self.inner.allowance)
            nodes, substeps = map(operator.index, self.inner.grid(task))
            if min(nodes, substeps) < 1:
                raise ValueError("the numbers of nodes and of steps must be positive")
            return nodes, substeps

    def finer(self, task: EvolutionTask) -> float:
        with self.guard("finer()", allowed=_REFUSALS):
            points = float(self.inner.finer(task))
            if not task.points < points < math.inf:
                raise ValueError(f"it gave {points:g} points after {task.points:g}, and must give more")
            return int(points) if points.is_integer() else points

    def evolve(self, task: EvolutionTask, step: float) -> Iterator[Sequence[complex]]:
        rows = self._checked_rows(task, step)
        while True:
            batch, deadline = [], time.monotonic() + _BATCH_SECONDS
            with self.guard("evolve()", allowed=_REFUSALS):
                for row in rows:
                    batch.append(row)
                    if time.monotonic() > deadline:
                        break
            if not batch:
                return
            yield from batch

    def _checked_rows(self, task: EvolutionTask, step: float) -> Iterator[Sequence[complex]]:
        """Yield the scheme's rows as plain numbers, and ask for none that the host will not use."""
        rows: Any = iter(self.inner.evolve(task, step))
        is_real = task.domain.is_real
        for count in range(task.samples * round(task.interval / step) + 1):
            if (given := next(rows, None)) is None:
                raise ValueError(f"it gave no row for t = {count * step:.6g}")
            row = [complex(value) for value in given]
            if len(row) != len(task.observers) or not all(map(cmath.isfinite, row)):
                raise ValueError(
                    f"the row for t = {count * step:.6g} must hold one finite Ψ for each observer"
                )
            yield [value.real for value in row] if is_real else row
            if max(map(abs, row)) >= LARGEST_SIGNAL:
                return


EVOLUTION = Capability("evolution", EvolutionSolver, _Guarded)
