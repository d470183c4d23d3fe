"""The census: deepen a region of the frequency plane, strip by strip, until it holds enough modes."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from flint import acb

from qnmbench.errors import NotConverged, Unsupported
from qnmbench.modes.characteristic import characteristic_of, is_cancelled_pole
from qnmbench.modes.contour import Box, Plane, Probe, Shear
from qnmbench.modes.instability import growing_modes
from qnmbench.modes.region import Region
from qnmbench.modes.scales import Scales, estimated_overtone
from qnmbench.modes.special import SPECIAL_OVERTONE, special_frequency
from qnmbench.modes.transparency import Transparency
from qnmbench.modes.zeros import RESOLUTION, ROOT_DIGITS, Zeros, polish
from qnmbench.problem.model import Problem
from qnmbench.solvers.registry import Registry

#: In spacings: the first strip's height. An odd value keeps its floor off the multiples of κ.
_FIRST_STRIP = 0.537
#: The first width that is tried: past the top of the barrier by this factor, and by these surface gravities.
_PAST_SUMMIT, _PAST_GRAVITIES = 1.31, 1.7
#: A region that still reflects is widened by the first factor. The second is where it is tested once more.
_WIDENING, _SECOND_TEST = 1.25, 1.19
#: In steps of damping: the search gives up this far down, and further for each mode that is wanted.
_DEEPEST, _DEEPEST_A_MODE = 12, 3
#: A strip is halved at most this often because it holds too many modes, and in all.
_MOST_THINNINGS, _MOST_HALVINGS = 12, 60
#: A damping is ranked once it shows in this many digits, for which ω is taken to no more than the second.
_DAMPING_DIGITS, _MOST_DIGITS = 4, 300


@dataclass
class Census:
    """`modes[n]` is overtone n. `trouble` says why there are fewer than were asked for."""

    modes: list[complex] = field(default_factory=list)
    imaginary: list[complex] = field(default_factory=list)
    unstable: list[complex] = field(default_factory=list)
    #: Growing modes with Re ω < 0, each given as the mode −conj(ω) of the opposite charge.
    unstable_opposite: list[complex] = field(default_factory=list)
    region: dict[str, Any] = field(default_factory=dict)
    trouble: str = ""
    #: Why the region is only a wedge, if it is.
    narrowed: str = ""
    #: At how many places the contours were sampled, which tells what a count costs here.
    probes: int = 0

    def tolerance(self, omega: complex) -> float:
        """How far a solver's root may lie from this mode and still be no other."""
        others = [abs(z - omega) for z in (*self.modes, *self.imaginary, *self.unstable) if z != omega]
        return min([1e-3 * abs(omega)] + [0.2 * distance for distance in others])


def take_census(
    registry: Registry,
    problem: Problem,
    count: int,
    progress: Callable[[str], None] = lambda text: None,
    *,
    probes: Iterable[Probe] = (),
    zeros: Iterable[complex] = (),
) -> Census:
    """The `count` least-damped modes or more, or as many as can be established.

    The `probes` of `survey` and the `zeros` of `zeros_in` only save work: the count is made all the same.
    """
    census = Census()
    try:
        search = _Search(registry, problem, count, progress)
    except (NotConverged, Unsupported) as error:
        census.trouble = str(error)
        return census
    search.plane.learn(probes)
    for omega in zeros:
        search.zeros.add(omega)
    growing: list[complex] = []
    try:
        growing = search.growing_modes()
        census.unstable_opposite = [-omega.conjugate() for omega in growing if omega.real < 0]
        if problem.equation.is_closed:
            search.widen(count)
        else:
            search.deepen(count)
        census.unstable_opposite += _slow_opposite_growth(registry, problem, search.scales)
    except (NotConverged, Unsupported) as error:
        census.trouble = str(error)
    census.modes, census.imaginary, slowly_growing = search.ranked()
    census.unstable = [omega for omega in growing if omega.real >= 0] + slowly_growing
    census.narrowed, census.probes = search.region.narrowed, len(search.plane.probes)
    if search.depth:
        counted = sum(omega.real > 0 for omega in census.modes)
        census.region = search.region.described(search.width, search.depth, counted)
    return census


def rank_of(registry: Registry, problem: Problem, omega: complex) -> tuple[int, bool]:
    """How many modes are less damped than the mode `omega`, and whether the problem is unstable.

    It counts them without locating them, which is far quicker than a census.
    """
    search = _Search(registry, problem, estimated_overtone(problem.equation, omega) + 1)
    return search.count_above(omega, omega.imag), bool(search.growing_modes())


def modes_above(registry: Registry, problem: Problem, omega: complex, level: float) -> int:
    """How many modes other than `omega` have Im ω > `level`."""
    search = _Search(registry, problem, estimated_overtone(problem.equation, omega) + 1)
    return search.count_above(omega, level)


def survey(
    registry: Registry, problem: Problem, count: int, progress: Callable[[str], None]
) -> tuple[list[tuple[Box, int]], list[Probe]]:
    """The boxes that a census would search, each with its number of zeros, and the probes that gave those."""
    boxes: list[tuple[Box, int]] = []
    with contextlib.suppress(NotConverged, Unsupported):
        search = _Survey(registry, problem, count, progress)
        search.boxes = boxes
        if not problem.equation.is_closed:
            search.deepen(count)
        return boxes, list(search.plane.probes.values())
    return boxes, []


def zeros_in(
    registry: Registry, problem: Problem, count: int, box: Box, progress: Callable[[str], None]
) -> list[complex]:
    """As many as can be found in one box of a census of `count` modes."""
    search = _Search(registry, problem, count, progress)
    with contextlib.suppress(NotConverged, Unsupported):
        search.zeros.locate(box)
    return [zero.omega for zero in search.zeros.inside(box) if zero.multiplicity == 1]


def _slow_opposite_growth(registry: Registry, problem: Problem, scales: Scales) -> list[complex]:
    """Superradiant growth can be so slow that only a contour across the real axis finds it."""
    if scales.least_shift >= 0:
        return []
    search = _Search(registry, problem.replace(field_charge=f"-({problem.field_charge})"), 1)
    search.add_box(-scales.least_shift + search.region.top, search.region.clearance)
    return search.ranked()[2]


class _Search:
    """It has covered the part of `region` with u < `width` and Im ω > −`depth`."""

    def __init__(
        self,
        registry: Registry,
        problem: Problem,
        count: int,
        progress: Callable[[str], None] = lambda text: None,
    ) -> None:
        self.equation, self.special = problem.equation, special_frequency(problem)
        self.characteristic = characteristic_of(registry, problem)
        self.scales = scales = Scales(problem.equation)
        self.region = region = Region(scales, count)
        self.plane = Plane(self.characteristic, region.shear, scales.spacing)
        self.transparency = Transparency(scales, self.plane)
        self.zeros = Zeros(self.plane, self._report, region.is_cut_off)
        self.progress = progress
        self.width, self.depth = 0.0, 0.0
        self._resolved: dict[complex, complex] = {}

    def _report(self) -> None:
        reached = f", searched down to Im ω = {-self.depth:.3g}" if self.depth else ""
        self.progress(f"{len(self.zeros.known)} zeros found{reached}")

    def growing_modes(self) -> list[complex]:
        """Those with Im ω above the contour's clearance from the real axis."""
        self.progress("looking for growing modes")
        return growing_modes(self.scales, self.characteristic, self.region.clearance)

    @property
    def _first_width(self) -> float:
        scales, region = self.scales, self.region
        if region.is_below_summit:
            return (1 + _PAST_SUMMIT) * (scales.summit - region.least)
        past_obstacles = [_WIDENING * box.right for box in region.obstacles]
        return max([_PAST_SUMMIT * scales.summit + _PAST_GRAVITIES * max(scales.gravities), *past_obstacles])

    def _clear_width(self, y: float, limit: float) -> float | None:
        """From where on nothing is reflected at this Im ω, so that no mode lies further right."""
        width = max(self.width, self._first_width)
        while width <= limit:
            places = (complex(width * stretch, y) for stretch in (1, _SECOND_TEST))
            if all(self.transparency.holds_at(self.plane.point(place)) for place in places):
                return width
            width *= _WIDENING
        return None

    def deepen(self, count: int) -> None:
        self._report()
        width = self._clear_width(self.region.top, 1e4 * self._first_width)
        if width is None:
            raise NotConverged("the potential reflects waves of every frequency that was tried")
        self.width, stride = width, _FIRST_STRIP * self.scales.spacing
        steps = (
            _DEEPEST + _DEEPEST_A_MODE * count + sum(float(end.nu) for end, _ in self.scales.wall_distances)
        )
        deepest = steps * self.scales.damping_unit
        while (wanted := count - self._found()) > 0:
            if self.depth >= deepest:
                raise NotConverged(
                    f"there are no more modes with Re ω > 0 down to Im ω = {-self.depth:.4g}, "
                    "where the search stopped"
                )
            stride = min(stride, deepest - self.depth + _FIRST_STRIP * self.scales.spacing)
            stride, found = self._add_strip(stride, wanted)
            # The next strip is sized to hold the rest, if the modes go on as densely as in this one.
            stride *= min(2.0, max(0.3, 1.07 * (wanted - found + 0.6) / found)) if found > 0 else 2

    def widen(self, count: int) -> None:
        """Normal modes lie on the real axis, about π/extent apart, and are ranked by frequency."""
        step = (count + _FIRST_STRIP) * math.pi / self.scales.extent
        while self._found() < count:
            if self.width > 1e4 * step + self._first_width:
                raise NotConverged(f"there are no more modes up to Re ω = {self.width:.4g}")
            self.add_box(self.width + step, self.region.top)

    def add_box(self, width: float, depth: float) -> None:
        """Extend what is covered to a box that holds it."""
        top = self.region.top
        added = [Box(0, width, -depth, -self.depth if self.depth else top)] if depth > self.depth else []
        if self.depth and width > self.width:
            added.insert(0, Box(self.width, width, -self.depth, top))
        for box in (box for whole in added for box in self.region.boxes(whole)):
            self._search(box)
        self.width, self.depth = width, depth
        self._report()

    def _search(self, box: Box) -> None:
        self.zeros.locate(box)

    def _add_strip(self, stride: float, wanted: int) -> tuple[float, int]:
        """Search one more strip, made thinner if it holds far more modes than are wanted."""
        top = -self.depth if self.depth else self.region.top
        widest = 3 * self.width + (wanted + 3) * math.pi / self.scales.extent
        for halving in range(_MOST_HALVINGS):
            depth = self.depth + stride
            width = self._clear_width(-depth, widest)
            if width is not None:
                boxes = self.region.boxes(Box(0, width, -depth, top))
                if (
                    halving > _MOST_THINNINGS
                    or sum(self.plane.census(box)[0] for box in boxes) <= 3 * wanted + 10
                ):
                    before = self._found()
                    self.add_box(width, depth)
                    return stride, self._found() - before
            stride /= 2
        raise NotConverged(f"modes crowd along Im ω = {-self.depth:.4g} out to any frequency that was tried")

    def count_above(self, mode: complex, level: float) -> int:
        equation, region = self.equation, self.region
        is_plain = equation.is_symmetric and not equation.is_closed and not region.obstacles
        if not is_plain or region.slope > 0 or -mode.imag < 1e-4 * self.scales.spacing:
            raise NotConverged("the modes above this one must be located to be counted")
        limit = 30 * max(self._first_width, mode.real)
        widths = [self._clear_width(y, limit) for y in (region.top, level)]
        if None in widths:
            raise NotConverged("the modes above this one must be located to be counted")

        def deflated(centre: complex, digits: int) -> Callable[[acb], acb]:
            function = self.characteristic(centre, digits)
            return lambda omega: function(omega) / (omega - mode)

        # With the mode divided out, the contour may run through it. It stays right of the imaginary axis.
        shear = Shear(lambda y: region.least or region.clearance + max(y, 0) / 2)
        plane = Plane(deflated, shear, self.scales.spacing)
        return plane.census(Box(0, max(filter(None, widths)), level, region.top))[0]

    def _found(self) -> int:
        """Only with a charge can a zero near the real axis grow, and so fail to be an overtone."""
        modes = self._located()[0] if self.equation.is_symmetric else self.ranked()[0]
        return len(modes) + (self.special is not None and len(modes) >= SPECIAL_OVERTONE)

    def _located(self) -> tuple[list[complex], list[complex]]:
        """The modes in what is covered: those with Re ω > 0, and those on the imaginary axis."""
        modes, imaginary = [], []
        for zero in self.zeros.inside(Box(0, self.width, -self.depth, self.region.top)) if self.depth else []:
            omega = zero.omega
            if is_cancelled_pole(self.equation, omega, RESOLUTION):
                continue
            if omega.real > RESOLUTION * abs(omega):
                modes += [omega] * zero.multiplicity
            elif omega.real > -RESOLUTION * abs(omega):
                imaginary.append(1j * omega.imag)
        return modes, imaginary

    def ranked(self) -> tuple[list[complex], list[complex], list[complex]]:
        """The overtones, the imaginary modes, and those that grow too slowly for `growing_modes`."""
        modes, imaginary = self._located()
        if self.equation.is_closed:
            normal = [complex(omega.real) for omega in modes if abs(omega.imag) < RESOLUTION * abs(omega)]
            growing = [
                omega for omega in modes if RESOLUTION * abs(omega) <= omega.imag < self.region.clearance
            ]
            return sorted(normal, key=abs), imaginary, growing
        modes = sorted(map(self._with_resolved_damping, modes), key=lambda omega: -omega.imag)
        if self.special is not None and len(modes) >= SPECIAL_OVERTONE:
            modes.insert(SPECIAL_OVERTONE, complex(self.special))
        if self.equation.is_symmetric:
            return modes, imaginary, []
        growing = [omega for omega in modes if 0 < omega.imag < self.region.clearance]
        return [omega for omega in modes if omega.imag <= 0], imaginary, growing

    def _with_resolved_damping(self, omega: complex) -> complex:
        """Trapped modes can be damped less than ten digits show, and are still ranked by it."""
        if omega not in self._resolved:
            digits, better = ROOT_DIGITS, omega
            while (
                abs(better.imag) < 10.0 ** (_DAMPING_DIGITS - digits) * abs(better) and digits < _MOST_DIGITS
            ):
                digits = min(_MOST_DIGITS, 2 * digits)
                better = complex(polish(self.characteristic, better, 1e-5 * abs(better), digits))
            self._resolved[omega] = better
        return self._resolved[omega]


class _Survey(_Search):
    """It takes the same strips, but only counts their zeros."""

    boxes: list[tuple[Box, int]]

    def _search(self, box: Box) -> None:
        self.boxes.append((box, self.plane.census(box)[0]))

    def _found(self) -> int:
        zeros = sum(number for _, number in self.boxes)
        return zeros + (self.special is not None and zeros >= SPECIAL_OVERTONE)
