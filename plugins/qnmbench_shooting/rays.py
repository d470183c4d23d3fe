"""The complex ray along which an outgoing wave decays, and the WKB wave with which it starts.

With the local wavenumber K = √((ω − qΦ)² − V), which tends to k, and Coulomb's η, that wave is

    Ψ = √(k/K)·exp(ikx + iη·log(z/length) − i∫[(K − k)·dx − η·dz/z]),

where the integral runs from z to the boundary. An error in it dies on the way in like exp(−2·Im kx).
"""

import cmath
import math
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache, partial
from typing import Any, NamedTuple

from flint import acb

from qnmbench import Boundary, Piece, Point
from qnmbench.numerics import gauss_rule
from qnmbench.routes import NoRay, Ray, Step, Track

#: A few directions serve every frequency, so that their steps are laid out only once.
_ANGLES = [math.radians(degrees) for degrees in (0, 85, 160)]
#: Under a barrier ℓ²/z², a ray that leans far back loses ℓ·3 bits. Above this ℓ it stays more upright.
_TALL, _UPRIGHT_ANGLES = 8, [math.radians(degrees) for degrees in (0, 85, 122)]
#: An upright ray must still have this decay in each radian.
_ENOUGH_DECAY = 0.2
#: The height of that barrier is read this many times the problem's size beyond the start of a piece.
_FAR_SIZES = 4
#: Below this decay in each radian, a ray would be too long.
_LEAST_DECAY = 0.04
#: |k_local²/k² − 1|. Above the first, no damping is counted; a wave starts only below the second.
_BARRIER, _NEARLY_FREE = 0.5, 0.15
#: √V is about this much larger over a step than at its far end.
_NEARER_END = 1.5
#: V·r*² is below this where an exponential has died.
_FAINT = 1e-6
#: Near a singularity the wave may seem damped and then revive, so a ray goes this many sizes past them.
_PAST_SINGULARITIES = 1.3
#: Beyond the end of a ray, each panel of the quadrature is this much longer than the last, up to so many.
_PANEL_RATIO, _MOST_PANELS = 4, 25
#: An exponential that is still felt at z falls off over more than this part of |z|.
_FIRST_PANEL = 0.05


def ray_angle(boundary: Boundary, piece: Piece, omega: complex) -> float:
    """Return the allowed direction in which the wave decays fastest."""
    k, side = boundary.wavenumber(omega), boundary.ray_side(omega)

    def decay(angle: float) -> float:
        return (k * cmath.exp(1j * angle)).imag / abs(k)

    def best(angles: list[float]) -> float:
        return max((side * min(angle, piece.paths.widest_angle) for angle in angles), key=decay)

    angle = best(_ANGLES)
    if abs(angle) > _UPRIGHT_ANGLES[-1] and _is_barrier_tall(piece, boundary.mass):
        upright = best(_UPRIGHT_ANGLES)
        angle = upright if decay(upright) > _ENOUGH_DECAY else angle
    if not decay(angle) >= _LEAST_DECAY:
        raise NoRay(
            f"the potential can be continued only {math.degrees(piece.paths.widest_angle):.0f}° "
            "into complex r, too little for so damped a mode"
        )
    return angle


@lru_cache(maxsize=2)  # one for each end
def _is_barrier_tall(piece: Piece, mass: float) -> bool:
    """Return whether V falls like ℓ²/r*² with a large ℓ, beyond what the field's mass accounts for."""
    start = float(piece.start) if piece.start else 0.0
    far = start + _FAR_SIZES * piece.paths.length
    if piece.end:
        far = min(far, (start + float(piece.end)) / 2)
    (local,) = piece.rough_values(Point(acb(far)), [far])
    return abs(local.potential**0.5 * local.tortoise * far) > _TALL + mass * far


class _TailNode(NamedTuple):
    potential: complex
    shift: complex
    #: The weights of a quadrature over r*, and over log z.
    tortoise: complex
    logarithm: complex


class RayPoint:
    """A point of a ray, with the step from it back towards the real axis."""

    def __init__(self, ray: "OutgoingRay", step: Step) -> None:
        self.ray, self.step, self.z = ray, step, complex(step.start)
        (local,) = step.track.piece.rough_values(step.start, [step.start.rough])
        self._potential, self._shift = local.potential, local.shift
        self._tortoise, self._p = local.tortoise, local.p
        self._advance = ray.boundary.side * self.step.tortoise
        previous = complex(step.end)
        self._recession = max(0.0, math.log(abs(previous / self.z))) if previous else 0.0

    def barrier(self, omega: complex, k: complex) -> float:
        """Return |K²/k² − 1|."""
        return abs(((omega - self._shift) ** 2 - self._potential) / k**2 - 1)

    @property
    def barrier_wavenumber(self) -> float:
        """Under a barrier, the terms of a step's series grow with this and not with k."""
        return _NEARER_END * math.sqrt(abs(self._potential))

    def is_faint(self, square: float) -> bool:
        """Return whether V here is below this k², and is not merely a tail like 1/z²."""
        return abs(self._potential) < min(square, _FAINT / abs(self._tortoise * self.z) ** 2)

    def fall(self, k: complex) -> float:
        """Return the e-folds by which a free outgoing wave falls over this step."""
        return (k * self._advance).imag

    def centrifugal_fall(self) -> float:
        """Return the fall of z^−ℓ under a barrier ℓ²/z², where a ray that leans back leaves z = 0."""
        return abs(cmath.sqrt(self._potential) * self._tortoise * self.z) * self._recession

    @cached_property
    def _tail(self) -> list[_TailNode]:
        nodes, weights = zip(*self.ray.rest(self.z), strict=True)
        values = self.step.track.piece.rough_values(self.step.start, nodes)
        return [
            _TailNode(local.potential, local.shift, local.tortoise * dz, dz / z)
            for local, z, dz in zip(values, nodes, weights, strict=True)
        ]

    def log_amplitude(self, omega: Any) -> Any:
        """Return log χ of the WKB wave, with x = 0 at this point."""
        boundary = self.ray.boundary
        k, eta = boundary.wavenumber(omega), boundary.coulomb(omega)
        phase = eta * cmath.log(self.z / self.ray.length)
        sqrt: Any
        log: Any
        sqrt, log = (acb.sqrt, acb.log) if isinstance(omega, acb) else (cmath.sqrt, cmath.log)
        square = k * k
        for potential, shift, tortoise, logarithm in self._tail:
            energy = omega - shift
            excess = (energy * energy - square - potential) / square
            # √(1 + excess) − 1, in a form whose round-off a long way cannot magnify.
            phase -= k * excess / (sqrt(1 + excess) + 1) * tortoise - eta * logarithm
        return 1j * phase - log(self._stretch(omega, k) * self._tortoise) / 2

    def log_slope(self, omega: Any) -> Any:
        """Return χ′/χ of the WKB wave."""
        k = self.ray.boundary.wavenumber(omega)
        return 1j * k * self._stretch(omega, k) * self._tortoise - self._p / 2

    def _stretch(self, omega: Any, k: Any) -> Any:
        """Return K/k."""
        energy = omega - self._shift
        return ((energy * energy - self._potential) / (k * k)) ** 0.5


class RayLeg(NamedTuple):
    """Over the step from `point`, the wanted wave may fall by `fall` e-folds, and an error by `damping`."""

    point: RayPoint
    fall: float
    damping: float


class OutgoingRay(Ray):
    """A ray towards one boundary, for complex frequencies."""

    def __init__(
        self, boundary: Boundary, track: Track, foot: Point, angle: float, approach: list[Step]
    ) -> None:
        super().__init__(track, foot, angle, approach)
        self.boundary, self.length = boundary, track.piece.paths.length
        self._point = cache(partial(RayPoint, self))

    def until_damped(self, omega: complex, efolds: float) -> list[RayLeg]:
        """Return the legs up to where an error in the starting wave dies by exp(−efolds) on the way in."""
        k, piece, foot = self.boundary.wavenumber(omega), self.track.piece, complex(self.foot)
        past = _PAST_SINGULARITIES * max(abs(foot), self.length)

        def is_open(point: RayPoint, *share: float) -> bool:
            return self.boundary.is_open_beyond(piece, point.step.start, self.angle, omega, *share)

        legs: list[RayLeg] = []
        damped, outside = 0.0, 0  # the legs from `outside` on lie beyond the last barrier
        for point in map(self._point, self):
            self.check_reach(point.z)
            fall, barrier = point.fall(k), point.barrier(omega, k)
            damping = -2 * fall
            if barrier >= _BARRIER:
                # Inside a barrier the wanted wave may run either way, as a mode does near a horizon.
                legs[outside:] = [
                    RayLeg(leg.point, abs(leg.fall), -2 * abs(leg.fall)) for leg in legs[outside:]
                ]
                damped, outside, damping = sum(leg.damping for leg in legs), len(legs) + 1, min(damping, 0)
                if (centrifugal := point.centrifugal_fall()) > max(fall, 0):
                    fall, damping = centrifugal, -2 * centrifugal
            legs.append(RayLeg(point, fall, damping))
            damped += damping
            is_far = damped > efolds and barrier < _NEARLY_FREE and abs(point.z - foot) > past
            if is_far and is_open(point):
                break
            # Where V has died out the starting wave is exact, and needs no more damping.
            share = _LEAST_DECAY * math.exp(min(0.0, damped - efolds))
            if not (piece.end or is_far) and point.is_faint(share * abs(k) ** 2) and is_open(point, share):
                break
        return legs

    def rest(self, start: complex) -> Iterator[tuple[complex, complex]]:
        """Yield the nodes and weights of a quadrature from `start` to the boundary."""
        horizon = self.track.piece.end
        if horizon is None:
            # No further back than upright, since singularities lie along the negative axis.
            direction = cmath.exp(1j * math.copysign(min(abs(self.angle), math.pi / 2), self.angle))
            width = (_PANEL_RATIO - 1) * abs(start)
            if (
                self.track.piece.paths.widest_angle < math.pi / 2
            ):  # exponentials would oscillate along the ray
                direction, width = 1, _FIRST_PANEL * abs(start)
            for _ in range(_MOST_PANELS):  # a wide feature adds to the phase, though it reflects nothing
                if width > abs(start) / 2 and abs(start) > self.boundary.tail_start:
                    break
                yield from ((start + direction * width * t, direction * width * w) for t, w in gauss_rule())
                start, width = start + direction * width, _PANEL_RATIO * width
            scale = direction * abs(start)
            for t, weight in reversed(gauss_rule()):
                yield start + scale * (1 / t - 1), scale * weight / t**2
            return
        # Straight in log z, since a straight line in z may lead back past the hole's own singularities.
        way = cmath.log(complex(horizon) / start)
        panels = math.ceil(abs(way) / math.log(_PANEL_RATIO))
        for panel in range(panels):
            for t, weight in gauss_rule():
                z = start * cmath.exp(way * (panel + t) / panels)
                yield z, z * way * weight / panels
