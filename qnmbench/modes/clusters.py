"""Telling a multiple root from several that lie closer together than a count can see."""

import contextlib
from functools import partial
from itertools import combinations
from typing import NamedTuple

from flint import acb

from qnmbench.errors import NotConverged
from qnmbench.modes.characteristic import Entire
from qnmbench.numerics.precision import agreement
from qnmbench.numerics.roots import find_root

#: Roots that agree to 13 digits count as one float. They are then compared to 30.
_FLOAT_DIGITS, _FINE_DIGITS = 13, 30
#: Relative to |ω|, the roots lie within this radius, and each search starts this far from their centre.
_RADIUS, _OFFSET = 1e-6, 1e-9 + 1e-9j
#: A count sees no finer than so many digits.
_COUNTED_DIGITS = 6


class CloseRoots(NamedTuple):
    """Roots, each listed as often as it counts. Equal floats are known to agree to `digits`."""

    roots: list[complex]
    digits: int


def resolved(characteristic: Entire, centre: complex, size: int) -> CloseRoots:
    """Find the `size` roots near `centre`, each with those before it divided out."""
    cluster = CloseRoots([centre] * size, _COUNTED_DIGITS)
    with contextlib.suppress(NotConverged):
        for digits in (_FLOAT_DIGITS + 3, _FINE_DIGITS + 1):
            cluster = _as_floats(_roots(characteristic, centre, size, digits), digits - 1)
            if len(set(cluster.roots)) == size:
                break
    return cluster


def _roots(characteristic: Entire, centre: complex, size: int, digits: int) -> list[acb]:
    # An error ε of the function splits a multiple root by ε^(1/size).
    function = characteristic(centre, size * digits + 2)

    def deflated(known: tuple[acb, ...], omega: acb) -> acb:
        value = function(omega)
        for root in known:
            value /= omega - root
        return value.mid()

    roots: list[acb] = []
    for index in range(size):
        # Each is needed further than the next, lest dividing by it leave a pole in sight.
        wanted = digits + 5 * (size - 1 - index)
        guess = centre + _OFFSET * abs(centre)
        roots.append(find_root(partial(deflated, tuple(roots)), guess, wanted, _RADIUS * abs(centre)))
    return roots


def _as_floats(roots: list[acb], digits: int) -> CloseRoots:
    floats = list(map(complex, roots))
    for first, second in combinations(range(len(roots)), 2):
        if (shared := agreement(roots[first], roots[second])) > _FLOAT_DIGITS:
            floats[second], digits = floats[first], int(min(digits, shared))
    return CloseRoots(floats, digits)
