"""The two routes of a shot: from each boundary to the point where the solutions are matched."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from flint import acb, ctx

from qnmbench import Boundary, Equation, NotConverged, Piece, Point
from qnmbench.numerics import Path
from qnmbench_shooting.rays import Ray, RayLeg, RayTooLong, ray_angle
from qnmbench_shooting.steps import FRACTION, Frame, Joint, NormalForm, State, Step, steps_along

Leg = Step | Joint
#: A first step may be this much longer than is usual if it then reaches the next junction.
_STRETCH = 1.05
#: A factor with the round-off of a float limits a secant step to 50 bits, which shows above this precision.
_FLOAT_FACTOR_BITS = 108


@dataclass
class Route:
    """The solution starts with the `singular` step, at a `wall`, or at the far end of the `ray`."""

    boundary: Boundary
    #: The links on the real axis, from the boundary's side to the matching point.
    axis: list[Leg]
    singular: Step | None = None
    wall: Frame | None = None
    ray: list[RayLeg] = field(default_factory=list)

    @cached_property
    def legs(self) -> list[Leg]:
        """All of them, in order."""
        first = [self.singular] if self.singular else [leg.point.step for leg in reversed(self.ray)]
        return [*first, *self.axis]

    @cached_property
    def tortoise(self) -> complex:
        """r* at the matching point, less r* where the boundary's wave has x = 0."""
        first = self.singular.logarithmic_tortoise if self.singular else 0
        return first + sum(leg.tortoise for leg in self.legs)

    @cached_property
    def paths(self) -> list[Path]:
        """One for each condition of the boundary. They leave out the factor exp(`log_amplitude`)."""
        links = [leg.link for leg in self.legs]
        conditions = range(len(self.boundary.conditions) or 1)
        return [Path(links, partial(self._start, condition)) for condition in conditions]

    def _start(self, condition: int, omega: acb) -> State | tuple[acb]:
        if self.wall:
            return self.wall.state(self.boundary.conditions[condition].state(omega))
        if self.singular:
            return (self.singular.power(self.boundary.exponent(omega)),)
        return 1, self.ray[-1].point.log_slope(plain(omega))

    def log_amplitude(self, omega: Any) -> Any:
        if self.wall:
            return 0
        if self.singular:
            return self.singular.log_amplitude(self.boundary.exponent(omega))
        return self.ray[-1].point.log_amplitude(omega)


def plain(omega: acb) -> Any:
    """ω for what only rescales the Jost function, or is damped along a ray: a float, if that will do."""
    return complex(omega) if ctx.prec <= _FLOAT_FACTOR_BITS else omega


class _Side:
    """The way from one boundary to `gate`, the point of the nearest piece where the common axis begins."""

    def __init__(
        self, boundary: Boundary, nearest: NormalForm, local: NormalForm, gate: Point, local_gate: Point
    ) -> None:
        self.boundary, self.local, self.gate, self.local_gate = boundary, local, gate, local_gate
        self.joint = [] if local is nearest else [Joint(Frame(local, local_gate), Frame(nearest, gate))]
        self._rays: dict[float, Ray] = {}

    @cached_property
    def from_point(self) -> Route:
        boundary, point = self.boundary, self.boundary.point
        assert point
        steps = steps_along(self.local, point, self.local_gate)
        if point.is_singular:
            return Route(boundary, [*steps[1:], *self.joint], singular=steps[0])
        wall = Frame(self.local, point, steps[0] if steps else None)
        return Route(boundary, [*steps, *self.joint], wall=wall)

    def ray(self, omega: complex, length: float) -> Ray:
        angle = ray_angle(self.boundary, self.local, omega)
        if angle is None:
            raise NotConverged(
                f"the potential can be continued only {math.degrees(self.local.paths.widest_angle):.0f}° "
                "into complex r, too little for so damped a mode"
            )
        if angle not in self._rays:
            self._rays[angle] = Ray(self.boundary, self.local, self.local_gate, angle, length)
        return self._rays[angle]


class Layout:
    """The steps of one equation. Those that one frequency has needed serve the next."""

    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        self._forms: dict[Piece, NormalForm] = {}
        self._sides: dict[tuple[int, Point | None, Point | None], _Side] = {}
        self._axes: dict[tuple[Point, Point], list[Leg]] = {}
        self._offsets: dict[Point, float] = {}

    def form(self, piece: Piece, orientation: int = 1) -> NormalForm:
        if piece not in self._forms:
            self._forms[piece] = NormalForm(piece, orientation)
        return self._forms[piece]

    def routes(self, omega: complex, efolds: float) -> tuple[Route, Route, Point]:
        """The inner and the outer route for an error of exp(−efolds), and their matching point."""
        try:
            return self._routes(omega, efolds, may_skip_horizon=True)
        except RayTooLong:
            return self._routes(omega, efolds, may_skip_horizon=False)

    def _routes(self, omega: complex, efolds: float, *, may_skip_horizon: bool) -> tuple[Route, Route, Point]:
        equation = self.equation
        inner = self._inner_side(omega, efolds)
        # What the barrier reflects is this much weaker than the wave on the other side of it.
        behind = hidden_efolds(equation, omega, inner_only=True)
        is_distant = may_skip_horizon and equation.outer.is_distant(omega, efolds + behind)
        is_distant = (
            is_distant and ray_angle(equation.outer, self.form(equation.pieces[-1]), omega) is not None
        )
        outer = self._outer_side(omega, efolds + behind, inner.gate, is_distant)
        common = self.axis(inner.gate, outer.gate)
        sides = [(inner, not equation.inner.point), (outer, is_distant or not equation.outer.point)]
        rays = [side.ray(omega, equation.length) if has_ray else None for side, has_ray in sides]
        routes = [
            Route(side.boundary, [*ray.approach, *side.joint]) if ray else side.from_point
            for (side, _), ray in zip(sides, rays, strict=True)
        ]
        routes[0] = Route(equation.inner, routes[0].axis + common, routes[0].singular, routes[0].wall)
        reach = sum(abs(link.tortoise) for route in routes for link in route.axis)
        behind = behind if is_distant else hidden_efolds(equation, omega)
        efolds += 2 * axis_damping(equation, omega) * reach + behind + coulomb_efolds(equation, omega)
        for route, ray in zip(routes, rays, strict=True):
            if ray:
                route.ray = ray.until_damped(omega, efolds)
        return routes[0], routes[1], outer.gate

    def _side(self, boundary: Boundary, gate: Point, local_gate: Point | None) -> _Side:
        """Without a `local_gate`, the nearest piece itself holds all the way."""
        if (key := (boundary.side, gate, local_gate)) not in self._sides:
            nearest = self.form(self.equation.interior[0 if boundary is self.equation.inner else -1])
            local = self.form(boundary.local, boundary.orientation) if local_gate else nearest
            self._sides[key] = _Side(boundary, nearest, local, gate, local_gate or gate)
        return self._sides[key]

    def _inner_side(self, omega: complex, efolds: float) -> _Side:
        boundary = self.equation.inner
        if handover := boundary.handover(omega, efolds):
            return self._side(boundary, *handover)
        return self._side(boundary, self._inner_gate, None)

    def _outer_side(self, omega: complex, efolds: float, inner_gate: Point, is_distant: bool) -> _Side:
        boundary, last = self.equation.outer, self.equation.interior[-1]
        if not is_distant and (handover := boundary.handover(omega, efolds)):
            return self._side(boundary, *handover)
        if not is_distant and boundary.point:
            return self._side(boundary, self._outer_gate, None)
        is_alone = len(self.equation.interior) == 1 or not last.start
        return self._side(boundary, inner_gate if is_alone or not last.start else last.start, None)

    @cached_property
    def _inner_gate(self) -> Point:
        first = self.equation.interior[0]
        return self._one_step_in(self.equation.inner, first, first.end)

    @cached_property
    def _outer_gate(self) -> Point:
        last = self.equation.interior[-1]
        return self._one_step_in(self.equation.outer, last, last.start)

    def _one_step_in(self, boundary: Boundary, piece: Piece, far_end: Point | None) -> Point:
        """Where the series about a horizon ends; a wall is its own gate."""
        point, form = boundary.point, self.form(piece)
        assert point
        if not point.is_singular:
            return point
        reach = FRACTION * form.paths.clearance(point)
        if far_end:
            gap = abs(float((far_end.rough - point.rough).real))
            if gap <= _STRETCH * reach and not far_end.is_singular:
                return far_end
            reach = min(reach, 0.4 * gap)
        return form.paths.step(point, -boundary.side * reach)

    def axis(self, start: Point, end: Point) -> list[Leg]:
        """From a point of the first interior piece to one of the last."""
        if (start, end) not in self._axes:
            self._axes[start, end] = self.through(self.equation.interior, start, end)
        return self._axes[start, end]

    def through(self, pieces: Sequence[Piece], start: Point, end: Point, direction: int = 1) -> list[Leg]:
        """From `start` in the first of the pieces to `end` in the last; inward if `direction` is −1."""
        links: list[Leg] = []
        for piece, following in zip(pieces, [*pieces[1:], None], strict=True):
            junction = piece.end if direction > 0 else piece.start
            stop = junction if following and junction else end
            links += steps_along(self.form(piece), start, stop)
            shell = following if direction > 0 else piece
            if following and shell and shell.kappa.exact != 0:
                frame = Frame(self.form(piece), stop)
                links.append(Joint(frame, frame, shell, direction))
            start = stop
        return links

    def offset(self, point: Point) -> float:
        """r* at a point of the last interior piece."""
        if point not in self._offsets:
            steps = steps_along(self.form(self.equation.interior[-1]), self.equation.origin, point)
            self._offsets[point] = sum(step.tortoise.real for step in steps)
        return self._offsets[point]


def axis_damping(equation: Equation, omega: complex) -> float:
    """The fastest rate at which a wanted wave grows on its way out along the real axis."""
    return max(0.0, -omega.imag, *(-end.wavenumber(omega).imag for end in equation.boundaries))


def hidden_efolds(equation: Equation, omega: complex, *, inner_only: bool = False) -> float:
    """What lies behind the first step from a horizon reflects too, about 1/κ further in."""
    ends = [equation.inner] if inner_only else equation.boundaries
    return sum(max(0.0, -omega.imag) * end.root / end.surface_gravity for end in ends if end.surface_gravity)


def coulomb_efolds(equation: Equation, omega: complex) -> float:
    """Coulomb's barrier can favour the unwanted wave by up to exp(2π|η|)."""
    return sum(math.tau * abs(end.coulomb(omega)) for end in equation.boundaries)
