"""The ways from the two ends to one real point, along which the waves that leave through them are carried.

Both waves grow on their way into the barrier, so neither loses digits there. Each one's flux is taken where
it is still of the size of the wave itself, which is what keeps the digits of a tiny transmission.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import count, islice, pairwise, takewhile
from typing import NamedTuple

from flint import acb

from qnmbench.analyses.scattering.steps import Shell, Step, Track
from qnmbench.equations.boundaries import Boundary
from qnmbench.equations.equation import Equation
from qnmbench.equations.piece import Piece
from qnmbench.equations.points import Point
from qnmbench.errors import NotConverged, Unsupported
from qnmbench.expressions.evaluation import SURVEY_BITS
from qnmbench.numerics.precision import working_precision

MAX_STEPS = 5000
#: The places from which a ray may leave the real axis lie at distances that grow by this factor.
_FOOT_RATIO = 3
#: |k_local²/k² − 1| is below this from where no barrier can follow.
_NEARLY_FREE = 0.3
#: The axis and a ray are watched for surprises out to this many times the problem's size or the foot's.
_WATCHED = 25
_MOST_FEET = 12
#: A ray that stands in for a distant horizon starts within the first share of its radius, and ends within
#: the second.
_FOOT_SHARE, _RAY_SHARE = 1 / 8, 1.5
#: A ray at a smaller angle to the real axis would be too long.
_LEAST_ANGLE = math.radians(2)
#: In a narrower sector rays are flatter, since steps are short near its edge.
_WIDE_SECTOR = math.radians(135)


class Style(NamedTuple):
    """How one method lays out its steps: see `Track` and `Step.divided`. `angle` is that of its rays."""

    fraction: float
    radians: float
    angle: float


@dataclass
class Route:
    """The wave starts at the far end of the `ray`, or else at the boundary's own point."""

    boundary: Boundary
    axis: list[Step | Shell]
    ray: list[Step] = field(default_factory=list)


class _Way(NamedTuple):
    """From a boundary to the point `gate` of the nearest piece, in steps that are not yet divided."""

    axis: list[Step]
    gate: Point
    ray: list[Step]


class Planner:
    """Routes that are good to exp(−efolds). The steps that one frequency has needed serve the next."""

    def __init__(self, equation: Equation, style: Style, efolds: float) -> None:
        self.equation, self._style, self._efolds = equation, style, efolds
        self._steps = cache(Track.steps)
        self._ray = cache(_Ray)
        self._foot = cache(self._nth_foot)
        self._gate = cache(self._beside)

    def routes(self, omega: float) -> tuple[Route, Route]:
        equation = self.equation
        inner = self._way(equation.inner, omega)
        outer = self._way(equation.outer, omega)
        through = [*inner.axis, *self._through(inner.gate, outer.gate)]
        return (
            Route(equation.inner, self._divided(through, equation.inner, omega), inner.ray),
            Route(equation.outer, self._divided(outer.axis, equation.outer, omega), outer.ray),
        )

    def _track(self, piece: Piece, orientation: int = 1) -> Track:
        return Track(piece, orientation, self._style.fraction)

    def _nearest(self, end: Boundary) -> Piece:
        return self.equation.interior[0 if end is self.equation.inner else -1]

    def _way(self, end: Boundary, omega: float) -> _Way:
        nearest = self._track(self._nearest(end))
        if end.is_distant(complex(omega), self._efolds):
            gate = self._gate(end, True)
            if way := self._along_ray(end, nearest, gate, gate, omega):
                return way
        if handover := end.handover(complex(omega), self._efolds):
            track = self._track(end.local, end.orientation)
            gate, local_gate = handover
        else:
            track, gate = nearest, self._gate(end, not end.point)
            local_gate = gate
        if end.point:
            return _Way(self._steps(track, end.point, local_gate), gate, [])
        way = self._along_ray(end, track, gate, local_gate, omega)
        assert way
        return way

    def _beside(self, end: Boundary, is_for_ray: bool) -> Point:
        """A regular point of the piece nearest to an end: near that end, or else near its other one."""
        piece = self._nearest(end)
        near, far = (piece.end, piece.start)[:: end.side]
        if is_for_ray and not far:
            return self.equation.origin
        point, other, direction = (far, near, end.side) if is_for_ray else (end.point, far, -end.side)
        assert point
        if not is_for_ray and not point.is_singular:
            return point
        with working_precision(SURVEY_BITS):
            room = abs(float((other.rough - point.rough).real)) if other else math.inf
        reach = max(self.equation.length, 0 if is_for_ray else abs(float(point)))
        return piece.paths.step(point, direction * min(reach, room) / 3)

    def _through(self, start: Point, end: Point) -> Iterator[Step | Shell]:
        """From a point of the first interior piece to one of the last."""
        *pieces, last = self.equation.interior
        for piece, following in zip(pieces, self.equation.interior[1:], strict=True):
            assert piece.end and following.start
            yield from self._steps(self._track(piece), start, piece.end)
            yield Shell(following)
            start = following.start
        yield from self._steps(self._track(last), start, end)

    def _divided(self, links: Iterable[Step | Shell], end: Boundary, omega: float) -> list[Step | Shell]:
        exponent = complex(end.exponent(complex(omega))) if end.surface_gravity else 0j

        def parts() -> Iterator[Step | Shell]:
            for link in links:
                if isinstance(link, Shell):
                    yield link
                else:
                    yield from link.divided(omega, exponent, self._style.radians)

        found = list(islice(parts(), MAX_STEPS + 1))
        _check_count(len(found))
        return found

    def _angle(self, track: Track) -> float:
        return self._style.angle * min(1, track.piece.paths.widest_angle / _WIDE_SECTOR)

    def _nth_foot(self, track: Track, gate: Point, index: int) -> tuple[Point, float, float]:
        """A place where a ray may start, with V and qΦ there."""
        paths = track.piece.paths
        if index:
            first = self._foot(track, gate, 0)[0]
            point = paths.step(first, (self.equation.length + abs(float(first))) * (_FOOT_RATIO**index - 1))
        else:
            point = paths.ray_start(self._angle(track), gate)
        with working_precision(SURVEY_BITS):
            local = track.piece.values(point)(point.rough)
        return point, float(local.potential.real), float(local.shift.real)

    def _along_ray(
        self, end: Boundary, track: Track, gate: Point, local_gate: Point, omega: float
    ) -> _Way | None:
        """None if the ray would come near the distant horizon that it stands in for."""
        angle = self._angle(track)
        if angle < _LEAST_ANGLE:
            raise Unsupported(
                "V oscillates out to infinity, or has no bound at complex r, "
                "so no complex path singles out the outgoing wave"
            )
        k = complex(end.wavenumber(complex(omega))).real
        horizon = float(track.piece.end) if track.piece.end else math.inf
        first = self._first_foot_past_barriers(track, local_gate, omega, k, horizon)
        for index in range(first, first + _MOST_FEET):
            foot = self._foot(track, local_gate, index)[0]
            if float(foot) > _FOOT_SHARE * horizon:
                return None
            ray = self._ray(track, foot, math.copysign(angle, k))
            reach = min(_WATCHED * (self.equation.length + abs(float(foot))), horizon / 2)
            if ray.damps_steadily(omega, reach):
                break
        else:
            raise NotConverged("the outgoing wave does not decay steadily along any ray")
        steps = ray.until_damped(end, omega, self._efolds, self._style.radians, _RAY_SHARE * horizon)
        feet = [self._foot(track, local_gate, each)[0] for each in range(index, -1, -1)]
        axis = [step for pair in pairwise([*feet, local_gate]) for step in self._steps(track, *pair)]
        return _Way(axis, gate, steps) if steps else None

    def _first_foot_past_barriers(
        self, track: Track, gate: Point, omega: float, k: float, horizon: float
    ) -> int:
        """Inside a barrier, the flux would be a tiny part of the wave."""
        first = 0
        for index in count():
            point, potential, shift = self._foot(track, gate, index)
            if float(point) > _FOOT_SHARE * horizon:
                break
            local_square = (omega - shift) ** 2 - potential
            if local_square < _NEARLY_FREE * k**2:
                first = index + 1
            elif abs(local_square / k**2 - 1) < _NEARLY_FREE and _FOOT_RATIO**index > _WATCHED:
                break
        return first


def _check_count(steps: int) -> None:
    if steps > MAX_STEPS:
        raise NotConverged(
            f"the wave turns or grows so often that it takes over the limit of {MAX_STEPS} steps"
        )


class _Ray:
    """Its steps in order from the foot, each pointing back towards the foot."""

    def __init__(self, track: Track, foot: Point, angle: float) -> None:
        self._track, self._last, self._sign = track, foot, math.copysign(1, angle)
        self._angle = angle
        self._further = track.piece.paths.along_ray(foot, angle, track.fraction)
        self._steps: list[Step] = []

    def __iter__(self) -> Iterator[Step]:
        for index in count():
            if index == len(self._steps):
                point = next(self._further, None)
                if point is None:
                    raise NotConverged("the outgoing wave does not decay along the ray")
                self._steps.append(Step(self._track, point, self._last))
                self._last = point
            yield self._steps[index]

    def _gain(self, step: Step, omega: float) -> float:
        """The e-folds that the wanted wave gains on the unwanted one over a step, at least."""
        return 2 * min(-self._sign * phase.imag for phase in step.phases(omega))

    def damps_steadily(self, omega: float, reach: float) -> bool:
        """Near a singularity a wave may seem damped and then revive, and a ray must not end on that."""
        watched = takewhile(lambda step: abs(complex(step.start)) < reach, self)
        return all(self._gain(step, omega) > 0 for step in watched)

    def until_damped(
        self, end: Boundary, omega: float, efolds: float, radians: float, reach: float
    ) -> list[Step]:
        """The steps in from where an error dies by exp(−efolds); none if that is beyond `reach`."""
        steps = []
        for step in (part for whole in self for part in whole.divided(omega, 0j, radians, order=-1)):
            if abs(complex(step.start)) > reach:
                return []
            steps.append(step)
            _check_count(len(steps))
            efolds -= self._gain(step, omega)
            if efolds < 0 and end.is_open_beyond(self._track.piece, step.start, self._angle, omega):
                break
        return steps[::-1]


def far_wave(route: Route, omega: acb) -> tuple[acb, acb]:
    """(Ψ, dΨ/dr*) to start a ray with. Its error dies on the way in, so the local wavenumber will do."""
    step, rough = route.ray[0], float(omega.real)
    with working_precision(SURVEY_BITS):
        local = step.track.piece.values(step.start)(step.start.rough)
    k = cmath.sqrt((rough - complex(local.shift)) ** 2 - complex(local.potential))
    sign = math.copysign(1, rough - route.boundary.shift)
    return acb(1), acb(1j * k * sign * route.boundary.side)
