"""The census: deepen a region of the frequency plane, strip by strip, until it holds enough modes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from flint import acb

from qnmbench.errors import NotConverged, Unsupported
from qnmbench.modes.characteristic import Entire, characteristic_of
from qnmbench.modes.contour import Cell, Plane
from qnmbench.modes.zeros import RESOLUTION, ROOT_DIGITS, Zeros, polish
from qnmbench.problem.geometry import Geometry
from qnmbench.problem.model import Problem
from qnmbench.solvers.registry import Registry

SPECIAL_OVERTONE = 8
#: Past this ratio of the two surface gravities, the slower horizon fills the axis with modes.
_CROWDED = 40


def special_frequency(problem: Problem) -> acb | None:
    """2Mω = −4i, if this is the one problem that keeps an overtone number for it."""
    geometry = problem.geometry
    is_zerilli = problem.potential == "zerilli" and problem.ell == 2 and geometry.is_schwarzschild
    if geometry.is_smooth and geometry.horizon and (is_zerilli or geometry.regge_wheeler == [(6, -3)]):
        return (acb(0, -4) / geometry.horizon()).mid()
    return None


@dataclass
class Census:
    """`modes[n]` is overtone n. `trouble` says why there are fewer than were asked for."""

    modes: list[complex] = field(default_factory=list)
    imaginary: list[complex] = field(default_factory=list)
    unstable: list[complex] = field(default_factory=list)
    region: dict[str, float | int | None] = field(default_factory=dict)
    trouble: str = ""
    #: Why the region is only a wedge, if it is.
    narrowed: str = ""

    def tolerance(self, omega: complex) -> float:
        """How far a solver's root may lie from this mode and still be no other."""
        others = [abs(z - omega) for z in (*self.modes, *self.imaginary, *self.unstable) if z != omega]
        return min([1e-3 * abs(omega)] + [0.2 * distance for distance in others])


def take_census(
    registry: Registry, problem: Problem, count: int, progress: Callable[[int], None] = lambda found: None
) -> Census:
    """The `count` least-damped modes or more, or as many as can be established."""
    census = Census()
    try:
        search = _Search(problem, characteristic_of(registry, problem), count, progress)
    except (NotConverged, Unsupported) as error:
        census.trouble = str(error)
        return census
    try:
        census.unstable = search.unstable_modes()
        search.deepen(count)
    except (NotConverged, Unsupported) as error:
        census.trouble = str(error)
    census.modes, census.imaginary = search.sorted_modes()
    census.region, census.narrowed = (
        search.region(sum(omega.real > 0 for omega in census.modes)),
        search.narrowed,
    )
    return census


def rank_of(registry: Registry, problem: Problem, omega: complex) -> tuple[int, bool]:
    """How many modes are less damped than the mode `omega`, and whether the problem is unstable.

    It counts them without locating them, which is far quicker than a census.
    """
    search = _Search(
        problem,
        characteristic_of(registry, problem),
        estimated_overtone(problem, omega) + 1,
        lambda found: None,
    )
    return search.count_above(omega), bool(search.unstable_modes())


def estimated_overtone(problem: Problem, omega: complex) -> int:
    """Overtones are about one surface gravity apart."""
    spacing = (problem.geometry.surface_gravities or [0.5 / problem.geometry.length])[0]
    return min(100_000, max(0, round(-omega.imag / spacing)))


def _extent(geometry: Geometry) -> float:
    """The length in r* over which a wave can be reflected."""
    samples = [sample for piece in geometry.samples for sample in piece]
    tallest = max(samples, key=lambda sample: abs(sample.potential)).r
    radii = [tallest] + [
        float(piece.start) for piece in geometry.pieces if piece.start is not geometry.horizon
    ]
    radii += [mark.real for piece in geometry.pieces for mark in geometry.landmarks(piece)]
    return geometry.length + sum(sample.weight for sample in samples if min(radii) <= sample.r <= max(radii))


def _is_one_barrier(geometry: Geometry) -> bool:
    values = [sample.potential for sample in geometry.samples[0]]
    peak = values.index(max(values))
    rises = all(
        a <= b for side in (values[: peak + 1], values[peak:][::-1]) for a, b in pairwise([0.0, *side])
    )
    return geometry.is_smooth and rises


class _Search:
    def __init__(
        self,
        problem: Problem,
        characteristic: Entire,
        count: int,
        progress: Callable[[int], None],
    ) -> None:
        self.problem, self.characteristic = problem, characteristic
        self.geometry = geometry = problem.geometry
        self.samples = [sample for piece in geometry.samples for sample in piece]
        self.extent = _extent(geometry)
        gravities = geometry.surface_gravities or [0.5 / geometry.length]
        #: The typical distance between neighbouring zeros.
        self.scale = min(max(gravities), 3 / self.extent)
        self.notch = 1e-3 * self.scale
        self.overhang = 0.47 * min(self.scale, *gravities)
        # The left edge overhangs the imaginary axis, unless the potential allows only a wedge.
        reach = geometry.widest_angle - math.radians(6) if geometry.has_branch_cut else math.pi
        if reach < math.radians(5):
            raise Unsupported("the potential oscillates at large r, so no outgoing wave can be singled out")
        self.lean = max(-0.3, 1 / math.tan(min(reach, 2.5)))
        self.narrowed = "The potential cannot be continued far into complex r" if self.lean > 0 else ""
        if max(gravities) > _CROWDED * min(gravities):
            self.lean, self.narrowed = 0.05, "The modes on the imaginary axis are too dense to count"
        self.plane = Plane(characteristic, self.edge, self.scale)
        self.zeros = Zeros(self.plane, lambda: progress(len(self.zeros.known)))
        self.top, self.depth = 0.173 * self.scale, 0.0
        height = max(sample.potential for sample in self.samples)
        self.width = 1.31 * math.sqrt(max(height, 0)) + 1.7 * max(gravities)
        # Below the top of a single tall barrier nothing is trapped, and F is costly: the count starts higher.
        summit, margin = math.sqrt(max(height, 0)), (6 + 2.5 * count) * max(gravities)
        self.least = summit - margin if margin < 0.5 * summit and _is_one_barrier(geometry) else 0.0
        if self.least:
            self.lean, self.narrowed, self.width = 0.0, "", 2.31 * margin
        self.special = special_frequency(problem)

    def edge(self, y: float) -> float:
        """Re ω on the left boundary. It steers round the origin, where F is singular."""
        if self.least:
            return self.least
        return self.notch + y / 2 if y > 0 else max(self.notch + y, -self.lean * y, -self.overhang)

    def unstable_modes(self) -> list[complex]:
        """These are bound states, so they lie on the imaginary axis, no higher than V is deep."""
        pull = sum(max(0.0, -float(piece.kappa)) for piece in self.geometry.pieces)
        ceiling = 1.1 * (math.sqrt(max(0.0, *(-sample.potential for sample in self.samples))) + pull / 2)
        if ceiling < self.notch:
            return []
        # Cells that widen with height keep their corners away from the origin.
        zeros = Zeros(Plane(self.characteristic, lambda y: 0, self.scale), lambda: None)
        heights = [self.notch * 7.3**k for k in range(math.ceil(math.log(ceiling / self.notch, 7.3)))]
        for low, high in pairwise([*heights, 1.1 * ceiling]):
            zeros.locate(Cell(-0.61 * high, 0.77 * high, low, high))
        return [1j * zero.omega.imag for zero in zeros.known]

    def is_transparent(self, u: float, y: float) -> bool:
        """Whether F has its WKB value here: then nothing reflects, and no mode lies further right."""
        for omega in (self.plane.point(complex(u * stretch, y)) for stretch in (1, 1.19)):
            phase = sum((cmath.sqrt(1 - s.potential / omega**2) - 1) * s.weight for s in self.samples)
            excess = self.plane.log(omega) + 1j * omega * phase
            if abs(excess.real) > 1 or not abs(cmath.exp(excess) - 1) < 0.45:
                return False
        return True

    def width_for(self, y: float, limit: float) -> float | None:
        width = self.width
        while not self.is_transparent(width, y):
            width *= 1.25
            if width > limit:
                return None
        return width

    def deepen(self, count: int) -> None:
        width = self.width_for(self.top, 1e4 * self.width)
        if width is None:
            raise NotConverged("the potential reflects waves of every frequency that was tried")
        self.width, stride = width, 0.537 * self.scale
        floor = (12 + 3 * count) * max(1 / self.geometry.length, *self.geometry.surface_gravities, 0)
        while (wanted := count - len(self.sorted_modes(exactly=False)[0])) > 0:
            if self.depth > floor:
                raise NotConverged(f"there are no more modes with Re ω > 0 down to Im ω = {-self.depth:.4g}")
            stride, found = self.add_strip(stride, wanted)
            stride *= min(2.0, max(0.3, 1.07 * (wanted - found + 0.6) / found)) if found else 2

    def count_above(self, mode: complex) -> int:
        limit = 30 * max(self.width, mode.real)
        widths = [self.width_for(y, limit) for y in (self.top, mode.imag)]
        if None in widths or self.lean > 0 or -mode.imag < 1e-4 * self.scale:
            raise NotConverged("the modes above this one must be located to be counted")

        def deflated(centre: complex, digits: int) -> Callable[[acb], acb]:
            function = self.characteristic(centre, digits)
            return lambda omega: function(omega) / (omega - mode)

        # With the mode divided out, the contour may run through it. It stays right of the imaginary axis.
        plane = Plane(deflated, lambda y: self.least or self.notch + max(y, 0) / 2, self.scale)
        return plane.census(Cell(0, max(filter(None, widths)), mode.imag, self.top))[0]

    def add_strip(self, stride: float, wanted: int) -> tuple[float, int]:
        """Search one more strip, made thinner if it holds far more modes than are wanted."""
        top = -self.depth if self.depth else self.top
        for thinning in range(60):
            bottom = -self.depth - stride
            width = self.width_for(bottom, 3 * self.width + (wanted + 3) * math.pi / self.extent)
            if width is not None:
                strip = Cell(0, width, bottom, top)
                if thinning > 12 or self.plane.census(strip)[0] <= 3 * wanted + 10:
                    break
            stride /= 2
        else:
            raise NotConverged(
                f"modes crowd along Im ω = {-self.depth:.4g} out to any frequency that was tried"
            )
        before = len(self.sorted_modes(exactly=False)[0])
        if width > self.width and self.depth:
            self.zeros.locate(Cell(self.width, width, top, self.top))
        self.zeros.locate(strip)
        self.width, self.depth = width, -bottom
        return stride, len(self.sorted_modes(exactly=False)[0]) - before

    def sorted_modes(self, *, exactly: bool = True) -> tuple[list[complex], list[complex]]:
        """The modes of the region searched so far: those with Re ω > 0, and those on the axis."""
        modes, imaginary = [], []
        for zero in self.zeros.inside(Cell(0, self.width, -self.depth, self.top)) if self.depth else []:
            omega = zero.omega
            if omega.real > RESOLUTION * abs(omega):
                modes += [omega] * zero.multiplicity
            elif omega.real > -RESOLUTION * abs(omega) and not self._is_cancelled_pole(omega):
                imaginary.append(1j * omega.imag)
        if exactly:
            modes = sorted(map(self._with_resolved_damping, modes), key=lambda omega: -omega.imag)
        if self.special is not None and len(modes) >= SPECIAL_OVERTONE:
            modes.insert(SPECIAL_OVERTONE, complex(self.special))
        return modes, imaginary

    def _is_cancelled_pole(self, omega: complex) -> bool:
        """F was freed of poles at −ikκ; where there was no pole, that leaves a zero that is no mode."""
        orders = [-omega.imag / gravity for gravity in self.geometry.surface_gravities]
        return any(abs(order - round(order)) < RESOLUTION * order for order in orders)

    def _with_resolved_damping(self, omega: complex) -> complex:
        """Trapped modes can be damped less than ten digits show, and are still ranked by it."""
        digits = ROOT_DIGITS
        while abs(omega.imag) < 10.0 ** (4 - digits) * abs(omega) and digits < 300:
            digits = min(300, 2 * digits)
            omega = complex(polish(self.characteristic, omega, 1e-5 * abs(omega), digits))
        return omega

    def region(self, modes: int) -> dict[str, float | int | None]:
        if not self.depth:
            return {}
        return {
            "re_min": self.least,
            "re_max": self.least + self.width + min(self.edge(-self.depth), 0),
            "im_min": -self.depth,
            "im_max": self.top,
            "abs_min": 2 * self.notch,
            "damping_ratio_max": 1 / self.lean if self.lean > 0 else None,
            "modes": modes,
        }
