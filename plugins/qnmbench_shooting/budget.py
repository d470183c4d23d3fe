"""How many bits each link of a shot loses, so that each runs at no more precision than it needs."""

import math
from typing import NamedTuple

from qnmbench import Equation, NotConverged
from qnmbench_shooting.routes import Leg, Route, axis_damping, coulomb_efolds, hidden_efolds

_MAX_LOST_BITS = 40_000
#: Up to these digits, an error in the size of a wave does not slow the search for a root.
_FEW_DIGITS = 18
#: No link runs below the first. The size of a wave, which only rescales the Jost function, keeps the second.
_LEAST_BITS, _SIZE_BITS = 48, 26
_GUARD_BITS = 4
#: The poles behind a horizon matter only within this many times Re k below the real axis.
_NEAR_THE_AXIS = 1.5
_LN2 = math.log(2)


class Loss(NamedTuple):
    """The bits that a link loses of the wave's shape, and of its size."""

    shape: int
    size: int = 0

    def precision(self, bits: int) -> int:
        return max(bits + self.shape, min(bits, _LEAST_BITS), min(bits, _SIZE_BITS) + self.size)


def losses(equation: Equation, routes: tuple[Route, Route], omega: complex, digits: int) -> dict[Leg, Loss]:
    damping = axis_damping(equation, omega)
    # The e-folds by which the wanted wave falls over each link. Errors grow twice as fast.
    falls: dict[Leg, float] = {}
    sizes: dict[Leg, float] = {}
    for route in routes:
        k = route.boundary.wavenumber(omega)
        for link in route.axis:
            falls[link] = -route.boundary.side * link.tortoise.real * (damping or -omega.imag)
            sizes[link] = max(abs(omega), abs(k)) * link.span
        for point, fall, _ in route.ray:
            falls[point.step], sizes[point.step] = fall, abs(k) * point.step.span
    grown = 2 * sum(max(0.0, fall) for fall in falls.values()) + coulomb_efolds(equation, omega)
    grown += _behind_horizons(equation, routes, omega)

    def bits(efolds: float) -> int:
        return math.ceil(efolds / _LN2)

    found: dict[Leg, Loss] = {}
    for route in routes:
        if step := route.singular:
            cancelled = 2 * abs(route.boundary.wavenumber(omega)) * step.span
            found[step] = Loss(bits(grown + cancelled) + _GUARD_BITS)
        # A cut reflects strongly, so only the growth that is still to come matters.
        is_cut, passed = route is routes[0] and routes[1].wall is not None, 0.0
        for link in route.axis:
            found[link] = Loss(bits(grown - passed + sizes[link] + falls[link]) + _GUARD_BITS)
            passed += 2 * max(0.0, falls[link]) if is_cut else 0
        spared, amplified = 0.0, 2 * sum(max(0.0, leg.fall) for leg in route.ray)
        for point, fall, damping in route.ray:
            # The way in damps an error in the shape of the wave, but not one in its size.
            cancelled = sizes[point.step] + fall
            shape, size = bits(grown + cancelled - spared), bits(cancelled + amplified)
            found[point.step] = Loss(shape + _GUARD_BITS, size + _GUARD_BITS)
            spared += damping if digits <= _FEW_DIGITS else 0
            amplified -= 2 * max(0.0, fall)
    if max((loss.shape for loss in found.values()), default=0) > _MAX_LOST_BITS:
        raise NotConverged(
            f"the path is too long for this frequency: it would cost over {_MAX_LOST_BITS} bits"
        )
    return found


def _behind_horizons(equation: Equation, routes: tuple[Route, Route], omega: complex) -> float:
    if omega.imag >= 0:
        return 0.0
    nearest = min(abs(omega.real - end.shift) for end in equation.boundaries)
    share = max(0.0, 1 - _NEAR_THE_AXIS * nearest / -omega.imag)
    return share * hidden_efolds(equation, omega, inner_only=not routes[1].singular)
