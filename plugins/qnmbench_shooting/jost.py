"""The Jost function W(Ψ_in, Ψ_out)/(2iω): its zeros are the modes, and it tends to 1 at high frequency."""

import cmath
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import count, pairwise

from flint import acb, ctx

from qnmbench import NotConverged
from qnmbench.expressions.evaluation import evaluate
from qnmbench.numerics import working_precision
from qnmbench.problem.geometry import Geometry
from qnmbench.problem.horizons import SURVEY_BITS, Real
from qnmbench.problem.paths import Node, Terrain
from qnmbench_shooting.series import State
from qnmbench_shooting.steps import Equation, Step, tail_samples

_RAY_ANGLES = [math.radians(degrees) for degrees in (0, 100, 130, 160)]
_MAX_LOST_BITS = 40_000
_FEW_DIGITS = 18
_LEAST_BITS = 48
_SIZE_BITS = 26
_I = acb(0, 1)


def _steps(equation: Equation, start: Node, end: Node) -> list[Step]:
    return [
        Step(equation, a, b) for a, b in pairwise(equation.terrain.along_axis(start, end, equation.fraction))
    ]


def _horizon_step(equation: Equation, horizon: Real, towards: Node | None, sign: int) -> Step:
    node = Node.at(horizon)
    reach = equation.fraction * equation.terrain.clearance(node, is_horizon=True)
    if towards and abs(complex(towards.rough - node.rough)) <= 1.05 * reach:
        return Step(equation, node, towards, from_horizon=True)
    return Step(equation, node, equation.terrain.step(node, sign * reach), from_horizon=True)


class RayPoint:
    """A node of a ray, with the step from it back towards the real axis."""

    def __init__(self, equation: Equation, node: Node, previous: Node, angle: float) -> None:
        self.equation, self.node, self.angle = equation, node, angle
        self.step = Step(equation, node, previous)
        with working_precision(SURVEY_BITS):
            self.f, self.slope, self.potential = (
                node.branches.value(g, node.rough)
                for g in (equation.f, equation.f.derivative, equation.potential)
            )

    @cached_property
    def tail(self) -> list[tuple[complex, complex]]:
        return tail_samples(self.equation, self.node, cmath.exp(1j * self.angle))

    def barrier(self, omega: complex) -> float:
        return abs(complex(self.potential) / omega**2)

    def damping(self, omega: complex) -> float:
        """The e-folds by which this step shrinks the unwanted wave; none are counted under a barrier."""
        gain = -2 * (omega * self.step.tortoise).imag
        return gain if self.barrier(omega) < 0.5 else min(gain, 0)

    def outgoing(self, omega: acb) -> State:
        """The WKB form of the wave that is exp(iω[r* − r*(node)]) at infinity."""
        stretch = (1 - self.potential / omega**2).sqrt()
        phase = sum((((1 - acb(v) / omega**2).sqrt() - 1) * acb(dx) for v, dx in self.tail), acb(0))
        value = (self.f / stretch).sqrt() * (-_I * omega * phase).exp()
        return value, value * (_I * omega * stretch + self.slope / 2) / self.f


class Ray:
    """A line from the real axis on which the outgoing wave decays, laid out as far as it is needed."""

    def __init__(self, equation: Equation, least: Node, angle: float) -> None:
        self.equation, self.angle = equation, angle
        self._last = equation.terrain.ray_start(angle, least)
        self.approach = _steps(equation, least, self._last)
        self.origin = complex(self._last.rough)
        self._nodes = equation.terrain.along_ray(self._last, angle, equation.fraction)
        self._points: list[RayPoint] = []

    def __iter__(self) -> Iterator[RayPoint]:
        for index in count():
            if index == len(self._points):
                node = next(self._nodes, None)
                if node is None:
                    raise NotConverged("the outgoing wave does not decay along the ray")
                self._points.append(RayPoint(self.equation, node, self._last, self.angle))
                self._last = node
            yield self._points[index]


class Jost:
    """Lays out the path once. `near` then gives the function about any frequency."""

    def __init__(self, geometry: Geometry) -> None:
        self.geometry = geometry
        self.equations = [Equation(Terrain(geometry, piece)) for piece in geometry.pieces]
        self.inner: Step | None = None
        self.outer: Step | None = None
        #: Each stretch of the real axis, after the shell at which it starts.
        self.legs: list[tuple[Real, Real, list[Step]]] = []
        self._rays: dict[float, Ray] = {}
        for equation, piece in zip(self.equations, geometry.pieces, strict=True):
            node, end = Node.at(piece.start), Node.at(piece.end) if piece.end else None
            if piece.start is geometry.horizon:
                halfway = end and piece.end is geometry.cosmological_horizon
                self.inner = _horizon_step(equation, piece.start, None if halfway else end, 1)
                node = self.inner.end
            if piece.end and piece.end is geometry.cosmological_horizon:
                self.outer = _horizon_step(equation, piece.end, node, -1)
                end = self.outer.end
            self.legs.append((piece.start, piece.kappa, _steps(equation, node, end) if end else []))
            self.last_node = end or node

    def near(self, omega: complex, digits: int) -> Callable[[acb], acb]:
        axis = [step for _, _, steps in self.legs for step in steps]
        ray, points = None, []
        damping = max(0.0, -omega.imag)
        # What lies behind a horizon step reflects too, about 1/κ further in.
        hidden = sum(damping / gravity for gravity in self.geometry.surface_gravities)
        if self.geometry.has_branch_cut:
            ray = self._ray(omega)
            axis += ray.approach
            depth = 2 * damping * sum(step.tortoise.real for step in axis) + hidden
            points = _until_damped(ray, omega, 2.3 * digits + depth)
        hidden *= max(0.0, 1 - 1.5 * abs(omega.real) / damping) if damping else 0  # less away from the axis
        grown = _grown_bits(omega, axis, [point.step for point in points], hidden)
        lost = {step: grown + _cancelled_bits(omega, step, 1) for step in axis}
        if not (ray or self.outer):  # a cut reflects, so only the growth that is still to come matters
            for index, step in enumerate(axis):
                lost[step] -= _grown_bits(omega, axis[:index], [], 0) - 4
        lost |= {step: grown + _cancelled_bits(omega, step, 0) for step in (self.inner, self.outer) if step}
        least = dict.fromkeys(lost, 0)
        spared, amplified = 0.0, float(_grown_bits(omega, [], [point.step for point in points], 0))
        for point in points:
            cancelled, gain = _cancelled_bits(omega, point.step, -1), point.damping(omega) / math.log(2)
            # The way in damps an error in the shape of the wave, but not one in its size. That only
            # rescales F, yet would slow a search for more digits than a float holds.
            lost[point.step] = grown + cancelled - int(spared)
            least[point.step] = cancelled + math.ceil(amplified)
            spared += gain if digits <= _FEW_DIGITS else 0
            amplified += 2 * min(0.0, -(omega * point.step.tortoise).imag) / math.log(2)
        if (most := max(lost.values(), default=0)) > _MAX_LOST_BITS:
            raise NotConverged(
                f"the path is too long for this frequency: it would cost over {_MAX_LOST_BITS} bits"
            )
        tortoise = acb(sum(step.tortoise for step in axis) - sum(point.step.tortoise for point in points))

        def function(omega: acb) -> acb:
            bits = ctx.prec
            needed = {
                step: max(bits + extra, min(bits, _LEAST_BITS), min(bits, _SIZE_BITS) + least[step])
                for step, extra in lost.items()
            }
            with working_precision(bits + max(most, grown)):
                inside = self._ingoing(omega, ray.approach if ray else [], needed)
                outside = self._outgoing(omega, points, needed)
                wronskian = inside[0] * outside[1] - inside[1] * outside[0]
                return (wronskian * (_I * omega * tortoise).exp() / (2 * _I * omega)).mid()

        return function

    def start(self, omega: acb) -> State:
        if self.inner:
            return self.inner.leave_horizon(omega)
        # At a mirror Ψ = exp(−iωr*) − exp(iωr*) to first order, and χ′ = (dΨ/dr*)/√f.
        return acb(0), -2 * _I * omega / evaluate(self.geometry.f, self.geometry.pieces[0].start()).sqrt()

    def cross(self, radius: Real, kappa: Real, state: State) -> State:
        if kappa.exact == 0:
            return state
        return state[0], state[1] + kappa() * state[0] / evaluate(self.geometry.f, radius())

    def _ingoing(self, omega: acb, further: list[Step], bits: dict[Step, int]) -> State:
        with working_precision(bits[self.inner] if self.inner else ctx.prec):
            state = self.start(omega)
        for radius, kappa, steps in self.legs:
            state = _advanced(omega, self.cross(radius, kappa, state), steps, bits)
        return _advanced(omega, state, further, bits)

    def _outgoing(self, omega: acb, points: list[RayPoint], bits: dict[Step, int]) -> State:
        if self.outer:
            with working_precision(bits[self.outer]):
                return self.outer.leave_horizon(omega)
        if not points:  # V = 0 from here on, so Ψ = exp(iωr*) exactly
            f, slope = (evaluate(g, self.last_node()) for g in (self.geometry.f, self.geometry.f.derivative))
            return f.sqrt(), (_I * omega + slope / 2) / f.sqrt()
        return _advanced(omega, points[-1].outgoing(omega), [p.step for p in reversed(points)], bits)

    def _ray(self, omega: complex) -> Ray:
        angles = [min(angle, self.geometry.widest_angle) for angle in _RAY_ANGLES]
        angle = max(angles, key=lambda angle: (omega * cmath.exp(1j * angle)).imag)
        if (omega * cmath.exp(1j * angle)).imag < 0.04 * abs(omega):
            raise NotConverged(
                f"the potential can be continued only {math.degrees(self.geometry.widest_angle):.0f}° "
                "into complex r, too little for so damped a mode"
            )
        if angle not in self._rays:
            self._rays[angle] = Ray(self.equations[-1], self.last_node, angle)
        return self._rays[angle]


def _advanced(omega: acb, state: State, steps: list[Step], bits: dict[Step, int]) -> State:
    with working_precision(ctx.prec):
        for step in steps:
            ctx.prec = bits[step]
            state = step.advance(omega, state)
    return state


def _until_damped(ray: Ray, omega: complex, exponent: float) -> list[RayPoint]:
    """The points up to where an error in the starting wave dies by exp(−exponent) on the way in."""
    points = []
    # Near a singularity the wave may seem damped and then revive, so the ray must first get past them.
    past = 1.3 * max(abs(ray.origin), ray.equation.terrain.geometry.length)
    for point in ray:
        points.append(point)
        exponent -= point.damping(omega)
        if (
            exponent < 0
            and point.barrier(omega) < 0.15
            and abs(complex(point.node.rough) - ray.origin) > past
        ):
            break
    return points


def _grown_bits(omega: complex, axis: list[Step], ray: list[Step], hidden: float) -> int:
    """Where the wanted wave decays, errors grow with the other one."""
    growths = [(omega * s.tortoise).imag for s in axis] + [-(omega * s.tortoise).imag for s in ray]
    return math.ceil((hidden - 2 * sum(min(0.0, growth) for growth in growths)) / math.log(2)) + 4


def _cancelled_bits(omega: complex, step: Step, direction: int) -> int:
    """Within a step, terms cancel. The wave is exp(−iω·direction·r*); 0 stands for a horizon step."""
    largest = abs(omega) * step.span * (1 if direction else 2)
    return math.ceil((largest - direction * (omega * step.tortoise).imag) / math.log(2))
