"""Bumps in r* that lie deeper towards a horizon than the problem's own survey of V reaches.

A horizon's `local` equation leaves out terms that die faster than any exponential, such as a Gaussian. It
takes over where they first seem negligible, and a bump beyond that place would be lost by both methods alike.
"""

import math

from flint import acb, arb

from qnmbench.errors import Unsupported
from qnmbench.expressions.evaluation import SURVEY_BITS, evaluate
from qnmbench.expressions.real import Real
from qnmbench.numerics.precision import working_precision
from qnmbench.problem.boundaries import Boundary, Handover
from qnmbench.problem.piece import Piece
from qnmbench.problem.points import Point

#: In e-folds of the distance from the horizon: how deep V is searched, and how finely.
_SEARCHED, _STRIDE = 150, 0.25
#: A path can be laid out only this deep.
_DEEPEST = 75
_BITS = 1024


def past_hidden_bumps(end: Boundary, nearest: Piece, given: Handover, efolds: float) -> Handover:
    """The `given` handover, or a deeper one if `local` would leave out more than exp(−efolds) beyond it."""
    if not (end.is_branch_point and end.radius):
        return given
    chart = end._approach.chart
    with working_precision(_BITS):
        horizon = end.radius()
        gap = given.radius().real - horizon
        # V is measured against the square of the rate at which r* counts those e-folds.
        limit = (evaluate(nearest.terms.speed, given.radius()).real / gap) ** 2 * arb(-efolds).exp()
        last = 0.0
        for depth in (_STRIDE * k for k in range(1, int(_SEARCHED / _STRIDE))):
            r = (horizon + gap * math.exp(-depth)).mid()
            z = evaluate(chart.coordinate, r).real
            if abs(evaluate(nearest.terms.potential, r) - evaluate(end.local.terms.potential, z)) > limit:
                last = depth
        if not last:
            return given
        gap *= math.exp(-last - _STRIDE)
        if abs(gap / (abs(horizon) + abs(gap))) < math.exp(-_DEEPEST):
            raise Unsupported(f"V has a bump nearer to the {end.kind} than the limit of exp(−{_DEEPEST})")
    with working_precision(SURVEY_BITS):
        place = (horizon + gap).mid()
    radius = Real(lambda: place)
    return Handover(Point(acb(place)), Point.at(Real.of(chart.coordinate.at(radius.formula))))
