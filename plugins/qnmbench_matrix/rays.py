"""The domains of chebyshev-ray, which are short near singularities, and end on a complex ray.

Towards an open end the wanted wave goes like exp(ikr*), and R holds the unwanted one as exp(−2ikr*). On

    r = r₀ + s·exp(iθ),  s ≥ 0,    with Im(k·exp(iθ)) > 0,

the unwanted wave grows outward. An error at the far end of the ray therefore dies on the way in.
"""

import cmath
import math
from collections.abc import Sized
from dataclasses import replace
from itertools import pairwise

from qnmbench import Boundary, Equation, NotConverged, Piece, Point, Unsupported
from qnmbench_matrix.domains import Domain
from qnmbench_matrix.sizes import EFOLDS_A_POINT

_MAX_DOMAINS = 200
#: R holds a part like exp(−2iωr*), so a domain spans at most this many radians of ωr* for each point.
_RADIANS_A_POINT = 0.25
#: As parts of the distance to the nearest singularity: the domain at a singular inner and outer end,
_AT_INNER_END, _AT_OUTER_END = 0.7, 0.6
#: a cautious step, and a domain that is merged from such steps.
_FINE_STEP, _MERGED = 0.3, 1.3
#: The domain at a singular inner or outer end may be longer by this factor, if it then fills its piece.
_INNER_SLACK, _OUTER_SLACK = 1.3, 1.2
#: A ray's length in radians for each point: with a last domain to infinity, and (in decay) without one.
_RAY_BEFORE_INFINITY, _RAY_ALONE = 0.3, 0.9
#: A ray leaves at this angle for real k, and turns by this part of the phase by which k lags.
_REAL_K_ANGLE, _TURNING = 1.2, 0.6
#: Beyond this angle a ray leans back over the singularities, and passes closer to them than it starts.
_LEANING_BACK = 1.7
#: As parts of the distance to the nearest singularity: a step on a ray that leans back, and on any other.
_STEP_LEANING_BACK, _STEP_ON_RAY = 0.8, 1.2


class RayLayout:
    """It lays out the domains for frequencies near `omega`, on grids of so many `points`."""

    def __init__(self, equation: Equation, omega: complex, points: int) -> None:
        self.equation, self.omega, self.points = equation, omega, points
        self.efolds = EFOLDS_A_POINT * points
        fastest = max(abs(omega), *(abs(end.wavenumber(omega)) for end in equation.boundaries))
        self._longest_tortoise = _RADIANS_A_POINT * points / fastest

    def domains(self) -> list[Domain]:
        equation = self.equation
        # Long before a distant cosmological horizon, the ray has damped all that could come back from it.
        is_distant = equation.outer.is_distant(self.omega, self.efolds)
        inner = equation.inner.handover(self.omega, self.efolds)
        outer = None if is_distant else equation.outer.handover(self.omega, self.efolds)
        found = _reversed(self._in_chart(equation.inner, inner.local)) if inner else []
        for piece in equation.interior:
            is_first, is_last = piece is equation.interior[0], piece is equation.interior[-1]
            start = inner.radius if is_first and inner else piece.start
            end = outer.radius if is_last and outer else piece.end
            assert start
            if end and not (is_last and is_distant):
                found += [Domain(piece, a, b) for a, b in pairwise(self._on_axis(piece, start, end))]
            else:
                found += self._to_infinity(equation.outer, piece, start, stops_short=is_distant)
        found += self._in_chart(equation.outer, outer.local) if outer else []
        _check_count(found)
        return found

    def _in_chart(self, boundary: Boundary, handover: Point) -> list[Domain]:
        """Return the domains from the handover to the boundary, in the boundary's own coordinate."""
        piece = boundary.local
        if boundary.point is None:
            domains = self._to_infinity(boundary, piece, handover, stops_short=True)
        elif float(boundary.point) < float(handover):
            points = self._on_axis(piece, boundary.point, handover)
            domains = [Domain(piece, a, b) for a, b in pairwise(reversed(points))]
        else:
            domains = [
                Domain(piece, a, b) for a, b in pairwise(self._on_axis(piece, handover, boundary.point))
            ]
        return [replace(domain, chart=boundary) for domain in domains]

    def _longest(self, piece: Piece, point: Point) -> float:
        """Return the longest domain allowed here. Where z runs slower than r*, the clearance limits it."""
        if point.is_singular:
            return self._longest_tortoise
        speed = abs(complex(1 / piece.values(point)(point.rough).tortoise))
        return self._longest_tortoise * max(1.0, speed)

    def _leaving(self, piece: Piece, start: Point, end: Point | None) -> list[Point]:
        """Return the start, and the end of the first domain if the start is singular."""
        if not start.is_singular:
            return [start]
        reach = min(self._longest_tortoise, _AT_INNER_END * piece.paths.clearance(start))
        if end is None or float(end) - float(start) > _INNER_SLACK * reach:
            return [start, piece.paths.step(start, reach)]
        return [start, end]

    def _on_axis(self, piece: Piece, start: Point, end: Point) -> list[Point]:
        """Return the ends of the domains, in ascending order."""
        points = self._leaving(piece, start, end)
        if points[-1] is end or (end.rough - start.rough).mid() == 0:
            return points
        if not end.is_singular:
            return points + self._divided(piece, points[-1], end)
        reach = min(self._longest_tortoise, _AT_OUTER_END * piece.paths.clearance(end))
        if float((end.rough - points[-1].rough).real) > _OUTER_SLACK * reach:
            points += self._divided(piece, points[-1], piece.paths.step(end, -reach))
        return [*points, end]

    def _to_infinity(
        self, boundary: Boundary, piece: Piece, start: Point, *, stops_short: bool
    ) -> list[Domain]:
        angle = _ray_angle(boundary, piece, self.omega)
        direction, k = cmath.exp(1j * angle), boundary.wavenumber(self.omega)
        points = self._leaving(piece, start, None)
        points += self._divided(piece, points[-1], piece.paths.ray_start(angle, points[-1]))
        ray_start = complex(points[-1])
        if stops_short:
            tortoise = _RAY_ALONE * self.points / (k * direction).imag
        else:
            tortoise = _RAY_BEFORE_INFINITY * self.points / abs(k)
        # Coulomb's barrier can favour the unwanted wave by up to exp(2π|η|).
        tortoise += math.pi * abs(boundary.coulomb(self.omega)) / (k * direction).imag
        reach = _STEP_LEANING_BACK if abs(angle) >= _LEANING_BACK else _STEP_ON_RAY
        while True:
            longest = self._longest(piece, points[-1])
            far = max(tortoise * longest / self._longest_tortoise, 2 * abs(ray_start))
            is_far = abs(complex(points[-1]) - ray_start) >= far
            if is_far and boundary.is_open_beyond(piece, points[-1], angle, self.omega):
                break
            length = min(reach * piece.paths.clearance(points[-1]), 2 * longest)
            points.append(_clear_step(piece, points[-1], length * direction))
            _check_count(points)
        domains = [Domain(piece, a, b) for a, b in pairwise(points)]
        if stops_short:
            return [*domains[:-1], replace(domains[-1], stops_short=True)]
        return [*domains, Domain(piece, points[-1], None, direction=direction)]

    def _divided(self, piece: Piece, start: Point, end: Point) -> list[Point]:
        """Return the points after `start` up to `end`, by cautious steps that are then merged."""
        fine = piece.paths.along_axis(start, end, _FINE_STEP)
        clearances = [piece.paths.clearance(point) for point in fine]
        points, first = [start], 0
        for index in range(1, len(fine)):
            following = min(index + 1, len(fine) - 1)
            longest = self._longest(piece, fine[first])
            merged = float((fine[following].rough - fine[first].rough).real)
            if index == following or merged > min(longest, _MERGED * min(clearances[first : following + 1])):
                width = float((fine[index].rough - fine[first].rough).real)
                parts = math.ceil(width / longest)
                _check_count(range(len(points) + parts))
                points += [piece.paths.step(fine[first], width * k / parts) for k in range(1, parts)]
                points.append(fine[index])
                first = index
        return points[1:]


def _clear_step(piece: Piece, start: Point, offset: complex) -> Point:
    """Take a step, which is shortened if it heads towards a singularity."""
    while abs(offset) > _MERGED * piece.paths.clearance(piece.paths.step(start, offset / 2)):
        offset *= 0.75
    return piece.paths.step(start, offset)


def _reversed(domains: list[Domain]) -> list[Domain]:
    return [replace(domain, start=domain.end, end=domain.start) for domain in reversed(domains)]


def _ray_angle(boundary: Boundary, piece: Piece, omega: complex) -> float:
    k, side = boundary.wavenumber(omega), boundary.ray_side(omega)
    lag = -cmath.phase(k if side > 0 else -k.conjugate())
    angle = _REAL_K_ANGLE + _TURNING * lag if lag > -1 else 0.0  # else it decays on the real axis
    angle = min(angle, 0.95 * piece.paths.widest_angle)
    if angle <= lag:
        raise Unsupported("the potential cannot be continued far enough into complex r for so damped a mode")
    return side * angle


def _check_count(domains: Sized) -> None:
    if len(domains) > _MAX_DOMAINS:
        raise NotConverged(f"the problem needs more than {_MAX_DOMAINS} domains at this number of points")
