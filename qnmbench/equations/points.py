"""Points of a path through the complex plane of a coordinate."""

from __future__ import annotations

from dataclasses import dataclass, field

from flint import acb

from qnmbench.expressions.evaluation import Continuation
from qnmbench.expressions.real import Real


@dataclass(frozen=True, eq=False)
class Point:
    """Call it for an acb at the working precision. It remembers the branches that hold there."""

    rough: acb
    branches: Continuation = field(default_factory=Continuation)
    #: Gives a point that is no short binary number at any precision.
    anchor: Real | None = None
    #: At an end of the problem, the power of the distance with which dz/dr* starts there.
    speed_power: int | None = None
    #: Whether P and Q have poles here, as at a horizon.
    is_singular: bool = False

    @classmethod
    def at(cls, place: Real) -> Point:
        return cls(acb(place.rough), anchor=place)

    def __call__(self) -> acb:
        return acb(self.anchor()) if self.anchor else self.rough

    def __complex__(self) -> complex:
        return complex(self.rough)

    def __float__(self) -> float:
        return float(self.rough.real)
