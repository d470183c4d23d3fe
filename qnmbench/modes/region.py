"""The part of the frequency plane in which modes are counted: its left edge, and the cuts that it avoids."""

import math
from dataclasses import dataclass
from itertools import pairwise

from qnmbench.equations.boundaries import Boundary
from qnmbench.errors import Unsupported
from qnmbench.modes.contour import Box, Shear
from qnmbench.modes.scales import Scales
from qnmbench.results.modes import CountedRegion, ExcludedBox

# The odd values below keep the contour off the simple fractions of κ, at which zeros and poles sit.
#: In spacings: how far the contour stays from a branch point, and how far above the real axis it runs.
_CLEARANCE, _TOP = 1e-3, 0.173
#: In spacings, and as a slope: how far the left edge overhangs the imaginary axis, to take in modes on it.
_OVERHANG, _OVERHANG_SLOPE = 0.47, 0.3
#: A wave must decay along its ray at an angle of at least 6°, and a wedge below 5° counts as none.
_RAY_MARGIN, _NARROWEST_WEDGE = math.radians(6), math.radians(5)
#: Past this ratio of two surface gravities, the slower horizon fills the axis with modes,
_CROWDED = 40
#: and the left edge keeps off it with this slope.
_CROWDED_SLOPE = 0.05
#: A count is accurate to so many e-folds. Up to the given share of a spacing is left out to keep a horizon
#: distant. Where that is not enough and each step is costly, the left edge takes the given slope.
_COUNTING_EFOLDS, _MOST_CEDED, _COSTLY_SLOPE = 14, 0.1, 0.2
#: In surface gravities: how far below the top of a tall barrier the count starts, and more for each mode.
_BELOW_PEAK, _BELOW_PEAK_A_MODE = 6, 2.5
#: In surface gravities: below a barrier that is taller than this, a count would take minutes.
_TALLEST = 130
#: In clearances: the radius of the disc about ω = 0, which has a search of its own.
_DISC = 2.03
#: That search goes this angle past the imaginary axis. One for growth alone keeps as far off the real axis.
_DISC_OVERHANG = math.atan(_OVERHANG_SLOPE)
#: Coulomb's η diverges at a threshold, and the cost with it. The contour stays where it is about this.
_MOST_COULOMB = 8


@dataclass(frozen=True)
class Obstacle:
    """A rectangle of ω about a cut or a branch point. It is open at the top."""

    left: float
    right: float
    bottom: float
    reason: str

    def holds(self, omega: complex) -> bool:
        return self.left < omega.real < self.right and omega.imag > self.bottom


class Region:
    """The counted part of the plane. It lies right of `least`, and is a wedge if `slope` is positive."""

    def __init__(self, scales: Scales, count: int, *, is_schwarzschild: bool) -> None:
        equation = scales.equation
        self.clearance, self.top = _CLEARANCE * scales.spacing, _TOP * scales.spacing
        self._overhang = _OVERHANG * min(scales.spacing, *scales.gravities)
        #: The reason why the region is only a wedge, or else empty.
        self.narrowed = ""
        self.slope, self.least = -_OVERHANG_SLOPE, 0.0
        self.obstacles = [box for end in equation.boundaries for box in self._obstacles_of(end)]
        self._narrow_for_rays(scales)
        if max(scales.gravities) > _CROWDED * min(scales.gravities):
            self.slope = max(self.slope, _CROWDED_SLOPE)
            self.narrowed = "The modes on the imaginary axis are too dense to count"
        if self.slope > 0:  # the wedge starts right of every cut and every row of poles
            shifts = [end.shift for end in equation.boundaries]
            self.least = max(0.0, *shifts, *(box.right for box in self.obstacles))
            self.obstacles = []
            self._keep_horizon_distant(scales)
        # Far below the top of a tall barrier the Jost function is costly. Schwarzschild has no mode there.
        margin = (_BELOW_PEAK + _BELOW_PEAK_A_MODE * count) * max(scales.gravities)
        is_too_tall = scales.peak_frequency > _TALLEST * max(scales.gravities) and scales.seems_one_barrier
        self.is_below_peak = margin < scales.peak_frequency / 2 and (is_schwarzschild or is_too_tall)
        #: Whether modes may lie left of `least`, where a flank of the barrier reflects.
        self.skips_flanks = self.is_below_peak and not is_schwarzschild
        if self.is_below_peak:
            self.slope, self.least, self.narrowed = 0.0, scales.peak_frequency - margin, ""
        sides = [side for box in self.obstacles for side in (box.left, box.right) if side > 0]
        self.shear = Shear(self._edge, min(sides, default=math.inf))

    def _narrow_for_rays(self, scales: Scales) -> None:
        angles = [end.local.paths.widest_angle for end in scales.equation.boundaries if end.has_branch_cut]
        reach = min(angles, default=math.pi) - _RAY_MARGIN
        if reach < _NARROWEST_WEDGE:
            raise Unsupported(
                "the potential oscillates at large r, or has no bound at complex r, "
                "so no outgoing wave can be singled out"
            )
        self.slope = max(self.slope, 1 / math.tan(reach))
        if self.slope > 0:
            self.narrowed = "The potential cannot be continued far into complex r"

    def _keep_horizon_distant(self, scales: Scales) -> None:
        """Near the axis, the way to a far cosmological horizon costs thousands of bits; a ray does not."""
        outer = scales.equation.outer
        least = outer.least_distant_wavenumber(_COUNTING_EFOLDS)
        if least < _MOST_CEDED * scales.spacing:
            self.least = max(self.least, outer.shift + least)
        elif least < math.inf and not outer.local.terms.is_rational:
            self.slope = max(self.slope, _COSTLY_SLOPE)

    def _obstacles_of(self, end: Boundary) -> list[Obstacle]:
        found = []
        if end.has_branch_cut and end.shift > 0:
            reason = f"the branch cut of the {end.kind}"
            low, high = end.shift - self.clearance, end.shift + self.clearance
            found.append(self._obstacle(low, high, math.inf, reason))
        if end.mass:
            low, high = end.shift - end.mass, end.shift + end.mass
            reason = "the real axis below the field's mass, where quasi-bound states lie"
            found.append(self._obstacle(low, high, self.clearance, reason))
            for threshold in (low, high):
                radius = self._threshold_radius(end, threshold)
                reason = "the threshold at which a wave stops leaving"
                found.append(self._obstacle(threshold - radius, threshold + radius, radius, reason))
        return [box for box in found if box.right > 0]

    def _obstacle(self, left: float, right: float, depth: float, reason: str) -> Obstacle:
        """Return an obstacle. One that comes near the imaginary axis takes that axis in too."""
        if not left > 4 * self.clearance:
            left = -math.inf
        right = max(right, 4 * self.clearance) if right > 0 else 0
        return Obstacle(left, right, -depth, reason)

    def _threshold_radius(self, end: Boundary, threshold: float) -> float:
        allowed = _MOST_COULOMB + 2 * abs(end.coulomb(complex(threshold, -end.mass)))
        radius = self.clearance
        while abs(end.coulomb(complex(threshold, -radius))) > allowed:
            radius *= 1.5
        return radius

    def _edge(self, y: float) -> float:
        """Return Re ω on the left edge. It steers round the origin, where the Jost function is singular."""
        if self.is_below_peak:
            return self.least
        if y > 0:
            return self.least + min(self.clearance + y / 2, self.shear.fade / 2)
        return self.least + max(self.clearance + y, -self.slope * y, -self._overhang)

    @property
    def disc_radius(self) -> float:
        return _DISC * self.clearance

    @property
    def reaches_origin(self) -> bool:
        """Whether damped modes can be counted right up to ω = 0."""
        return not self.least and all(box.left > -math.inf for box in self.obstacles)

    @property
    def disc_angles(self) -> tuple[float, float]:
        """The arguments of ω between which the disc can be searched."""
        if not self.reaches_origin:  # then only growing modes are sought in it
            return _DISC_OVERHANG, math.pi / 2 + _DISC_OVERHANG
        return -math.pi / 2 + math.atan(self.slope), math.pi / 2 + _DISC_OVERHANG

    def boxes(self, whole: Box) -> list[Box]:
        """Return the boxes that are left once the obstacles are cut out of `whole`."""
        floors = {box.bottom for box in self.obstacles if whole.bottom < box.bottom < whole.top}
        found = []
        for top, bottom in pairwise(sorted({whole.top, whole.bottom, *floors}, reverse=True)):
            left = whole.left
            for obstacle in sorted(self.obstacles, key=lambda box: box.left):
                if obstacle.bottom <= bottom and obstacle.left < whole.right:
                    found.append(Box(left, obstacle.left, bottom, top))
                    left = max(left, obstacle.right)
            found.append(Box(left, whole.right, bottom, top))
        return [box for box in found if box.right > box.left]

    def is_cut_off(self, guess: complex, root: complex) -> bool:
        """Return whether the root lies in an obstacle, or beyond a bottomless one as seen from the guess."""
        low, high = sorted((guess.real, root.real))
        return any(
            box.holds(root) or (box.bottom == -math.inf and low < box.right and high > box.left)
            for box in self.obstacles
        )

    def described(self, width: float, depth: float, modes: int, unsearched: float) -> CountedRegion:
        """Return the field `region` of a spectrum. `unsearched` is the radius of the disc left out."""
        excluded = (
            ExcludedBox(max(0.0, box.left), box.right, max(box.bottom, -depth), box.reason)
            for box in self.obstacles
        )
        return CountedRegion(
            re_min=self.least,
            re_max=min(self.shear.point(complex(width, y)).real for y in (-self.clearance, -depth)),
            im_min=-depth,
            im_max=self.top,
            abs_min=unsearched,
            damping_ratio_max=1 / self.slope if self.slope > 0 else None,
            modes=modes,
            excluded=tuple(excluded),
        )
