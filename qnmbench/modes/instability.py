"""The search for growing modes.

A growing mode is a bound state. With averages over |Ψ|², the equation gives

    Re ω = ⟨qΦ⟩,    (Im ω)² ≤ ⟨(qΦ − Re ω)²⟩ − ⟨V⟩.

That confines such modes, and without a charge puts them on the imaginary axis.
"""

import math
from itertools import pairwise

from qnmbench.equations.boundaries import BoundaryKind
from qnmbench.modes.characteristic import Entire
from qnmbench.modes.contour import Box, Plane, Shear
from qnmbench.modes.scales import Scales
from qnmbench.modes.zeros import RESOLUTION, Zero, Zeros

#: The contour keeps this far from a mode that reaches the bound, as that of a thin shell does.
_SAFETY = 1.21
#: Each box is this much taller than the one below, and overhangs by these shares of its height.
#: Its corners then stay away from the origin, and its halves are not cut along the axis.
_GROWTH, _LEFT, _RIGHT = 7.3, 0.61, 0.77


def fastest_growth(scales: Scales) -> float:
    """Return an upper bound on Im ω of every mode."""
    pull = sum(max(0.0, -float(piece.kappa)) for piece in scales.equation.pieces)
    if scales.equation.inner.kind == BoundaryKind.THROAT:  # each shell has its image behind it
        pull *= 2
    spread = (scales.most_shift - scales.least_shift) / 2
    return _SAFETY * (math.sqrt(scales.depth + spread**2) + pull / 2)


def growing_modes(scales: Scales, characteristic: Entire, slowest: float) -> list[Zero]:
    """Find the modes with Im ω > `slowest`, on either side of the imaginary axis."""
    fastest = fastest_growth(scales)
    if fastest <= slowest:
        return []
    zeros = Zeros(Plane(characteristic, Shear(), scales.spacing), is_cut_off=lambda _, root: root.imag <= 0)
    heights = [slowest * _GROWTH**k for k in range(math.ceil(math.log(fastest / slowest, _GROWTH)))]
    for low, high in pairwise([*heights, fastest]):
        left, right = scales.least_shift - _LEFT * high, scales.most_shift + _RIGHT * high
        zeros.locate(Box(left, right, low, high))
    found = [zero for zero in zeros.known if zero.omega.imag >= slowest]
    for zero in found:
        if abs(zero.omega.real) < RESOLUTION * abs(zero.omega):
            zero.omega = 1j * zero.omega.imag
    return found
