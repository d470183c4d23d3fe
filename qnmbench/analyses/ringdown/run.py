"""One evolution of a pulse by one scheme: the size of its cells, its limits, and the signal that it gives."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from qnmbench.analyses.ringdown.potential_scales import PotentialScales
from qnmbench.equations.tortoise.line import Line
from qnmbench.equations.tortoise.pulse import Pulse
from qnmbench.errors import PastLimit
from qnmbench.solvers.evolution import LARGEST_SIGNAL, EvolutionSolver, EvolutionTask

#: These suit the spectral scheme, in which a node holds about 2 kB and its step takes about 0.1 µs.
MAX_NODES = 200_000
MAX_STEPS = 1_000_000
MAX_NODE_STEPS = 4_000_000_000
#: A cell is no longer than the first in pulse widths, nor than the second in radians of the fastest wave.
_CELL_WIDTHS, CELL_RADIANS = 3, 5
#: The pulse gains energy from V within this many widths of its centre, where V is read at so many places.
_BODY, _BODY_SAMPLES = 3, 25
_STEPS_A_REPORT = 50


def cell_for(line: Line, pulse: Pulse, radians: float = CELL_RADIANS) -> float:
    """Return the longest cell that holds at most three pulse widths, or `radians` of the fastest wave."""
    scales = PotentialScales(line)
    body = pulse.centre + pulse.width * np.linspace(-_BODY, _BODY, _BODY_SAMPLES)
    low, high = line.edges[0] + pulse.width, line.edges[-1] - pulse.width
    height = line.values(body[(low < body) & (body < high)])[0].max(initial=0.0)
    binding = max([0.0] + [-kappa / 2 for _, kappa in line.shells])
    fastest = math.sqrt(height + scales.depth) + 2 * scales.most_shift + binding
    # Where a wide pulse overlaps V, it sheds waves that are as short as V's own features.
    longest = min(_CELL_WIDTHS * pulse.width, max(scales.breadth, _CELL_WIDTHS / scales.frequency))
    return 1 / max(1 / longest, fastest / radians)


class Run:
    """A task in the hands of a scheme. Making one raises PastLimit or Unsupported if it cannot be done."""

    def __init__(self, scheme: EvolutionSolver, task: EvolutionTask) -> None:
        self.scheme, self.task = scheme, task
        self.nodes, self._substeps = scheme.grid(task)
        self.steps = task.samples * self._substeps
        for size, limit, name in (
            (self.nodes, MAX_NODES, "grid points"),
            (self.steps, MAX_STEPS, "time steps"),
            (self.nodes * self.steps, MAX_NODE_STEPS, "grid points × time steps"),
        ):
            if size > limit * scheme.allowance:
                raise PastLimit(
                    f"evolving to t = {task.samples * task.interval:.6g} takes {size:.3g} {name}, "
                    f"past the limit of {limit * scheme.allowance:.3g}"
                )

    def finer(self) -> Run:
        return Run(self.scheme, replace(self.task, points=self.scheme.finer(self.task)))

    def signal(self, progress: Callable[[float], None]) -> Any:
        """Return an array with a row for each sample. It ends early if Ψ is about to overflow."""
        samples = []
        rows = self.scheme.evolve(self.task, self.task.interval / self._substeps)
        for count, row in enumerate(islice(rows, self.steps + 1)):
            if count % _STEPS_A_REPORT == 0:
                progress(count / self.steps)
            if not np.abs(row).max() < LARGEST_SIGNAL:
                break
            if count % self._substeps == 0:
                samples.append(row)
        return np.array(samples)
