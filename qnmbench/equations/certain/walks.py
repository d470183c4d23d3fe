"""Covering a way through the plane of a coordinate with cells, on each of which the equation is bounded.

Every fact that both confirming methods take on trust is decided here or by exact roots, never by samples.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

from flint import acb, arb

from qnmbench.equations.terms import Terms
from qnmbench.expressions.bounding import Bounds, bits_for_cell, with_doubt
from qnmbench.expressions.enclosures import Cell, Enclosure, Scale
from qnmbench.expressions.evaluation import Continuation
from qnmbench.expressions.taylor_models import Undecided
from qnmbench.numerics.precision import log2_size, working_precision

Verdict = TypeVar("Verdict")
#: A judge finds what is wanted of one cell, its verdict. It raises Undecided if the cell is too large.
Judge = Callable[[Bounds], Verdict]

#: A walk uses this part of a disc's diameter, so that neighbours overlap.
USED_SHARE = 0.8
#: A disc takes at most this part of the distance to an end, where the equation may be singular.
_SHARE = 0.55
#: After a success, the next disc is tried this much larger.
_GROWTH = 1.7
#: A walk gives up on a feature that is this much narrower than the room about it, or after so many discs.
_NARROWEST, _MOST_DISCS = 1e-11, 1500
#: An end is approached to within exp(−this) of the problem's size, or as far out.
_DEEPEST_EFOLDS = 400
#: A term is tame on a cell if it stays within this many e-folds of its size at the entry.
_TAME_EFOLDS = 7
#: A cell reaches back by this factor past a point whose distance has been rounded.
_ROUNDING = 1.001
_PLACE_BITS = 2048


class Blocked(Undecided):
    """A walk has got no further than `place`. If it `is_stuck`, no disc at all could be judged there."""

    def __init__(self, place: acb, *, is_stuck: bool = False) -> None:
        super().__init__(f"no bound holds near {complex(place):.6g}")
        self.place, self.is_stuck = complex(place), is_stuck


class Stretch(NamedTuple, Generic[Verdict]):
    """The part of a way that one disc covers. `end` is None for the cell that runs into an end."""

    start: acb
    end: acb | None
    verdict: Verdict


@dataclass(frozen=True)
class Terminus:
    """An end of a piece: a finite `place`, or infinity as seen from `place`. It lies towards `side`."""

    place: Callable[[], acb]
    side: int
    at_infinity: bool
    length: float

    def distance(self, z: acb) -> float:
        with working_precision(_PLACE_BITS):
            return float(abs(z - self.place()))

    def depth(self, distance: float) -> float:
        """Return the e-folds by which a distance lies beyond the problem's size, towards this end."""
        return math.log(max(distance, 1e-300) / self.length) * (1 if self.at_infinity else -1)

    def judged(
        self, distance: float, angle: float, judge: Judge[Verdict], entry: Walk[Any] | None = None
    ) -> Verdict:
        """Judge the sector from `distance` into this end, between the real axis and the direction `angle`.

        Logarithms are on the branches of a walk that has come into it, or else real where they can be.
        """
        with working_precision(_PLACE_BITS):
            place = self.place()
        with working_precision(bits_for_cell(place, distance)):
            if self.at_infinity:  # t goes like 1/z, and so turns the other way
                centre, radius, turn = place, acb(distance * self.side), -angle
            else:
                centre, radius, turn = with_doubt(place), acb(distance * -self.side), angle
            angles = (-math.pi, math.pi) if abs(angle) >= math.pi else (min(0, turn), max(0, turn))
            cell = Cell(centre, radius, angles, self.at_infinity, max(2.0, self.depth(distance)))
            if entry:
                return judge(Bounds(cell, entry.position, entry.branches))
            return judge(Bounds(cell, (place + radius).mid(), Continuation()))

    def judged_from(self, z: acb, judge: Judge[Verdict]) -> Verdict:
        """Judge the real axis from z into this end."""
        with working_precision(_PLACE_BITS):
            is_past_place = float((z - self.place()).real) * self.side > 0
        if is_past_place != self.at_infinity:
            raise Undecided("the point is on the wrong side")
        return self.judged(self.distance(z) * (_ROUNDING**-1 if self.at_infinity else _ROUNDING), 0, judge)


def judged_disc(
    centre: acb, radius: float, entry: acb, branches: Continuation, judge: Judge[Verdict]
) -> Verdict:
    with working_precision(bits_for_cell(centre, radius)):
        return judge(Bounds(Cell(centre, acb(radius)), entry, branches))


class Walk(Generic[Verdict]):
    """A chain of overlapping discs that has covered a way up to `position`, where `branches` hold."""

    def __init__(self, start: acb, judge: Judge[Verdict], branches: Continuation | None = None) -> None:
        self.position, self.branches, self._judge = start, branches or Continuation(), judge
        self._radius, self._discs = math.inf, 0

    def step(self, direction: complex, longest: float) -> Stretch[Verdict]:
        """Advance by one disc, as large as can be judged, and by no more than `longest`."""
        start, radius = self.position, min(self._radius, longest / (2 * USED_SHARE))
        self._discs += 1
        while self._discs < _MOST_DISCS:
            with working_precision(_PLACE_BITS):
                offset = acb(USED_SHARE * radius * direction)
                centre, end = (start + offset).mid(), (start + 2 * offset).mid()
            try:
                judge = partial(self._crossed, end)
                verdict, self.branches = judged_disc(centre, radius, start, self.branches, judge)
            except Undecided:
                radius /= 2
                if radius < _NARROWEST * longest:
                    raise Blocked(start, is_stuck=True) from None
            else:
                self.position, self._radius = end, _GROWTH * radius
                return Stretch(start, end, verdict)
        raise Blocked(start)

    def _crossed(self, end: acb, bounds: Bounds) -> tuple[Verdict, Continuation]:
        return self._judge(bounds), bounds.branches_at(end)

    def to(self, target: acb, length: float) -> Iterator[Stretch[Verdict]]:
        """Walk straight to `target`, in steps no longer than |z| plus the problem's size."""
        while True:
            with working_precision(_PLACE_BITS):
                gap = complex(target - self.position)
            if not gap:
                return
            stretch = self.step(gap / abs(gap), min(abs(gap), length + abs(complex(self.position))))
            with working_precision(_PLACE_BITS):
                if abs(complex(target - self.position)) < _NARROWEST * abs(gap):  # well inside the last disc
                    self.position = target
            yield stretch._replace(end=self.position)

    def towards(self, terminus: Terminus) -> Stretch[Verdict]:
        """Advance by one disc along the real axis."""
        distance = terminus.distance(self.position)
        if terminus.depth(distance) > _DEEPEST_EFOLDS:
            raise Blocked(self.position)
        longest = distance + terminus.length if terminus.at_infinity else _SHARE * distance
        return self.step(terminus.side, longest)

    def into(self, terminus: Terminus) -> Iterator[Stretch[Verdict]]:
        """Walk along the real axis, until one cell takes in all the rest."""
        next_try = -math.inf
        while True:
            if (depth := terminus.depth(terminus.distance(self.position))) >= next_try:
                next_try = depth + 0.3 + 0.05 * max(0.0, depth)
                with contextlib.suppress(Undecided):
                    yield Stretch(self.position, None, terminus.judged_from(self.position, self._judge))
                    return
            yield self.towards(terminus)


def require_tame(terms: Terms, bounds: Bounds) -> None:
    """Raise Undecided unless dz/dr*, V and qΦ are analytic on the cell, and nowhere far above their entry.

    Cauchy's estimate then bounds their derivatives, so the cell hides no narrow feature.
    """
    cell = bounds.cell
    speed = log2_size(bounds.at_entry(terms.speed)) * math.log(2)
    # A wave of this frequency turns by a radian over the cell, and hardly feels a smaller V or qΦ.
    frequency = speed - math.log(abs(complex(cell.radius)))
    for formula, floor in zip(terms.formulas, (speed, 2 * frequency, frequency), strict=True):
        enclosure = bounds[formula]
        if cell.angles:  # the power with which it grows at an end is no feature
            scale = Scale(cell, max(0.0, -enclosure.scale.power), -max(0.0, enclosure.scale.log_power))
            enclosure = Enclosure(enclosure.scale * scale, enclosure.model)
        size = enclosure.log_largest() - _TAME_EFOLDS
        if not (size < floor or size < log2_size(bounds.at_entry(formula)) * math.log(2)):
            raise Undecided("a term may be large on this cell")


def largest(enclosure: Enclosure) -> float:
    """Return an upper bound on the modulus, which may be infinite."""
    if enclosure.model.is_zero:
        return 0.0
    return float(arb(min(enclosure.log_largest(), 1e3)).exp())
