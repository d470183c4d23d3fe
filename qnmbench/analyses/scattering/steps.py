"""Steps through a piece's coordinate z, which divide themselves until a wave changes little over each."""

from __future__ import annotations

import cmath
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from flint import acb

from qnmbench.equations.piece import Coefficients, Piece
from qnmbench.equations.points import Point
from qnmbench.expressions.evaluation import SURVEY_BITS
from qnmbench.numerics.precision import working_precision

#: The shares of a step at which its wavenumber is looked at. The ends may be singular.
_PROBES = (0.1, 0.5, 0.9)
#: A series about a horizon costs this many times what the change of its sum suggests.
_HORIZON_WEIGHT = 3


class Track(NamedTuple):
    """A piece, the sign of dr/dz on it, and the share of the distance to a singularity that a step takes."""

    piece: Piece
    orientation: int
    fraction: float

    def steps(self, start: Point, end: Point) -> list[Step]:
        """On the real axis, in either direction."""
        return [Step(self, a, b) for a, b in pairwise(self.piece.paths.along_axis(start, end, self.fraction))]


@dataclass(frozen=True, eq=False)
class Shell:
    """Crossed outward: dΨ/dr* gains the κΨ of the piece `beyond` it."""

    beyond: Piece


@dataclass(frozen=True, eq=False)
class Step:
    """Only a step from a horizon has a singular `start`."""

    track: Track
    start: Point
    end: Point

    @cached_property
    def _length(self) -> complex:
        with working_precision(2 * SURVEY_BITS):
            return complex(self.end.rough - self.start.rough)

    @cached_property
    def _probes(self) -> list[Coefficients]:
        with working_precision(2 * SURVEY_BITS):
            values, start = self.track.piece.values(self.start), self.start.rough
            places = [start + acb(self._length * share) for share in _PROBES]
            return [Coefficients(*map(complex, values(z))) for z in places]

    def phases(self, omega: float) -> list[complex]:
        """The local wavenumber, with Re k ≥ 0, times the change of r* that its slope in z would give."""
        return [
            cmath.sqrt((omega - local.shift) ** 2 - local.potential) * local.tortoise * self._length
            for local in self._probes
        ]

    def radians(self, omega: float, exponent: complex) -> float:
        """About how much the wave turns or grows. From a horizon, that is without its power `exponent`."""
        if not self.start.is_singular:
            return max(map(abs, self.phases(omega)))
        local, distance = self._probes[-1], self._length * _PROBES[-1]
        q = local.q0 + omega * local.q1 + omega**2 * local.q2
        # What is left of the equation for the bare power, times the square of the distance.
        rest = abs(exponent * (exponent - 1) - exponent * local.p * distance - q * distance**2)
        return _HORIZON_WEIGHT * min(rest / abs(2 * exponent + 1), rest**0.5)

    @cached_property
    def _parts(self) -> list[Step]:
        middle = self.track.piece.paths.step(self.start, self._length / 2)
        if self.start.is_singular:
            return [Step(self.track, self.start, middle), *self.track.steps(middle, self.end)]
        return [Step(self.track, self.start, middle), Step(self.track, middle, self.end)]

    def divided(self, omega: float, exponent: complex, most: float, order: int = 1) -> Iterator[Step]:
        """Its parts of no more than `most` radians; last to first if `order` is −1."""
        if self.radians(omega, exponent) <= most:
            yield self
            return
        for part in self._parts[::order]:
            yield from part.divided(omega, exponent, most, order)
