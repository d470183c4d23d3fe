"""Why a fit cannot stand for a table: it misbehaves where the problem needs it, or it misses the data."""

from __future__ import annotations

import math

import numpy as np
from flint import fmpq_poly

from qnmbench.equations.certain.landmarks import complex_roots
from qnmbench.problems.tabulated.points import Points
from qnmbench.problems.tabulated.rational import Fit, values_of

#: A table may stop short of a horizon by this part of its radius.
REACH = 0.03
#: A limit at infinity is believed if it is between these multiples of the last value.
_LEVELLED, _EMERGING = (0.5, 2.0), (0.01, 2.0)
#: A long fit can mimic any tail with a faint r². A short one cannot, to so many times the error.
_SIGNIFICANT = 1e6
#: A pole that is nearer to the data than this part of their spacing could hide between them.
_RESOLVED = 0.5
#: One within this angle of the real axis, as seen from the horizon, makes a narrow feature: mostly an error.
_NARROW = 0.25
#: None may lie ahead of the table, whose end counts as within these radii of the hole. It slows every ray.
_FAR = (10, 200)
#: A gap of this part of the table's range in x is worth naming if no fit is found.
_COARSE = 0.25
#: Steps of this part of r are too long to follow a term such as exp(−r³) to its last digit.
_SPARSE = 0.03
#: Within four radii of the hole, a feature that is left out moves overtones little more than an error.
_NEAR = 0.25
#: Noise never reaches so many standard deviations, and its neighbours are never so alike.
_OUTLIER, _CORRELATED = 6.0, 0.5
#: A smooth misfit below this part of the values is taken for the error of the method that computed them.
_NUMERICAL_ERROR = 1e-6
#: Below this f′·r, round-off decides whether there are two horizons or none.
_EXTREMAL = 1e-3
_FEATURE = "a kink, a step or a narrow bump cannot be fitted, and needs a formula or a [[junction]]"


def short_of(end: str, radius: float) -> str:
    return f"the table ends before the {end}: it goes down only to r = {radius:.6g}"


def why_no_fit(points: Points, sound: Fit | None, closest: Fit) -> str:
    """Name the cause, given the best fit that has no flaw and the best of all."""
    cause = misfit(points, sound or closest) if misfit(points, closest) else flaw(points, closest)
    if sound and is_unresolved(points, sound) and (points.data.y[0] <= 0 or misfit(points, closest)):
        cause = _too_sparse(points.r[np.argmax(np.abs(sound.residual))])
    gaps = np.abs(np.diff(points.data.x))
    if gaps.max() > _COARSE * gaps.sum() and not math.isnan(ends(points, closest)[0]):
        a, b = points.r[np.argmax(gaps) :][:2]
        return f"it has no point between r = {a:.6g} and {b:.6g}, which may be why no fit was found: {cause}"
    return cause


def ends(points: Points, fit: Fit) -> tuple[float, float]:
    """Return the radii between which the fit is needed. The first is NaN if it lacks its horizon."""
    low, high = points.start, points.setting.high
    if points.key == "potential":
        return low, high
    zeros, reach = _radii(points, fit.top), REACH * (low - points.centre)
    if points.setting.low is None:
        near = [zero for zero in zeros if points.inside - reach < zero < low + reach]
        # 1/g_rr may have its zero from f.
        low = max(near, default=math.nan if points.key == "metric" else points.inside)
    return low, min([high, *(zero for zero in zeros if zero > low)])


def flaw(points: Points, fit: Fit) -> str:
    """Say why a fit cannot be the function, whatever its residuals."""
    r, y = points.r, points.data.y
    low, high = ends(points, fit)
    if math.isnan(low) or _is_extremal(points, fit, low):
        if math.isnan(low) and abs(y[0]) > _EXTREMAL * min(1, y.max()):
            return short_of("horizon", r[0]) + f", where f is still {y[0]:.3g}"
        return f"the horizon near r = {r[0]:.6g} is extremal or nearly so, which data cannot settle"
    # A zero with a pole close behind it is no horizon.
    furthest = max(r[-1], high + REACH * abs(high))
    for pole in _radii(points, fit.bottom):
        if min(low, r[0]) <= pole <= furthest:
            if points.key != "metric" and abs(pole - low) < REACH * abs(low):
                return _must_vanish(points)
            if pole > r[-1] or (pole < r[0] and points.is_line):
                return _ends_early(points)
            return f"the data are not smooth near r = {pole:.6g}: they hold a singularity, or a wrong value"
    for root in complex_roots(fit.bottom):
        if cause := _pole_flaw(points, root, low, furthest):
            return cause
    return "" if _has_outer_end(points, fit, high) else _ends_early(points)


def _radii(points: Points, polynomial: fmpq_poly) -> list[float]:
    """Return the radii of its real roots."""
    roots = [root.real for root in complex_roots(polynomial) if not root.imag]
    return sorted(points.radius_at(x) for x in roots if x > 0 or points.is_line)


def _is_extremal(points: Points, fit: Fit, horizon: float) -> bool:
    if points.key != "metric" or points.setting.low is not None:
        return False
    x = points.x_at(np.array([horizon]))
    slope = values_of(fit.top.derivative(), x) * x ** (1 - points.powers[fit.form]) / values_of(fit.bottom, x)
    return bool(-slope[0] < _EXTREMAL * min(1, points.data.y.max()))


def _pole_flaw(points: Points, root: complex, low: float, high: float) -> str:
    """Say why the data cannot vouch for a pole at this x, which is not on the real axis between the ends."""
    r, x = points.r, points.data.x
    if root and not points.is_line:
        pole = points.radius_at(root)
        offset, (least, most) = pole - points.centre, (points.unit * k for k in _FAR)
        if low < pole.real < high:
            if abs(pole.imag) < 2 * offset.real and abs(offset) > np.clip(r[-1] - points.centre, least, most):
                return _ends_early(points)
            if abs(pole.imag) < _NARROW * (pole.real - low):
                return f"the data are not smooth near r = {pole.real:.6g}; {_FEATURE}"
        if abs(pole - low) < r[0] - low:
            return short_of("horizon", r[0]) if points.key == "metric" else _must_vanish(points)
    steps = np.abs(x - root) / np.abs(np.gradient(x))
    return _too_sparse(r[np.argmin(steps)]) if steps.min() < _RESOLVED else ""


def _has_outer_end(points: Points, fit: Fit, high: float) -> bool:
    """Return whether the data show the outer end that the fit has: a horizon, or a power of r."""
    (x, y, *_), last, power = points.data, points.r[-1], points.powers[fit.form]
    if high < last + REACH * abs(last):
        return True
    if not points.is_line and x[-1] > x[0] / 2:
        return False
    if power == -2 or (high < math.inf and points.key != "metric"):
        return True
    top, bottom = fit.top, fit.bottom
    far = top[top.degree()] / bottom[bottom.degree()] if points.is_line else top[0] / bottom[0]
    ratio = float(far) * values_of(bottom, x[-1:])[0] / values_of(top, x[-1:])[0]
    least, most = _LEVELLED if power == 0 and points.key != "potential" else _EMERGING
    if power == 2:
        faintest = _SIGNIFICANT * fit.error[-1] / abs(y[-1]) if bottom.degree() < 2 else least
        return bool(abs(ratio) > min(least, faintest))
    return bool(least < ratio < most and high == math.inf)


def _too_sparse(radius: float) -> str:
    return f"its points are too far apart near r = {radius:.6g} for how fast the values change"


def _ends_early(points: Points) -> str:
    if points.is_line:
        return (
            "no fit goes on to both infinities. A fit falls like a power of r, so shorten an exponential "
            "tail, and give a black hole's V as a function of its radius and not of r*"
        )
    return f"it ends at r = {points.r[-1]:.6g}, before the values show how they go on to infinity"


def _must_vanish(points: Points) -> str:
    return f"{'V' if points.key == 'potential' else '1/g_rr'} must vanish where f does, so check the metric"


def is_correlated(points: Points, fit: Fit) -> bool:
    """Return whether the residuals are more than rounding, and yet too smooth to be noise."""
    z = fit.residual / fit.error
    is_beyond_rounding = np.abs(fit.residual / points.data.least_error).max() > _OUTLIER
    return bool(is_beyond_rounding and z[1:] @ z[:-1] > _CORRELATED * (z @ z))


def is_unresolved(points: Points, fit: Fit) -> bool:
    """Return whether the fit misses most near the hole, and the points there are far apart."""
    k, x = np.argmax(np.abs(fit.residual)), points.data.x
    return bool(not points.is_line and x[k] > _NEAR * x[0] and x[1] < (1 - _SPARSE) * x[0])


def misfit(points: Points, fit: Fit) -> str:
    """Say where the data hold something that is neither in the fit nor noise."""
    z, y = np.abs(fit.residual / fit.error), np.abs(points.data.y)
    is_large = np.abs(fit.residual / (y + np.median(y))).max() > _NUMERICAL_ERROR
    if not (z.max() > _OUTLIER or (is_large and is_correlated(points, fit))):
        return ""
    k, factor = np.argmax(z), np.abs(points.factor)
    hint = _must_vanish(points) if factor[k] < 0.1 * min(1, factor.max()) else _FEATURE
    size = abs(fit.residual[k])
    return (
        f"the data are not smooth near r = {points.r[k]:.6g}, where they leave the best fit by {size:.1e}; "
        f"{hint}. If that is only their error, state it, as in {{ table = …, error = {2 * size:.0e} }}"
    )
