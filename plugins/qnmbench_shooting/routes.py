"""The two routes of a shot at a complex frequency, and the wave with which each starts."""

import math
from functools import cache, cached_property, partial
from typing import Any

from flint import acb, ctx

from qnmbench import Boundary, Equation, Point
from qnmbench.numerics import Path
from qnmbench.routes import Leg, Planner, Ray, Route, Track
from qnmbench_shooting.rays import OutgoingRay, RayLeg, ray_angle
from qnmbench_shooting.steps import FRACTION, State, Stepper, power

#: A factor with the round-off of a float limits a secant step to 50 bits, which shows above this precision.
_FLOAT_FACTOR_BITS = 108


class Course:
    """The wave of one boundary on its route, with as much of a `ray` as it needs."""

    def __init__(self, route: Route, ray: list[RayLeg], stepper: Stepper) -> None:
        self.route, self.boundary, self.ray, self._stepper = route, route.boundary, ray, stepper
        first = [route.singular] if route.singular else [leg.point.step for leg in reversed(ray)]
        self.legs: list[Leg] = [*first, *route.axis]

    @cached_property
    def tortoise(self) -> complex:
        """r* at the matching point, less r* where the boundary's wave has x = 0."""
        logarithmic, step = 0.0, self.route.singular
        if step:  # x is reckoned from where the logarithm of the distance to the horizon is zero
            logarithmic = step.track.orientation * step.tortoise_terms[0].real * math.log(abs(step.length))
        return logarithmic + sum(leg.tortoise for leg in self.legs)

    @cached_property
    def paths(self) -> list[Path]:
        """There is one for each condition of the boundary. They leave out the factor exp(`log_amplitude`)."""
        links = list(map(self._stepper.link, self.legs))
        conditions = range(len(self.boundary.conditions) or 1)
        return [Path(links, partial(self._start, condition)) for condition in conditions]

    def _start(self, condition: int, omega: acb) -> State | tuple[acb]:
        if self.ray:
            return 1, self.ray[-1].point.log_slope(plain(omega))
        if self.route.singular:
            return (power(self.route.singular, self.boundary.exponent(omega)),)
        assert self.boundary.point
        wall = self._stepper.frame(self.route.track, self.boundary.point)
        return wall.state(self.boundary.conditions[condition].state(omega))

    def log_amplitude(self, omega: Any) -> Any:
        """Return the logarithm of the factor that gives the wave of `paths` the boundary's normalisation."""
        if self.ray:
            return self.ray[-1].point.log_amplitude(omega)
        if step := self.route.singular:
            width, order = abs(step.length), step.start.speed_power or 0
            leading_tortoise = abs(step.tortoise_terms[1 - order]) / width  # |dr*/dz|·τ^order
            return self.boundary.exponent(omega) * math.log(width) - math.log(leading_tortoise) / 2
        return 0


def plain(omega: acb) -> Any:
    """Return ω as a float, if that will do for what only rescales the Jost function or dies along a ray."""
    return complex(omega) if ctx.prec <= _FLOAT_FACTOR_BITS else omega


class Layout(Planner[tuple[Course, Course]]):
    """Its rays leave the axis as early as they may, and go on until the damping outweighs all growth."""

    def __init__(self, equation: Equation) -> None:
        super().__init__(equation, FRACTION)
        self.stepper = Stepper()
        self._ray = cache(self._new_ray)

    def courses(self, omega: complex, efolds: float) -> tuple[Course, Course]:
        """Return the inner and the outer course for an error of exp(−efolds)."""
        # What the barrier reflects is this much weaker than the wave on the other side of it.
        behind = hidden_efolds(self.equation, omega, inner_only=True)
        return self.plan(omega, efolds, outer_extra=behind)

    def ray(self, boundary: Boundary, track: Track, gate: Point, omega: complex) -> Ray:
        return self._ray(boundary, track, gate, ray_angle(boundary, track.piece, omega))

    def _new_ray(self, boundary: Boundary, track: Track, gate: Point, angle: float) -> Ray:
        foot = track.piece.paths.ray_start(angle, gate)
        return OutgoingRay(boundary, track, foot, angle, self.steps(track, foot, gate))

    def completed(self, inner: Route, outer: Route, omega: complex, efolds: float) -> tuple[Course, Course]:
        equation = self.equation
        reach = sum(abs(leg.tortoise) for leg in inner.axis + outer.axis)
        behind = hidden_efolds(equation, omega, inner_only=outer.ray is not None)
        efolds += 2 * axis_damping(equation, omega) * reach + behind + coulomb_efolds(equation, omega)
        return self._course(inner, omega, efolds), self._course(outer, omega, efolds)

    def _course(self, route: Route, omega: complex, efolds: float) -> Course:
        ray = route.ray.until_damped(omega, efolds) if isinstance(route.ray, OutgoingRay) else []
        return Course(route, ray, self.stepper)

    def offset(self, point: Point) -> float:
        """Return r* at a point of the last interior piece."""
        steps = self.steps(self.track(self.equation.interior[-1]), self.equation.origin, point)
        return sum(step.tortoise.real for step in steps)


def axis_damping(equation: Equation, omega: complex) -> float:
    """Return the fastest rate at which a wanted wave grows on its way out along the real axis."""
    return max(0.0, -omega.imag, *(-end.wavenumber(omega).imag for end in equation.boundaries))


def hidden_efolds(equation: Equation, omega: complex, *, inner_only: bool = False) -> float:
    """Return the growth behind the first step from a horizon, where V still reflects for about 1/κ."""
    ends = [equation.inner] if inner_only else equation.boundaries
    return sum(max(0.0, -omega.imag) * end.root / end.surface_gravity for end in ends if end.surface_gravity)


def coulomb_efolds(equation: Equation, omega: complex) -> float:
    """Return 2π|η|, the most by which Coulomb's barrier can favour the unwanted wave."""
    return sum(math.tau * abs(end.coulomb(omega)) for end in equation.boundaries)
