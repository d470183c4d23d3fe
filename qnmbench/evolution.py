"""Waves in the time domain, for `ringdown` and for any plugin. Importing this loads NumPy and SciPy."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import scipy.linalg  # noqa: F401 (so that a solver pays for it in `prepare`, and not in a timed solve)

from qnmbench.analyses.ringdown.potential_scales import PotentialScales
from qnmbench.analyses.ringdown.run import CELL_RADIANS, Run, cell_for
from qnmbench.equations.tortoise.domain import Domain, Edge, EdgeKind
from qnmbench.equations.tortoise.line import Line
from qnmbench.equations.tortoise.pulse import Pulse
from qnmbench.solvers.discovery import wanted_plugins
from qnmbench.solvers.evolution import EVOLUTION, EvolutionTask
from qnmbench.solvers.registry import registry

__all__ = [
    "Domain",
    "Edge",
    "EdgeKind",
    "Evolution",
    "EvolutionTask",
    "Landscape",
    "Line",
    "PotentialScales",
    "Pulse",
]


class Landscape(PotentialScales):
    """Another name for `PotentialScales`, in which `peak` is also called `summit`."""

    def __init__(self, line: Line) -> None:
        super().__init__(line)
        self.summit = self.peak


@dataclass(frozen=True)
class Evolution:
    """The signal of a pulse at each x of `observers`, at t = 0, `interval`, … `samples`·`interval`.

    It comes from a built-in scheme. `points` is the number of nodes in each `cell`, for which see `cell_for`:
    the degree of the spectral elements, or the steps of the `light_cone` scheme. `condition` is an index into
    the conditions of a throat. Making one raises InputError past a limit, or Unsupported.
    """

    line: Line
    pulse: Pulse
    observers: Sequence[float]
    interval: float
    samples: int
    cell: float
    points: float
    light_cone: bool = False
    condition: int = 0

    def __post_init__(self) -> None:
        _ = self._run  # which checks the limits

    @cached_property
    def _run(self) -> Run:
        built_in = registry(wanted_plugins().built_in())
        scheme = built_in.provider(EVOLUTION, "light-cone" if self.light_cone else "spectral")
        until = self.samples * self.interval
        domain = Domain.causal(self.line, self.pulse, self.observers, until, self.cell, self.condition)
        task = EvolutionTask(domain, self.observers, self.interval, self.samples, self.cell, self.points, {})
        return Run(scheme, task)

    @staticmethod
    def cell_for(line: Line, pulse: Pulse, radians: float = CELL_RADIANS) -> float:
        """Return the longest cell that holds at most three pulse widths, or `radians` of the fastest wave."""
        return cell_for(line, pulse, radians)

    @property
    def steps(self) -> int:
        """The number of time steps."""
        return self._run.steps

    @property
    def nodes(self) -> int:
        """The number of nodes, without the few that the spectral scheme adds where V varies quickly."""
        return self._run.nodes

    def finer(self) -> Evolution:
        """Return the same at the next resolution, which is higher everywhere, both in x and in t."""
        return replace(self, points=self._run.finer().task.points)

    def signal(self, progress: Callable[[float], None] = lambda share: None) -> Any:
        """Return an array with a row for each time and a column for each observer.

        It is complex for a charged field, and it ends early if Ψ grows past 1e250.
        """
        return self._run.signal(progress)
