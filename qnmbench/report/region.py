"""The shape of the region in which a spectrum's modes were counted."""

import math

from qnmbench.results.modes import CountedRegion

#: Points on the edge of the disc about ω = 0.
_ARC_POINTS = 17


def outline(region: CountedRegion) -> list[tuple[float, float]]:
    """The corners (Re ω, Im ω) of its damped part: a box, cut to the wedge, less the disc."""
    left, right, bottom = region.re_min, region.re_max, region.im_min
    ratio, radius = region.damping_ratio_max, region.abs_min
    if right <= max(left, radius) or bottom >= -radius:
        return []
    corners = [(right, 0.0)]
    if ratio:
        bottom = max(bottom, -ratio * (right - left))
        corners += [(right, bottom), (left - bottom / ratio, bottom)]
        steepest = math.atan(ratio)
    else:
        corners += [(right, bottom), (left, bottom)]
        steepest = math.pi / 2
    if left >= radius:
        return [*corners, (left, 0.0)]
    angles = [steepest * k / (_ARC_POINTS - 1) for k in reversed(range(_ARC_POINTS))]
    return corners + [(radius * math.cos(angle), -radius * math.sin(angle)) for angle in angles]
