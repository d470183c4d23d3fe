"""The stretch of the line that one evolution covers, and what holds at its two edges."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from flint import acb

from qnmbench.equations.boundaries import AntiDeSitter, Boundary
from qnmbench.equations.tortoise.legs import Array
from qnmbench.equations.tortoise.line import Line
from qnmbench.equations.tortoise.pulse import Pulse

#: Cells beyond the light cone, since a discrete wave runs a little ahead of it.
_SPARE_CELLS = 3


class EdgeKind(Enum):
    """The condition that holds at an edge."""

    #: Waves leave. Either V is zero there, or no echo could reach an observer in time.
    OPEN = auto()
    #: Ψ = 0.
    FIXED = auto()
    #: ∂Ψ/∂x = stiffness·Ψ + drag·∂Ψ/∂t, at a throat.
    ELASTIC = auto()
    #: Ψ goes like the `power` of the distance.
    ANTI_DE_SITTER = auto()


@dataclass(frozen=True)
class Edge:
    """One end of a domain. Which of the three coefficients matter depends on its `kind`."""

    x: float
    kind: EdgeKind
    stiffness: float = 0.0
    drag: complex = 0.0
    power: float = 0.0

    @property
    def image(self) -> int:
        """The sign with which a pulse is mirrored in it, or 0."""
        if self.kind == EdgeKind.FIXED:
            return -1
        return int(self.kind == EdgeKind.ELASTIC and not self.drag)


@dataclass(frozen=True)
class Domain:
    """The interval of x between two edges, with the potential in `line` and the initial data in `pulse`."""

    line: Line
    pulse: Pulse
    inner: Edge
    outer: Edge

    @classmethod
    def causal(
        cls, line: Line, pulse: Pulse, observers: Sequence[float], until: float, cell: float, condition: int
    ) -> Domain:
        """Return a domain so wide that nothing from an open edge reaches an observer by t = `until`."""
        edges = []
        for end, wall, free, front in zip(
            line.equation.boundaries,
            (line.edges[0], line.edges[-1]),
            line.scattering,
            pulse.support,
            strict=True,
        ):
            # Distances are measured towards this end.
            side = end.side
            observer = max(side * x for x in observers)
            unseen = (until + side * front + observer) / 2
            reach = max(min(unseen, side * free), side * front, observer) + _SPARE_CELLS * cell
            if side * wall < reach + cell:
                edges.append(_wall(end, wall, condition))
            else:
                edges.append(Edge(side * reach, EdgeKind.OPEN))
        return cls(line, pulse, *edges)

    @property
    def width(self) -> float:
        return self.outer.x - self.inner.x

    @property
    def shells(self) -> list[tuple[float, float]]:
        """x and κ of each junction inside. There ∂Ψ/∂x jumps by κ·Ψ, and V may jump too."""
        return [(x, kappa) for x, kappa in self.line.shells if self.inner.x < x < self.outer.x]

    @property
    def is_real(self) -> bool:
        """Whether a real wave stays real."""
        return self.line.equation.is_symmetric and not self.inner.drag

    def initial(self, x: Array) -> tuple[Array, Array]:
        """Return Ψ and (∂t + iqΦ)Ψ at t = 0. At a mirror or a throat the pulse's image is added."""
        mirrored = 2 * self.inner.x - x
        value = self.pulse.shape(x) + self.inner.image * self.pulse.shape(mirrored)
        rate = self.pulse.rate(x) + self.inner.image * self.pulse.rate(mirrored)
        return value, rate


def _wall(end: Boundary, x: float, condition: int) -> Edge:
    assert math.isfinite(x)
    if isinstance(end, AntiDeSitter):
        return Edge(x, EdgeKind.ANTI_DE_SITTER, power=float(end.nu) + 0.5)
    (value, static), (_, moving) = (map(complex, end.conditions[condition].state(acb(k))) for k in (0, 1))
    if not value:
        return Edge(x, EdgeKind.FIXED)
    # dΨ/dx is linear in ω, which stands for i·∂t.
    return Edge(x, EdgeKind.ELASTIC, (static / value).real, 1j * ((moving - static) / value).real)
