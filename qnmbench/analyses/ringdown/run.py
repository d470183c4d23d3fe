"""One evolution of a pulse: its grid, its limits, and the signal that it gives."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np

from qnmbench.analyses.ringdown.elements import Elements
from qnmbench.analyses.ringdown.light_cone import LightCone, check_edges
from qnmbench.analyses.ringdown.potential_scales import Landscape
from qnmbench.equations.tortoise.domain import Domain
from qnmbench.equations.tortoise.line import Line
from qnmbench.equations.tortoise.pulse import Pulse
from qnmbench.errors import PastLimit

#: For the spectral scheme. A node holds about 2 kB, and a node's step takes about 0.1 µs.
MAX_NODES = 200_000
MAX_STEPS = 1_000_000
MAX_NODE_STEPS = 4_000_000_000
MAX_DEGREE = 32
#: Nodes and steps of the light-cone scheme are cheaper, and its limits are this many times higher.
LIGHT_CONE_ALLOWANCE = 20
#: A cell is no longer than the first in pulse widths, nor than the second in radians of the fastest wave.
_CELL_WIDTHS, _CELL_RADIANS = 3, 5
#: So many time steps of the spectral scheme to a cell make its errors in t and in x alike.
STEPS_A_CELL = 6
#: The pulse gains energy from V within this many widths of its centre.
_BODY = 3
#: A signal ends before it can overflow.
LARGEST_SIGNAL = 1e250
_STEPS_A_REPORT = 50


@dataclass(frozen=True)
class Evolution:
    """The signal of a pulse at each x of `observers`, at t = 0, `interval`, … `samples`·`interval`.

    `points` is the number of nodes in each `cell`, for which see `cell_for`: the degree of the spectral
    elements, or the steps of the `light_cone` scheme. `condition` is an index into the conditions of a
    throat. Raises PastLimit or Unsupported on construction.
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
        if self.light_cone:
            check_edges(self._domain)
        elif self.points > MAX_DEGREE:
            raise PastLimit(f"the spectral scheme takes no more points than the limit of {MAX_DEGREE}")
        allowance = LIGHT_CONE_ALLOWANCE if self.light_cone else 1
        for size, limit, name in (
            (self.nodes, MAX_NODES, "grid points"),
            (self.steps, MAX_STEPS, "time steps"),
            (self.nodes * self.steps, MAX_NODE_STEPS, "grid points × time steps"),
        ):
            if size > limit * allowance:
                raise PastLimit(
                    f"evolving to t = {self.samples * self.interval:.6g} takes {size:.3g} {name}, "
                    f"past the limit of {limit * allowance:.3g}"
                )

    @staticmethod
    def cell_for(line: Line, pulse: Pulse, radians: float = _CELL_RADIANS) -> float:
        """The longest cell that holds no more than three pulse widths, or `radians` of the fastest wave."""
        landscape = Landscape(line)
        body = pulse.centre + pulse.width * np.linspace(-_BODY, _BODY, 25)
        low, high = line.edges[0] + pulse.width, line.edges[-1] - pulse.width
        height = line.values(body[(low < body) & (body < high)])[0].max(initial=0.0)
        binding = max([0.0] + [-kappa / 2 for _, kappa in line.shells])
        fastest = math.sqrt(height + landscape.depth) + 2 * landscape.most_shift + binding
        # Where a wide pulse overlaps V, it sheds waves that are as short as V's own features.
        longest = min(_CELL_WIDTHS * pulse.width, max(landscape.breadth, _CELL_WIDTHS / landscape.frequency))
        return 1 / max(1 / longest, fastest / radians)

    @cached_property
    def _domain(self) -> Domain:
        until = self.samples * self.interval
        return Domain.causal(self.line, self.pulse, self.observers, until, self.cell, self.condition)

    @property
    def _substeps(self) -> int:
        """The time steps from one sample to the next."""
        if not self.light_cone:
            return math.ceil(STEPS_A_CELL * self.interval / self.cell - 1e-9)
        # The nodes make two lattices that never meet. After an even count each is back in its place.
        return 2 * math.ceil(self.points * self.interval / self.cell / 2 - 1e-9)

    @property
    def steps(self) -> int:
        return self.samples * self._substeps

    @property
    def nodes(self) -> int:
        """About; the spectral scheme adds a few where V varies quickly."""
        if self.light_cone:
            return math.ceil(self._domain.width * self._substeps / self.interval)
        return math.ceil(self._domain.width / self.cell) * int(self.points)

    def finer(self) -> Evolution:
        """The same at the next resolution, which is higher everywhere, both in x and in t."""
        if self.light_cone:
            return replace(self, points=2 * self._substeps * self.cell / self.interval)
        return replace(self, points=self.points + 4)

    def signal(self, progress: Callable[[float], None] = lambda share: None) -> Any:
        """An array with a row for each time and a column for each observer.

        It is complex for a charged field, and it ends early if Ψ grows past 1e250.
        """
        rows, substeps = [], self._substeps
        for count, row in enumerate(islice(self._signals(self.interval / substeps), self.steps + 1)):
            if count % _STEPS_A_REPORT == 0:
                progress(count / self.steps)
            if not np.abs(row).max() < LARGEST_SIGNAL:
                break
            if count % substeps == 0:
                rows.append(row)
        return np.array(rows)

    def _signals(self, step: float) -> Iterator[Any]:
        if self.light_cone:
            return LightCone(self._domain, step).signals(self.observers)
        return Elements(self._domain, self.cell, int(self.points)).signals(self.observers, step)
