"""How many bits each link of a shot loses, so that each runs at no more precision than it needs."""

import math

from qnmbench import Equation, NotConverged
from qnmbench.routes import Leg
from qnmbench_shooting.rays import RayLeg
from qnmbench_shooting.routes import Course, axis_damping, coulomb_efolds, hidden_efolds
from qnmbench_shooting.steps import crowded_bits, has_short_recurrence

#: An equation that is not rational is expanded in series, which take memory like the square of the bits.
#: At the second limit that is 7 MB for each operation in its formulas.
_MAX_LOST_BITS, _MAX_EXPANDED_BITS = 40_000, 6000
#: Up to these digits, an error in the size of a wave does not slow the search for a root.
_FEW_DIGITS = 18
#: No link runs below the first. The size of a wave, which only rescales the Jost function, keeps the second.
_LEAST_BITS, _SIZE_BITS = 48, 26
_GUARD_BITS = 4
#: The poles behind a horizon matter only within this many times Re k below the real axis.
_NEAR_THE_AXIS = 1.5
_LN2 = math.log(2)

#: The bits that a leg loses of the wave's shape, and of its size.
Loss = tuple[int, int]


def precisions(losses: list[Loss], bits: int) -> list[int]:
    """Return the precision of each leg, for a result that is good to `bits`."""
    least, size_bits = min(bits, _LEAST_BITS), min(bits, _SIZE_BITS)
    return [max(bits + shape, least, size_bits + size) for shape, size in losses]


def losses(equation: Equation, inner: Course, outer: Course, omega: complex, digits: int) -> list[list[Loss]]:
    """Return the losses of the legs of each course, in order."""
    courses = inner, outer
    damping = axis_damping(equation, omega) or -omega.imag
    # The e-folds by which the wanted wave falls over each leg. Errors grow twice as fast.
    falls = [
        [-each.boundary.side * leg.tortoise.real * damping for leg in each.route.axis] for each in courses
    ]
    all_falls = falls[0] + falls[1] + [leg.fall for leg in inner.ray + outer.ray]
    grown = 2 * sum(fall for fall in all_falls if fall > 0) + coulomb_efolds(equation, omega)
    grown += _behind_horizons(equation, outer, omega)
    found = []
    for course, on_axis in zip(courses, falls, strict=True):
        k = abs(course.boundary.wavenumber(omega))
        own = _on_ray(course.ray, k, grown, is_sparing=digits <= _FEW_DIGITS)
        if singular := course.route.singular:
            own.append((_bits(grown + 2 * k * singular.span) + _shifting_bits(singular), 0))
        # A cut reflects strongly, so only the growth that is still to come matters.
        is_cut, to_come = course is inner and bool(outer.boundary.conditions), grown
        for leg, fall in zip(course.route.axis, on_axis, strict=True):
            if is_cut and fall > 0:
                to_come -= 2 * fall
            own.append((_bits(to_come + max(abs(omega), k) * leg.span + fall) + _shifting_bits(leg), 0))
        for leg, loss in zip(course.legs, own, strict=True):
            most = _MAX_LOST_BITS if leg.track.piece.polynomials else _MAX_EXPANDED_BITS
            if loss[0] > most:
                raise NotConverged(f"the path is too long for this frequency: it would cost over {most} bits")
        found.append(own)
    return found


def _on_ray(ray: list[RayLeg], k: float, grown: float, *, is_sparing: bool) -> list[Loss]:
    """The way in damps an error in the shape of the wave, but not one in its size."""
    found, amplified = [], 2 * sum(leg.fall for leg in ray if leg.fall > 0)
    for point, fall, damping in ray:
        cancelled = max(k, point.barrier_wavenumber) * point.step.span + fall
        found.append((_bits(grown + cancelled), _bits(cancelled + amplified)))
        if is_sparing:
            grown -= damping
        if fall > 0:
            amplified -= 2 * fall
    return found[::-1]


def _bits(efolds: float) -> int:
    return math.ceil(efolds / _LN2) + _GUARD_BITS


def _shifting_bits(leg: Leg) -> int:
    """Polynomials cancel when they are shifted to a point near a horizon. An expansion makes up for that."""
    return crowded_bits(leg) if has_short_recurrence(leg.track.piece) else 0


def _behind_horizons(equation: Equation, outer: Course, omega: complex) -> float:
    if omega.imag >= 0:
        return 0.0
    nearest = min(abs(omega.real - end.shift) for end in equation.boundaries)
    share = max(0.0, 1 - _NEAR_THE_AXIS * nearest / -omega.imag)
    return share * hidden_efolds(equation, omega, inner_only=not outer.route.singular)
