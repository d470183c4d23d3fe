"""Following a root as a parameter changes, without hopping to another.

Each step is predicted by the polynomial through the last few, and is taken only if the root turns out to be
there. It may move the root by a part of the gap to the next one, and its prediction may miss by far less.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

Position = TypeVar("Position", float, Fraction)

#: A step is next made this part of the longest that would have done, but changed by no more than these.
_SAFETY, _MOST_SHRINKING, _MOST_GROWTH = 0.8, 0.4, 1.6
#: A step that moves the root far may miss by this part of the move, up to `StepLimits.missed_at_speed`.
_MISS_OF_MOVE = 0.3


class Root(NamedTuple):
    """One unknown, such as ω, with about the distance to its next root."""

    place: complex
    gap: float


class StepLimits(NamedTuple):
    """What a step may do, in parts of the gap."""

    #: How many earlier points the prediction goes through.
    points: int
    #: A step that is predicted to move the first unknown further is not even tried.
    hopeless: float
    moved: float
    missed: float
    missed_at_speed: float = 0.0


class Branch(Generic[Position]):
    """The roots that have been found along the way, with one `Root` for each unknown at each position.

    `locate(position, predicted)` returns the roots that lie nearest to a prediction, or None.
    """

    def __init__(
        self,
        locate: Callable[[Position, list[Root]], list[Root] | None],
        limits: StepLimits,
        position: Position,
        roots: list[Root],
    ) -> None:
        self._locate: Callable[[Position, list[Root]], list[Root] | None] = locate
        self._limits = limits
        self.positions: list[Position] = [position]
        self.roots = [roots]

    def predicted(self, position: Position, last: int | None = None) -> list[Root]:
        """Interpolate through the points up to the index `last`, which by default is the latest."""
        end = len(self.positions) if last is None else last + 1
        start = max(0, end - self._limits.points)
        nodes, known = self.positions[start:end], self.roots[start:end]
        places = [0j] * len(known[0])
        for node, roots in zip(nodes, known, strict=True):
            weight = 1.0
            for other in nodes:
                if other != node:
                    weight *= (position - other) / (node - other)
            for index, root in enumerate(roots):
                places[index] += weight * root.place
        before, after = known[max(0, len(known) - 2)], known[-1]
        return [Root(z, min(a.gap, b.gap)) for z, a, b in zip(places, before, after, strict=True)]

    def try_step(self, position: Position) -> float:
        """Take the step if it keeps the limits, and return the factor by which it was too long."""
        previous, predicted = self.roots[-1], self.predicted(position)
        if not abs(predicted[0].place - previous[0].place) < self._limits.hopeless * previous[0].gap:
            return math.inf
        found = self._locate(position, predicted)
        if found is None:
            return math.inf
        strain = max(map(self._strain, previous, predicted, found))
        if strain <= 1:
            self.positions.append(position)
            self.roots.append(found)
        return strain

    def _strain(self, previous: Root, predicted: Root, found: Root) -> float:
        limits, gap = self._limits, min(previous.gap, found.gap)
        moved = abs(found.place - previous.place) / gap
        missed = abs(found.place - predicted.place) / gap
        allowed = max(limits.missed, min(limits.missed_at_speed, _MISS_OF_MOVE * moved))
        # A miss grows at least as the square of the step.
        return max(moved / limits.moved, math.sqrt(missed / allowed))


def advance(branch: Branch[float], step: float) -> float:
    """Try one step of this length, and return the length of the next."""
    strain = branch.try_step(branch.positions[-1] + step)
    return step * min(_MOST_GROWTH, max(_MOST_SHRINKING, _SAFETY / (strain + 1e-9)))
