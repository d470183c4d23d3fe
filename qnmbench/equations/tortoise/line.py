"""A problem as functions of x = r*, in double precision."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import arb

from qnmbench.equations.boundaries import Boundary
from qnmbench.equations.equation import Equation
from qnmbench.equations.piece import Piece
from qnmbench.equations.tortoise.legs import Array, Leg
from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import SURVEY_BITS
from qnmbench.numerics.precision import rational, working_precision
from qnmbench.text.numbers import legible

#: In units of the problem's size, a smaller V or change of qΦ reflects less than round-off.
_NEGLIGIBLE_POTENTIAL, _NEGLIGIBLE_SHIFT = 1e-17, 1e-14
#: A V that is not rational may hide a bump in r*, so it is searched to this many e-folds from a horizon.
_HIDDEN_EFOLDS = 150
#: Towards any other open end, the features of V are sought this many times the problem's size away.
_SURVEYED = 1e4


class Line:
    """The potential of an equation as a function of the tortoise coordinate x = r*, in double precision.

    x is 0 about one size of the problem outside the inner end, and grows with r.
    `edges` are x at the inner end, at each junction, and at the outer end; an open end is at ±∞.
    Outside the interval `scattering`, waves travel freely.
    """

    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self._anchors = [_anchor(piece, equation.length) for piece in equation.pieces]
        self._legs = [
            [Leg(piece, anchor, direction, equation.length) for direction in (-1, 1)]
            for piece, anchor in zip(equation.pieces, self._anchors, strict=True)
        ]
        #: x at each anchor.
        self._origins = [0.0]
        self.edges = [-math.inf]
        for (_, outward), (inward, _) in pairwise(self._legs):
            outward.finish()
            inward.finish()
            self.edges.append(self._origins[-1] + outward.reach)
            self._origins.append(self.edges[-1] + inward.reach)
        inner_end, inner_free = self._survey(equation.inner, equation.pieces[0], self._legs[0][0])
        outer_end, outer_free = self._survey(equation.outer, equation.pieces[-1], self._legs[-1][1])
        self.edges = [-inner_end, *self.edges[1:], self._origins[-1] + outer_end]
        self.scattering = -inner_free, self._origins[-1] + outer_free

    def _survey(self, end: Boundary, piece: Piece, leg: Leg) -> tuple[float, float]:
        """Return the distances along the last leg to the end, and to where waves become free."""
        length = self.equation.length
        if not end.is_open:
            leg.finish()
            return leg.reach, math.inf
        if piece.is_free:
            return math.inf, 0.0
        if not end.surface_gravity:
            while leg.reach < _SURVEYED * length or not leg.is_past_bumps:
                leg.grow()
            return math.inf, math.inf

        def scatters(potential: Array, shift: Array) -> Array:
            is_felt = np.abs(potential) * length**2 > _NEGLIGIBLE_POTENTIAL
            return is_felt | (np.abs(shift - end.shift) > _NEGLIGIBLE_SHIFT * (1 / length + abs(end.shift)))

        least = 0 if piece.terms.is_rational else _HIDDEN_EFOLDS
        while leg.depth < least or scatters(leg.panels[-1].potential, leg.panels[-1].shift).any():
            leg.grow()
        felt = [panel.distance[scatters(panel.potential, panel.shift)] for panel in leg.panels]
        return math.inf, float(np.concatenate(felt).max(initial=0.0))

    @property
    def shells(self) -> list[tuple[float, float]]:
        """x and κ of every junction."""
        pieces = self.equation.pieces[1:]
        return [(x, float(piece.kappa)) for x, piece in zip(self.edges[1:-1], pieces, strict=True)]

    def piece_at(self, x: Array | float) -> Array:
        """Return the index of the piece that holds each x."""
        return np.searchsorted(self.edges[1:-1], x)

    def values(self, x: Array, pieces: Array | None = None) -> tuple[Array, Array]:
        """Return V and qΦ. At a junction, `pieces` says from which side."""
        pieces = np.broadcast_to(self.piece_at(x) if pieces is None else pieces, x.shape)
        found = np.zeros((2, *x.shape))
        for index in np.unique(pieces):
            if self.equation.pieces[index].is_free:
                continue
            offsets = x - self._origins[index]
            for leg, is_on_side in zip(self._legs[index], (offsets < 0, offsets >= 0), strict=True):
                own = is_on_side & (pieces == index)
                distances = np.abs(offsets[own])
                self._extend(index, leg, distances.max(initial=0.0))
                found[:, own] = leg.values(distances)[1:]
        return found[0], found[1]

    def _extend(self, index: int, leg: Leg, distance: float) -> None:
        """Only a leg along which waves never become free is unfinished."""
        side = int(leg.direction > 0)
        if math.isinf(self.edges[index + side]) and math.isinf(self.scattering[side]):
            while leg.reach < distance:
                leg.grow()

    def nodes(self) -> tuple[Array, Array, Array]:
        """Return x, V and qΦ in ascending order, at places that resolve every feature."""
        rows = []
        for origin, legs in zip(self._origins, self._legs, strict=True):
            for leg in legs:
                parts = [(origin + leg.direction * p.distance, p.potential, p.shift) for p in leg.panels]
                rows.append(np.concatenate(parts, axis=1)[:, :: leg.direction])
        x, potential, shift = np.concatenate(rows, axis=1)
        return np.maximum.accumulate(x), potential, shift

    def bumps(self) -> list[float]:
        """Return x at each bump or smooth step that the formulas show."""
        pieces = self.equation.pieces
        marks = [(index, mark.real) for index, piece in enumerate(pieces) for mark in piece.paths.landmarks]
        return [self._in_piece(index, arb(r)) for index, r in marks if _holds(pieces[index], arb(r))]

    def tortoise(self, radius: Fraction, name: str = "the radius") -> float:
        """Return x at a radius. If that is not between the two ends, the InputError calls it `name`."""
        with working_precision(SURVEY_BITS):
            r = rational(radius)
        for index, piece in enumerate(self.equation.pieces):
            if index and piece.start and r == piece.start.rough.real:
                return self.edges[index]
            if _holds(piece, r):
                return self._in_piece(index, r)
        inner, outer = self.equation.boundaries
        if not inner.is_open and inner.radius and r == inner.radius.rough:
            return self.edges[0]
        shown = legible(radius, inner.radius, outer.radius)
        raise InputError(f"{name} r = {shown} must lie between the two ends: {inner}, and {outer}")

    def _in_piece(self, index: int, r: arb) -> float:
        leg = self._legs[index][int(r >= self._anchors[index])]
        return self._origins[index] + leg.direction * leg.distance(r)

    def radius(self, x: float) -> float:
        """Return r at this x."""
        index = int(self.piece_at(x))
        offset = x - self._origins[index]
        leg = self._legs[index][int(offset >= 0)]
        while leg.reach < abs(offset) and math.isinf(self.edges[index + int(offset >= 0)]):
            leg.grow()
        return leg.radius(abs(offset))


def _holds(piece: Piece, r: arb) -> bool:
    return (not piece.start or piece.start.rough.real < r) and (not piece.end or r < piece.end.rough.real)


def _anchor(piece: Piece, length: float) -> arb:
    """Return a radius inside the piece."""
    with working_precision(SURVEY_BITS):
        if piece.start and piece.end:
            half = (piece.end.rough - piece.start.rough).real / 2
            return (piece.start.rough.real + min(half.mid(), arb(length))).mid()
        if piece.start:
            return (piece.start.rough.real + length).mid()
        if piece.end:
            return min(arb(0), (piece.end.rough.real - length).mid())
        return arb(0)
