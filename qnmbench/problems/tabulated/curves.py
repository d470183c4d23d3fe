"""From one table to a formula, with others that suit the data about as well."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from qnmbench.errors import InputError
from qnmbench.expressions.formula import ONE, Formula, polynomial_in
from qnmbench.problems.tabulated.flaws import ends, flaw, is_correlated, is_unresolved, misfit, why_no_fit
from qnmbench.problems.tabulated.points import Points, Setting
from qnmbench.problems.tabulated.rational import SPARE_TERMS, Array, Fit, best_fit, changes, values_of
from qnmbench.problems.tabulated.table import ALTERNATIVES, Table

#: The fit absorbs most of a smooth error, so that is taken to be this many times what is left.
_UNSEEN = 30
#: A fit that gains so many digits with each coefficient is the function itself, and little can hide in it.
_EXACT = 3
#: Shapes can hide in a gap of the grid: so many, if it were the whole range in x.
_TERMS_IN_A_GAP = 8
#: They are not sought in data that a fit meets to these digits, since they would show in its last ones.
_FULL_DIGITS = 14
#: The errors that a coarse table is given in turn, as parts of its first values.
_RAISED_ERRORS = (0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)
#: Two fits of one length to the same noise never differ by this factor in their residuals.
_FAR_CLOSER = 100


class Curve(NamedTuple):
    """The smooth function: the best fit, and then its alternatives."""

    formulas: tuple[Formula, ...]
    #: Its zero, if the table was to show that.
    horizon: float | None
    #: How far the data leave the best fit, if that is more than rounding and too smooth for noise.
    departure: float


@lru_cache(maxsize=8)
def curve_of(key: str, table: Table, setting: Setting) -> Curve:
    """Fit f, 1/(f·g_rr) or V/f, or raise InputError with the reason why the data do not allow it."""
    with np.errstate(all="ignore"):
        points = Points(key, table, setting)
        factors = [points.factor * points.values(points.falling(-power)) for power in points.powers]
        fit = _sound_fit(points, factors)
        departure = float(np.abs(fit.residual).max()) if is_correlated(points, fit) else 0.0
        formulas = _formulas(points, fit._replace(error=fit.error * (_UNSEEN if departure else 1)))
        return Curve(formulas, ends(points, fit)[0] if setting.low is None else None, departure)


def _sound_fit(points: Points, factors: list[Array]) -> Fit:
    """Where a coarse grid leaves the first points unfitted, all are given errors until a fit is found."""
    cause, data = "", points.data
    for error in _RAISED_ERRORS:
        points.data = data._replace(least_error=np.hypot(data.least_error, error * np.abs(data.y[:5]).max()))
        fit, closest = best_fit(points.data, factors, partial(flaw, points), 0 if points.is_line else 2)
        if fit and _is_outdone(fit, closest):
            raise InputError(flaw(points, closest))
        if fit and not misfit(points, fit):
            return fit
        cause = cause or why_no_fit(points, fit, closest)
        if not (fit and is_unresolved(points, fit)):
            break
    raise InputError(cause)


def _is_outdone(sound: Fit, closest: Fit) -> bool:
    """If a fit that is no longer comes far closer, its flaw is that of the function itself."""
    is_closer = _FAR_CLOSER * np.abs(closest.residual).max() < np.abs(sound.residual).max()
    return bool(is_closer and closest.terms <= sound.terms)


def _formulas(points: Points, fit: Fit) -> tuple[Formula, ...]:
    """To first order, any change of P and Q adds a polynomial over Q². Each is as large as the errors."""
    x, falling = points.variable, points.falling(-points.powers[fit.form])
    bottom = polynomial_in(x, fit.bottom)
    best = (falling * polynomial_in(x, fit.top) / bottom).reduced()
    terms = fit.terms
    digits = math.log10(np.median(np.abs(points.data.y)) / np.median(fit.error) or 1)
    spare = SPARE_TERMS // 2 if digits > _EXACT * terms and terms > 1 else SPARE_TERMS
    if digits < _FULL_DIGITS and not points.is_line:
        gaps = np.abs(np.diff(points.data.x))
        spare += int(_TERMS_IN_A_GAP * gaps.max() / gaps.sum())
    # On the whole line, the spare powers of r must not change how it falls.
    falling *= points.falling(spare) if points.is_line else ONE
    weight = points.factor * points.values(falling) / (values_of(fit.bottom, points.data.x) ** 2 * fit.error)
    others = changes(points.data.x, weight, terms - 1 + spare, ALTERNATIVES)
    return best, *((best + falling * polynomial_in(x, change) / bottom**2).reduced() for change in others)
