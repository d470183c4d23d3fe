"""The complex ray along which an outgoing wave decays, and the WKB wave with which it starts."""

import cmath
import math
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from flint import acb

from qnmbench import Boundary, NotConverged, Point
from qnmbench.numerics import gauss_rule
from qnmbench_shooting.steps import FRACTION, NormalForm, Step, steps_along

#: A few directions serve every frequency, so that their steps are laid out only once.
_ANGLES = [math.radians(degrees) for degrees in (0, 85, 160)]
#: Below this decay in each radian, a ray would be too long.
_LEAST_DECAY = 0.04
#: |k_local²/k² − 1|. Above the first, no damping is counted; a wave starts only below the second.
_BARRIER, _NEARLY_FREE = 0.5, 0.15
#: Near a singularity the wave may seem damped and then revive, so a ray goes this many sizes past them.
_PAST_SINGULARITIES = 1.3
#: Steps grow with the distance, so the last may overshoot a distant horizon's radius by this factor.
_PAST_HORIZON = 1.5
#: On the way to a distant horizon, each panel of the quadrature is this much longer than the last.
_PANEL_RATIO = 4


class RayTooLong(NotConverged):
    """The ray would go further out than the distant horizon that it stands in for."""


def ray_angle(boundary: Boundary, form: NormalForm, omega: complex) -> float | None:
    """The direction in which the wave decays fastest, or None if it does so in none that is allowed."""
    k, side = boundary.wavenumber(omega), boundary.ray_side(omega)
    angles = [side * min(angle, form.paths.widest_angle) for angle in _ANGLES]
    angle = max(angles, key=lambda angle: (k * cmath.exp(1j * angle)).imag)
    return angle if (k * cmath.exp(1j * angle)).imag >= _LEAST_DECAY * abs(k) else None


class _TailNode(NamedTuple):
    potential: complex
    shift: complex
    #: The weights of a quadrature over r*, and over log z.
    tortoise: complex
    logarithm: complex


class RayPoint:
    """A point of a ray, with the step from it back towards the real axis."""

    def __init__(self, ray: "Ray", point: Point, previous: Point) -> None:
        self.ray, self.point, self.z = ray, point, complex(point)
        self.step = Step(ray.form, point, previous)
        (local,) = ray.form.piece.rough_values(point, [point.rough])
        self._potential, self._shift = local.potential, local.shift
        self._tortoise, self._p = local.tortoise, local.p
        self._advance = ray.boundary.side * self.step.tortoise

    def barrier(self, omega: complex, k: complex) -> float:
        return abs(((omega - self._shift) ** 2 - self._potential) / k**2 - 1)

    def fall(self, k: complex) -> float:
        """The e-folds by which a free outgoing wave falls over this step."""
        return (k * self._advance).imag

    @cached_property
    def _tail(self) -> list[_TailNode]:
        nodes, weights = zip(*self.ray.rest(self.z), strict=True)
        values = self.ray.form.piece.rough_values(self.point, nodes)
        return [
            _TailNode(local.potential, local.shift, local.tortoise * dz, dz / z)
            for local, z, dz in zip(values, nodes, weights, strict=True)
        ]

    def log_amplitude(self, omega: Any) -> Any:
        """log χ for the WKB form of the boundary's wave, with x = 0 at this point."""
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
        """χ′/χ of that wave."""
        k = self.ray.boundary.wavenumber(omega)
        return 1j * k * self._stretch(omega, k) * self._tortoise - self._p / 2

    def _stretch(self, omega: Any, k: Any) -> Any:
        """The local wavenumber over k."""
        energy = omega - self._shift
        return ((energy * energy - self._potential) / (k * k)) ** 0.5


class RayLeg(NamedTuple):
    """Over the step from `point`, the wanted wave may fall by `fall` e-folds, and an error by `damping`."""

    point: RayPoint
    fall: float
    damping: float


class Ray:
    """It leaves the real axis at `least` or beyond, and is laid out as far as it is needed."""

    def __init__(
        self, boundary: Boundary, form: NormalForm, least: Point, angle: float, length: float
    ) -> None:
        self.boundary, self.form, self.angle, self.length = boundary, form, angle, length
        self._last = form.paths.ray_start(angle, least)
        #: The steps on the real axis from its foot back to `least`.
        self.approach = steps_along(form, self._last, least)
        self._foot = complex(self._last)
        self._further = form.paths.along_ray(self._last, angle, FRACTION)
        self._points: list[RayPoint] = []

    def __iter__(self) -> Iterator[RayPoint]:
        for index in count():
            if index == len(self._points):
                point = next(self._further, None)
                if point is None:
                    raise NotConverged("the outgoing wave does not decay along the ray")
                self._points.append(RayPoint(self, point, self._last))
                self._last = point
            yield self._points[index]

    def until_damped(self, omega: complex, efolds: float) -> list[RayLeg]:
        """The legs up to where an error in the starting wave dies by exp(−efolds) on the way in."""
        k, horizon = self.boundary.wavenumber(omega), self.form.piece.end
        past = _PAST_SINGULARITIES * max(abs(self._foot), self.length)
        furthest = _PAST_HORIZON * float(horizon) if horizon else math.inf
        legs: list[RayLeg] = []
        damped, outside = 0.0, 0  # the legs from `outside` on lie beyond the last barrier
        for point in self:
            if abs(point.z) > furthest:
                raise RayTooLong("the outgoing wave does not decay within the cosmological horizon")
            fall, barrier = point.fall(k), point.barrier(omega, k)
            damping = -2 * fall
            if barrier >= _BARRIER:
                # Inside a barrier the wanted wave may run either way, as a mode does near a horizon.
                legs[outside:] = [
                    RayLeg(leg.point, abs(leg.fall), -2 * abs(leg.fall)) for leg in legs[outside:]
                ]
                damped, outside, damping = sum(leg.damping for leg in legs), len(legs) + 1, min(damping, 0)
            legs.append(RayLeg(point, fall, damping))
            damped += damping
            is_far = damped > efolds and barrier < _NEARLY_FREE and abs(point.z - self._foot) > past
            if is_far and self.boundary.is_open_beyond(self.form.piece, point.point, self.angle, omega):
                break
        return legs

    def rest(self, start: complex) -> Iterator[tuple[complex, complex]]:
        """The nodes and weights of a quadrature from `start` to the boundary."""
        horizon = self.form.piece.end
        if horizon is None:
            scale = cmath.exp(1j * self.angle) * abs(start)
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
