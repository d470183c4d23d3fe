"""The regular part R(x), carried from the horizon or a mirror through the junctions by power series."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import pairwise

from flint import acb, arb

from qnmbench.numerics import Link, Ode, Path, rational, working_precision
from qnmbench_series.formulas import LEAVER, regular_part
from qnmbench_series.scaled import Hole, ScaledPiece

#: A value of x at the working precision.
Place = Callable[[], arb]
#: An order that no series reaches.
UNTIL_NEGLIGIBLE = 10**7
#: A step covers this part of the distance to x = 0 or 1, and the last may be stretched by the second factor.
_STEP, _STRETCH = 0.4, 1.1
#: A step is rounded to this many bits, which keeps the coefficients of its series short.
_STEP_BITS = 8
_LAYOUT_BITS = 160


def place(x: Fraction | int) -> Place:
    return partial(rational, x)


def rough(x: Place) -> Fraction:
    with working_precision(_LAYOUT_BITS):
        mantissa, exponent = x().mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


class InnerSolution:
    """It gives R at x = `end`, which lies in the last piece, with no power above `order` in any series.

    The series about the horizon serves up to `horizon_reach` at most. With `to_infinity`, one more series
    then goes from `end` to x = 1.
    """

    def __init__(
        self,
        hole: Hole,
        end: Place,
        order: int = UNTIL_NEGLIGIBLE,
        horizon_reach: Fraction = Fraction(1),
        *,
        to_infinity: bool = False,
    ) -> None:
        pieces = hole.pieces()
        self._first, self._order = pieces[0], order
        stops = [*(piece.start for piece in pieces[1:]), end]
        self._handover: Place | None = None
        if not hole.has_mirror:
            self._handover = min(stops[0], place(horizon_reach), key=rough)
        starts = [self._handover or self._first.start, *stops[:-1]]
        links = []
        for piece, start, stop in zip(pieces, starts, stops, strict=True):
            if piece is not self._first and piece.kappa() != 0:
                links.append(Link.jump(partial(_shell, piece)))
            points = list(_points(start, stop))
            if to_infinity and piece is pieces[-1]:
                points.append(place(1))
            if len(points) > 1:
                ode = Ode.stated(regular_part, L=piece.L, e=piece.e)
                links += [Link.step(ode, a, b) for a, b in pairwise(points)]
        self._path = Path(links, self._start, order) if links else None

    def __call__(self, rho: acb) -> tuple[acb, acb]:
        """Return R and dR/dx at the end, just beyond any shell there."""
        if self._path:
            return self._path.carry([(rho,)])[0]
        return self._start(rho)

    def _start(self, rho: acb) -> tuple[acb, acb]:
        if self._handover is None:
            return acb(0), acb(1)  # Ψ = 0 at a mirror
        x, potential = self._handover(), (rational(self._first.L), rational(self._first.e))
        # Terms can revive until α has passed its least, at k = −2ρ.
        value, moment = LEAVER.series((rho, *potential), x, self._order, least=2 - 2 * float(rho.real))
        return value, moment / x


def _shell(piece: ScaledPiece) -> list[list[arb | int]]:
    """Return the matrix that takes (R, R′) across a shell: dΨ/dr* jumps by κΨ, and dx/dr* = x(1−x)²."""
    x = piece.start()
    return [[1, 0], [piece.kappa() / (x * (1 - x) ** 2), 1]]


def _points(start: Place, stop: Place) -> Iterator[Place]:
    yield start
    x, end = rough(start), rough(stop)
    while x < end:
        reach = _STEP * float(min(x, 1 - x))
        if end - x < _STRETCH * reach:
            yield stop
            return
        unit = Fraction(2) ** (math.floor(math.log2(reach)) - _STEP_BITS)
        x = round((x + Fraction(reach)) / unit) * unit
        yield place(x)
