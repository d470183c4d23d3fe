"""Where the real axis may be traded for a complex ray, and where such a ray may end.

The outgoing wave is the one that decays along a ray if two things hold. The equation is analytic and
bounded between the axis and the ray, which `Sector.start` shows. And no barrier or well lies beyond the
point at which a solver stops, which `Sector.beyond` bounds.
"""

from __future__ import annotations

import cmath
import contextlib
import math
from collections.abc import Iterator
from functools import cache, cached_property, partial
from typing import NamedTuple

from flint import acb

from qnmbench.equations.certain.landmarks import complex_roots, exponents
from qnmbench.equations.certain.singularities import may_hide_features, singular_polynomials, unsolved_factors
from qnmbench.equations.certain.walks import USED_SHARE, Terminus, Walk, largest, require_tame
from qnmbench.equations.points import Point
from qnmbench.equations.terms import Terms
from qnmbench.errors import Unsupported
from qnmbench.expressions.bounding import Bounds, with_doubt
from qnmbench.expressions.enclosures import Enclosure, Scale
from qnmbench.expressions.evaluation import SURVEY_BITS, evaluate
from qnmbench.expressions.formula import Formula, log
from qnmbench.expressions.real import Real
from qnmbench.expressions.taylor_models import TaylorModel, Undecided
from qnmbench.numerics.precision import log2_size, working_precision

#: This is steep enough for any mode, and clear of the singularities on the negative real axis.
WIDEST_ANGLE = math.radians(160)
#: A ray keeps this far from the nearest singularity, as seen from its start.
_MARGIN = math.radians(10)
#: An exponential must still fall off well, so a ray takes only this part of the angle that it allows.
_USABLE_ANGLE = 0.85
#: A sector in which no bound can be had is halved, down to this.
_NARROWEST = math.radians(8)
#: A start that is clear is moved inward by this factor, for as long as it stays so.
_RETREAT = 0.7
#: The cells that reach infinity start at the problem's size times 2^(rung/2), up to this rung.
_LAST_RUNG = 200
#: A disc's bound is tight enough within this factor and this angle of the values at its entry,
_LOOSE, _LOOSE_TURN = 3, 0.2
#: or where it turns a wave by less than these radians over the disc.
_UNFELT = 0.1
#: A ray starts so far out that V on it stays below this many times its size there, or that of the hole.
_SWELLING = 1e4
#: A tail is a plain power where the rest is below this part of it.
_PLAIN = 0.6
#: The way to a distant horizon turns at this part of its radius, and ends this much nearer to it.
_TURNING, _ARRIVING = 0.7, 0.3


class Departure(NamedTuple):
    """Bounds on how far V and qΦ are from their limits, and on the angle between dr* and dz."""

    potential: float
    shift: float
    turn: float

    def joined(self, other: Departure) -> Departure:
        return Departure(*map(max, self, other))


#: V and qΦ at the end.
Limits = tuple[float, float]
_NONE, _UNKNOWN = Departure(0, 0, 0), Departure(math.inf, math.inf, math.inf)


class _Disc(NamedTuple):
    """A disc such that `departure` holds on it, and on a way from it to the end."""

    centre: complex
    radius: float
    departure: Departure


def _recalled(discs: list[_Disc], z: complex) -> Departure | None:
    return min((disc.departure for disc in discs if abs(z - disc.centre) <= disc.radius), default=None)


class Sector:
    """The plane of a piece that runs from `start` to infinity, or to a distant horizon at `end`."""

    def __init__(self, terms: Terms, start: Point | None, end: Point | None, length: float) -> None:
        self._terms, self._length, self._end = terms, length, end
        self._centre = min(0.0, float(start)) if start else 0.0
        self._infinity = Terminus(lambda: acb(self._centre), 1, True, length)
        self._logarithms = [log(factor) for factor in unsolved_factors(terms)]
        self._tails: dict[tuple[int, Limits], Departure] = {}
        self._discs: dict[tuple[float, Limits], list[_Disc]] = {}
        self._first_clear_rung = cache(self._search_rungs)
        #: The start and the angle of each sector that is known to hold no singularity.
        self._clear: list[tuple[float, float]] = []
        self._cached_start = cache(self._start)

    @cached_property
    def widest_angle(self) -> float:
        """The angle of the steepest ray. Far enough out, the equation is bounded on the sector below it."""
        angle = _angle_of_exponentials(self._terms.graph, self._length)
        while angle and not self._end and may_hide_features(self._terms):
            if self._first_clear_rung(_with_margin(angle)) is not None:
                break
            angle = angle / 2 if angle > 2 * _NARROWEST else 0.0
        return angle

    def _radius(self, rung: int) -> float:
        return self._length * 2 ** (rung / 2)

    def _search_rungs(self, angle: float) -> int | None:
        """Return the first rung beyond which no factor vanishes and the equation is tame."""

        def judge(bounds: Bounds) -> None:
            self._enclose_logarithms(bounds)
            if may_hide_features(self._terms):
                require_tame(self._terms, bounds)

        rung = 2
        while rung <= _LAST_RUNG:
            with contextlib.suppress(Undecided):
                self._infinity.judged(self._radius(rung), angle, judge)
                return rung
            rung += 2 + rung // 8
        return None

    def _enclose_logarithms(self, bounds: Bounds) -> None:
        """Raise Undecided if a factor may vanish on the cell, where it has no logarithm."""
        for logarithm in self._logarithms:
            _ = bounds[logarithm]

    def start(self, least: float, angle: float) -> float:
        """Return a start from `least` on, such that no singularity lies between the axis and the ray."""
        least = max(least, self._centre)
        return self._cached_start(least, angle) if angle else least

    def _start(self, least: float, angle: float) -> float:
        end = float(self._end) if self._end else math.inf
        points = [z for part in singular_polynomials(self._terms) for z in complex_roots(part) if z.imag > 0]
        points = [z for z in points if abs(z) < end / 2 or cmath.phase(z) < math.pi / 2]
        start = max([least] + [z.real - z.imag / math.tan(angle + _MARGIN) + 0.1 * z.imag for z in points])
        if not (self._logarithms or may_hide_features(self._terms)):
            return start
        angle = _with_margin(angle)
        if self._is_clear(start, angle):
            return start
        # A way that fails is slow to walk, so the start is sought from far out.
        if self._end:
            way = end / 4
        else:
            way = 1.2 * self._radius(self._clear_rung(angle)) / math.sin(max(angle, math.pi / 2))
        found, way = None, max(way, self._length) + max(0.0, -start)
        while way > self._length / 2 and self._is_clear(start + way, angle):
            found, way = start + way, _RETREAT * way
        if found is None:
            raise Unsupported("no complex ray could be shown to keep clear of the equation's singularities")
        return found

    def _clear_rung(self, angle: float) -> int:
        if (rung := self._first_clear_rung(angle)) is None:
            raise Unsupported("the equation may have singularities at arbitrarily large complex r")
        return rung

    def _is_clear(self, start: float, angle: float) -> bool:
        if any(known <= start and wider >= angle for known, wider in self._clear):
            return True
        with contextlib.suppress(Undecided):
            if self._winds_alike(start, angle):
                self._clear.append((start, angle))
                return True
        return False

    def _winds_alike(self, start: float, angle: float) -> bool:
        """Apply the argument principle: each factor's log must end alike along the axis and the ray."""
        direction = cmath.exp(1j * angle)
        if horizon := self._end:
            terminus, distance = Terminus(horizon, 1, False, self._length), _ARRIVING * float(horizon)
            turn = start + _TURNING * float(horizon) * direction
            corners = [turn, complex(0, abs(turn)), complex(horizon) + 0.9j * distance]
            real, angle = float(horizon) - 0.9 * distance, -math.pi / 2
        else:
            terminus, distance = self._infinity, self._radius(self._clear_rung(angle))
            # From the far side of the centre, too, the ray must have left the circle.
            reach = 1.1 * distance + (start - self._centre) * (angle > math.pi / 2)
            corners = [start + reach * direction]
            real = max(start + self._length / 8, self._centre + 1.1 * distance)
        arrivals = [self._walked(start, way) for way in ([complex(real)], corners)]

        def judge(bounds: Bounds) -> bool:
            self._judge_way(bounds)
            return all(
                abs(bounds.branches_at(walk.position).angles[node] - walk.branches.angles[node]) < math.pi
                for walk in arrivals
                for node in self._logarithms
            )

        return terminus.judged(distance, angle, judge, arrivals[0])

    def _judge_way(self, bounds: Bounds) -> None:
        self._enclose_logarithms(bounds)
        if self._end:  # the way to a distant horizon is never integrated, so nothing may be large on it
            require_tame(self._terms, bounds)

    def _walked(self, start: float, corners: list[complex]) -> Walk[None]:
        """Walk through the corners. Fail if V swells on the way, as r⁴⁰·exp(−r) does, which is costly."""
        potential, walk = self._terms.potential, Walk(acb(start), self._judge_way)
        with working_precision(SURVEY_BITS):
            most = _SWELLING * max(abs(complex(evaluate(potential, start))), self._length**-2)
            for corner in corners:
                for _ in walk.to(acb(corner), self._length):
                    branches = walk.branches.copy()
                    if corner.imag and abs(branches.functions([potential])(walk.position)[0]) > most:
                        raise Undecided("V swells along the ray")
        return walk

    def tail_start(self, potential: Real, shift: Real) -> float:
        """Return the z beyond which V and qΦ, less these limits, are plain powers or faint. It may be ∞."""

        def judge(bounds: Bounds) -> bool:
            cell, terms = bounds.cell, self._terms
            distance = Enclosure(Scale(cell, -1), TaylorModel.constant(cell.radius))
            for formula, limit, power in ((terms.potential, potential, 2), (terms.shift, shift, 1)):
                rest = bounds[formula] - Enclosure.constant(cell, with_doubt(acb(limit())))
                if not rest.scale.exponents and rest.model.spread < _PLAIN * abs(rest.model.middle):
                    continue  # it is a plain power
                tortoise = distance * bounds[terms.speed].inverse()
                if not largest(rest * tortoise**power) < _UNFELT:  # a slow wave feels V·r*² and qΦ·r*
                    return False
            return True

        for rung in range(4, _LAST_RUNG, 4):
            with contextlib.suppress(Undecided):
                if self._infinity.judged(self._radius(rung), 0, judge):
                    return self._radius(rung) - self._centre
        return math.inf

    def beyond(self, point: Point, angle: float, limits: Limits) -> Iterator[Departure]:
        """Yield bounds on a way from `point` to the end, each tighter and more costly than the last."""
        z = complex(point)
        rung = self._rung(z)
        if inner := [known for known, those in self._tails if those == limits and known <= rung]:
            yield self._tails[max(inner), limits]
        yield self._tail(z, limits)
        discs = self._discs.setdefault((angle, limits), [])
        if _recalled(discs, z) is None:
            try:
                discs += self._walked_beyond(point, angle, limits)
            except Undecided:
                discs.append(_Disc(z, 0.0, _UNKNOWN))
        yield _recalled(discs, z) or _UNKNOWN

    def _rung(self, z: complex) -> int:
        """Return the last rung that is no further out than z."""
        return math.floor(2 * math.log2(max(0.5, abs(z - self._centre) / self._length)))

    def _tail(self, z: complex, limits: Limits) -> Departure:
        """Return bounds on all of the sector that is as far out as z."""
        if self._end or (rung := self._rung(z)) < 0:
            return _UNKNOWN
        if (rung, limits) not in self._tails:
            try:
                judge = partial(self._departure, limits)
                found = self._infinity.judged(self._radius(rung), self.widest_angle, judge)
            except Undecided:
                found = _UNKNOWN
            self._tails[rung, limits] = found
        return self._tails[rung, limits]

    def _walked_beyond(self, point: Point, angle: float, limits: Limits) -> list[_Disc]:
        """Walk along a ray until the rest is known, or half way to the distant horizon that it replaces."""
        walk = Walk(point.rough, partial(self._close_departure, limits), point.branches)
        stretches, seen, rest = [], _NONE, None
        while rest is None:
            stretches.append(walk.step(cmath.exp(1j * angle), self._length + abs(complex(walk.position))))
            z, seen = complex(walk.position), seen.joined(stretches[-1].verdict)
            tail = self._tail(z, limits)
            rest = _recalled(self._discs[angle, limits], z)
            if self._end and abs(z) > float(self._end) / 2:
                rest = _NONE
            elif seen.joined(tail)[:2] == seen[:2] or abs(z) > self._radius(_LAST_RUNG):
                rest = tail
        discs = []
        for start, end, departure in reversed(stretches):
            assert end is not None
            rest = rest.joined(departure)
            discs.append(_Disc(complex(start + end) / 2, abs(complex(end - start)) / (2 * USED_SHARE), rest))
        return discs

    def _close_departure(self, limits: Limits, bounds: Bounds) -> Departure:
        departure = self._departure(limits, bounds)
        speed, potential, shift = (complex(bounds.at_entry(formula)) for formula in self._terms.formulas)
        unfelt = _UNFELT * abs(speed / complex(bounds.cell.radius))
        if not (
            departure.potential < _LOOSE * abs(potential - limits[0]) + unfelt**2
            and departure.shift < _LOOSE * abs(shift - limits[1]) + unfelt
            and departure.turn < abs(cmath.phase(speed)) + _LOOSE_TURN
        ):
            raise Undecided("the bound is loose")
        # Towards a horizon dz/dr* does turn. That way is tame, as `start` has shown.
        return departure._replace(turn=0.0) if self._end else departure

    def _departure(self, limits: Limits, bounds: Bounds) -> Departure:
        speed, *terms = (bounds[formula] for formula in self._terms.formulas)
        potential, shift = (
            largest(term - Enclosure.constant(bounds.cell, limit))
            for term, limit in zip(terms, limits, strict=True)
        )
        model = speed.plain_model()
        if model is None or not model.spread < abs(model.middle):
            raise Undecided("dz/dr* may turn by any angle")
        turn = abs(cmath.phase(complex(model.middle))) + math.asin(float(model.spread / abs(model.middle)))
        return Departure(potential, shift, turn)


def _with_margin(angle: float) -> float:
    return angle + min(_MARGIN, 0.1 * angle)


def _angle_of_exponentials(graph: Formula, length: float) -> float:
    """Return a first guess of the widest angle: exp(−r^p) falls off only within 90°/p."""
    angle = WIDEST_ANGLE
    with working_precision(128):
        for argument, power in exponents(graph):
            near, far = (evaluate(argument, length * 2.0**k) for k in (40, 50))
            growth = power * (log2_size(far) - log2_size(near)) / 10
            if growth > 0.1 and abs(far) > 1:  # a logarithm, and so a power of r, grows more slowly than this
                oscillates = abs(far.imag) > abs(far.real)
                angle = min(angle, 0.0 if oscillates else _USABLE_ANGLE * math.pi / 2 / growth)
    return angle
