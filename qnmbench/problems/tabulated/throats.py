"""Whether f and 1/g_rr vanish together, as at a horizon, or 1/g_rr first, as at a wormhole's throat.

Two separate fits never share a zero exactly. So at a horizon, one is fitted as a multiple of the other.
"""

from typing import NamedTuple

from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import SURVEY_BITS, evaluate
from qnmbench.expressions.formula import Formula
from qnmbench.numerics.precision import working_precision
from qnmbench.problems.definition import Definition
from qnmbench.problems.tabulated.flaws import REACH

#: In units of the scatter of the fits: a smaller f at the zero of 1/g_rr is chance, and a larger one is sure.
_CHANCE, _SURE = 0.7, 3
#: An f below this may be the error of the method that computed the data, however smooth they are.
_FAINTEST_THROAT = 1e-4
#: Slopes are taken over this part of the radius.
_STEP = 1e-6


class Zeros(NamedTuple):
    """At a horizon, zeros that differ beyond chance show how far f or h is off at the least."""

    is_throat: bool
    error_of_f: float = 0.0
    error_of_h: float = 0.0


def compared_zeros(
    versions_of_f: tuple[Formula, ...], versions_of_h: tuple[Formula, ...], radius: float, given: Definition
) -> Zeros | None:
    """Judge the zeros of f and of h = 1/g_rr near this radius. Return None if h has none there."""
    f, f_slope, f_scatter = _at(versions_of_f, radius)
    h, h_slope, h_scatter = _at(versions_of_h, radius)
    if not abs(h) < REACH * (abs(radius) or 1) * h_slope:
        return None
    gap, scatter = f - h * f_slope / h_slope, f_scatter + h_scatter * abs(f_slope) / h_slope
    if abs(gap) <= _CHANCE * scatter:
        return Zeros(is_throat=False)
    is_said_to_be_horizon = given.horizon is not None and not given.parity
    if (gap < 0 or is_said_to_be_horizon) and abs(gap) < REACH * abs(radius) * f_slope:
        return Zeros(False, abs(gap), abs(gap) * h_slope / f_slope)
    if gap < 0:
        return None
    if gap > max(_SURE * scatter, 0 if given.parity else _FAINTEST_THROAT):
        return Zeros(is_throat=True)
    remedy = "give `parity`" if gap > _SURE * scatter else "the data need more digits"
    raise InputError(
        f"f is {gap:.1e} at the zero of 1/g_rr, so it is open whether r = {radius:.6g} is a horizon or a "
        f"throat; for a horizon give `horizon`, and for a throat {remedy}"
    )


def _at(versions: tuple[Formula, ...], radius: float) -> tuple[float, float, float]:
    """Return the value and the slope of the first version, and how far the others are from it."""
    step = _STEP * (abs(radius) or 1)
    with working_precision(SURVEY_BITS):
        best, *others = (evaluate(version, radius).real for version in versions)
        slope = (evaluate(versions[0], radius + step).real - best) / step
        return float(best), float(slope), max((abs(float(other - best)) for other in others), default=0.0)
