"""Points of a path through the complex plane of a coordinate."""

from __future__ import annotations

from dataclasses import dataclass, field

from flint import acb

from qnmbench.expressions.evaluation import Continuation
from qnmbench.expressions.real import Real


@dataclass(frozen=True, eq=False)
class Point:
    """A point of the complex plane of a coordinate. Calling it gives an acb at the working precision."""

    #: The position, which is exact unless there is an `anchor`.
    rough: acb
    #: The branches of the equation's roots and logarithms, as continued along the path to this point.
    branches: Continuation = field(default_factory=Continuation)
    #: The position at any precision, if it is no short binary number, as at most horizons and junctions.
    anchor: Real | None = None
    #: At an end of the problem, dz/dr* starts like this power of the distance. Elsewhere it is None.
    speed_power: int | None = None
    #: Whether the equation's coefficients have poles here, as at a horizon.
    is_singular: bool = False

    @classmethod
    def at(cls, place: Real) -> Point:
        """Return the point at a real constant."""
        return cls(acb(place.rough), anchor=place)

    def __call__(self) -> acb:
        return acb(self.anchor()) if self.anchor else self.rough

    def __complex__(self) -> complex:
        return complex(self.rough)

    def __float__(self) -> float:
        return float(self.rough.real)
