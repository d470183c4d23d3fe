"""From one table to a formula that behaves at both ends, with others that suit the data about as well."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import fmpq_poly

from qnmbench.equations.certain.landmarks import complex_roots
from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import SURVEY_BITS, evaluate
from qnmbench.expressions.formula import ONE, Formula, R, number, polynomial_in
from qnmbench.numerics.precision import working_precision
from qnmbench.problems.tabulated.rational import SPARE_TERMS, Array, Data, Fit, best_fit, changes, values_of
from qnmbench.problems.tabulated.table import ALTERNATIVES, FEWEST_POINTS, Table

#: A table may stop short of a horizon by this part of its radius.
REACH = 0.03
#: The round-off of a value that was computed, and is fitted, in double precision.
_ROUND_OFF = 2.0**-52
#: The powers of r that may be left at infinity once f is divided out, with the usual one first.
_POWERS = {"metric": (0, 2), "g_rr": (0,), "potential": (-2, -1, 0)}
#: A limit at infinity is believed if it is between these multiples of the last value.
_LEVELLED, _EMERGING = (0.5, 2.0), (0.01, 2.0)
#: A pole that is nearer to the data than this part of their spacing could hide between them.
_RESOLVED = 0.5
#: Noise never reaches so many standard deviations, and its neighbours are never so alike.
_OUTLIER, _CORRELATED = 6.0, 0.5
#: A smooth misfit below this part of the values is taken for the error of the method that computed them.
_NUMERICAL_ERROR = 1e-6
#: The fit absorbs most of such an error, so it is taken to be this many times what is seen.
_UNSEEN = 30
#: Below this f′·r, round-off decides whether there are two horizons or none.
_EXTREMAL = 1e-3


class Setting(NamedTuple):
    """What the rest of a problem says of a table. The table is `factor` times a smooth function."""

    factor: Formula = ONE
    #: Other versions of the factor, if it is itself a fit.
    other_factors: tuple[Formula, ...] = ()
    #: The radii between which it is needed, unless its own zeros say that.
    low: float | None = None
    high: float = math.inf
    #: A hint, for a table with several zeros.
    horizon: float | None = None


class Curve(NamedTuple):
    """The smooth function: the best fit, and then its alternatives."""

    formulas: tuple[Formula, ...]
    horizon: float | None


@lru_cache(maxsize=8)
def curve_of(key: str, table: Table, setting: Setting) -> Curve:
    """Fit f, 1/(f·g_rr) or V/f, or raise InputError with the reason why the data do not allow it."""
    with np.errstate(all="ignore"):
        return _Fitting(key, table, setting).curve()


def values_at(formula: Formula, radii: Array) -> Array:
    with working_precision(SURVEY_BITS):
        return np.array([float(evaluate(formula, r).real) for r in radii.tolist()])


def _rounding(column: Sequence[Decimal]) -> Array:
    """Return the standard deviation of rounding, whether it was to decimal places or to significant digits."""
    written = [value for value in column if value.is_finite() and value] or [Decimal(1)]
    digits = max(len(value.as_tuple().digits) for value in written)
    last_place = min(int(value.as_tuple().exponent) for value in written)
    places = [max(last_place, value.adjusted() + 1 - digits) if value else last_place for value in column]
    return 10.0 ** np.array(places) / math.sqrt(12)


class _Fitting:
    """The variable of the fit is x = 1/r, or r itself if the problem takes the whole line; both are scaled."""

    def __init__(self, key: str, table: Table, setting: Setting) -> None:
        self.key, self.setting, self.powers = key, setting, _POWERS[key]
        r, y = (np.array(column, dtype=float) for column in (table.r, table.value))
        error = np.hypot(_rounding(table.value), table.error)
        if key == "g_rr":
            y, error = 1 / y, error / y**2
        kept = self._needed(r, y)
        if kept.sum() < FEWEST_POINTS:
            raise InputError(
                f"it has too few points outside the horizon: {kept.sum()}, where a fit needs {FEWEST_POINTS}"
            )
        self.r, y, error = r[kept], y[kept], error[kept]
        self.is_line = self.start == -math.inf
        self._choose_variable()
        self.factor = values_at(setting.factor, self.r)
        self.data = self._data(y, error, _rounding(table.r)[kept])

    def _needed(self, r: Array, y: Array) -> Array:
        """Set `start`, about where the function is first needed, and leave out the points well before it."""
        low, hint = self.setting.low, self.setting.horizon
        self.has_zero = low is None
        if low is not None:
            self.start = low
            return r >= min(low, r[r <= low].max(initial=r[0]))
        edges = np.flatnonzero(np.diff(np.concatenate([[0], y > 0, [0]])))
        runs = [(a, b) for a, b in edges.reshape(-1, 2) if b - a >= FEWEST_POINTS - 2]
        if not runs:
            raise InputError(
                f"it has too few points outside the horizon: a fit needs {FEWEST_POINTS} positive values in a row"
            )
        first = runs[-1][0] if hint is None else min((a for a, _ in runs), key=lambda a: abs(r[a] - hint))
        self.start, self.inside = r[first], r[max(0, first - 1)]
        return r >= self.inside

    def _choose_variable(self) -> None:
        r = self.r
        if self.is_line:
            self.centre, self.unit = float(np.median(r)), float(np.subtract(*np.percentile(r, [75, 25]))) / 2
            self.variable = (R - Fraction(self.centre)) / Fraction(self.unit)
            self.powers = tuple(power for power in self.powers if power in (0, -2))
        else:
            first, width = min(self.start, r[0]), np.median(r) - r[0]
            self.centre = 0.0 if first > 1e-6 * width else float(first - width)
            self.unit = 2.0 ** round(math.log2(first - self.centre))
            self.variable = number(Fraction(self.unit)) / (R - Fraction(self.centre))
        self.x = self._x(r)

    def _x(self, r: Array) -> Array:
        return (r - self.centre) / self.unit if self.is_line else self.unit / (r - self.centre)

    def _falling(self, power: int) -> Formula:
        """Return a function with no pole in the way that falls like 1/r^power."""
        return (self.variable**2 + 1) ** Fraction(-power, 2) if self.is_line else self.variable**power

    def _data(self, y: Array, error: Array, r_error: Array) -> Data:
        r, x = self.r, self.x
        if not (np.isfinite(y / np.abs(y).max()).all() and np.isfinite(self.factor).all()):
            raise InputError("its values must be finite, and not all zero")
        if not np.diff(x).all():
            raise InputError("two of its radii differ only by round-off; drop one of them")
        size = np.abs(y) + np.abs(np.gradient(y, x) * x)
        # No rational function follows an exponential tail to its last digit.
        size += np.abs(y / (1 + x**-2 if self.key == "metric" and not self.is_line else 1)).max() / 4
        smooth = np.interp(r, *(part[np.abs(self.factor) > 1e-3] for part in (r, y / self.factor)))
        for other in self.setting.other_factors:
            error = np.hypot(error, smooth * (values_at(other, r) - self.factor) / 2)
        return Data(x, y, np.hypot(error, _ROUND_OFF * size), np.abs(self._x(r + r_error) - x))

    def curve(self) -> Curve:
        factors = [self.factor * values_at(self._falling(-power), self.r) for power in self.powers]
        fit, closest = best_fit(self.data, factors, lambda fit: not self._flaw(fit), 0 if self.is_line else 2)
        if fit is None or self._misfit(fit):
            raise InputError(self._misfit(closest) or self._flaw(closest) or self._misfit(fit or closest))
        x, bottom = self.variable, polynomial_in(self.variable, fit.bottom)
        falling = self._falling(-self.powers[fit.form])
        best = (falling * polynomial_in(x, fit.top) / bottom).reduced()
        # To first order, any change of P and Q adds a polynomial over Q².
        spare = self._falling(SPARE_TERMS) if self.is_line else ONE
        error = fit.error * (_UNSEEN if self._is_correlated(fit) else 1)
        weight = factors[fit.form] * values_at(spare, self.r) / (values_of(fit.bottom, self.x) ** 2 * error)
        degree = fit.top.degree() + fit.bottom.degree() + SPARE_TERMS
        others = [
            (best + falling * spare * polynomial_in(x, change) / bottom**2).reduced()
            for change in changes(self.x, weight, degree, ALTERNATIVES)
        ]
        return Curve((best, *others), self._ends(fit)[0] if self.has_zero else None)

    def _radii(self, polynomial: fmpq_poly) -> list[float]:
        """Return the radii of its real roots."""
        roots = [root.real for root in complex_roots(polynomial) if not root.imag]
        return sorted(self.centre + self.unit * (x if self.is_line else 1 / x) for x in roots if x > 0 or self.is_line)

    def _ends(self, fit: Fit) -> tuple[float, float]:
        """Return the radii between which the fit is needed. The first is NaN if it lacks its horizon."""
        low, high = self.start, self.setting.high
        if self.key == "potential":
            return low, high
        zeros = self._radii(fit.top)
        if self.has_zero and self.key == "metric":
            reach = REACH * (self.start - self.centre)
            near = [zero for zero in zeros if self.inside - reach < zero < self.start + reach]
            low = max(near, default=math.nan)
        elif self.has_zero:  # that of 1/g_rr is the zero of f, or a throat
            low = max([self.inside, *(zero for zero in zeros if zero < self.start * (1 + REACH))])
        return low, min([high, *(zero for zero in zeros if zero > low)])

    def _flaw(self, fit: Fit) -> str:
        """Say why a fit cannot be the function, whatever its residuals."""
        r, x, power = self.r, self.x, self.powers[fit.form]
        low, high = self._ends(fit)
        if math.isnan(low) or (self.has_zero and self.key == "metric" and self._is_extremal(fit, low)):
            if abs(self.data.y[0]) < _EXTREMAL * np.abs(self.data.y[: FEWEST_POINTS * 10]).max():
                return f"the horizon near r = {r[0]:.6g} is extremal or nearly so, which data cannot settle"
            return short_of("horizon", r[0]) + f", where f is still {self.data.y[0]:.3g}"
        for pole in self._radii(fit.bottom):
            if min(low, r[0]) <= pole <= high:
                return f"the data point to a singularity near r = {pole:.6g}"
        gaps = np.abs(np.gradient(x))
        for root in complex_roots(fit.bottom):
            k = np.argmin(np.abs(x - root) / gaps)
            if abs(x[k] - root) < _RESOLVED * gaps[k] and r[k] < high:
                return f"its points are too far apart near r = {r[k]:.6g} for how fast the values change there"
        if high < r[-1] * (1 + REACH) or (high < math.inf and (power == 2 or self.key != "metric")):
            return ""
        top, bottom = fit.top, fit.bottom
        far = top[top.degree()] / bottom[bottom.degree()] if self.is_line else top[0] / (bottom[0] or math.nan)
        least, most = _LEVELLED if power == 0 and self.key != "potential" else _EMERGING
        ratio = float(far) * values_of(bottom, x[-1:])[0] / values_of(top, x[-1:])[0]
        if high < math.inf or (power != -2 and not least < ratio < most):
            return f"it ends at r = {r[-1]:.6g}, before the values show how they go on to infinity"
        return ""

    def _is_extremal(self, fit: Fit, horizon: float) -> bool:
        x = self._x(np.array([horizon]))
        slope = values_of(fit.top.derivative(), x) * x ** (1 - self.powers[fit.form]) / values_of(fit.bottom, x)
        return bool(-slope[0] < _EXTREMAL * min(1, self.data.y.max()))

    def _is_correlated(self, fit: Fit) -> bool:
        """Return whether the residuals are more than rounding, and yet too smooth to be noise."""
        z = fit.residual / fit.error
        is_beyond_rounding = np.abs(fit.residual / self.data.least_error).max() > _OUTLIER
        return bool(is_beyond_rounding and z[1:] @ z[:-1] > _CORRELATED * (z @ z))

    def _misfit(self, fit: Fit) -> str:
        """Say where the data hold something that is neither in the fit nor noise."""
        z, y = np.abs(fit.residual / fit.error), self.data.y
        is_large = np.abs(fit.residual / (np.abs(y) + np.median(np.abs(y)))).max() > _NUMERICAL_ERROR
        if not (z.max() > _OUTLIER or (is_large and self._is_correlated(fit))):
            return ""
        k = np.argmax(z)
        size = np.abs(fit.residual[k])
        hint = "a kink, a step or a narrow bump needs more points, or a formula and a [[junction]]"
        if self.key != "metric" and abs(self.factor[k]) < 0.1 * np.abs(self.factor).max():
            hint = f"{'V' if self.key == 'potential' else '1/g_rr'} must vanish where f does, so check the metric"
        return (
            f"the data are not smooth near r = {self.r[k]:.6g}, where they leave the best fit by {size:.1e}; "
            f"{hint}. If that is only their error, state it, as in {{ table = …, error = {2 * size:.0e} }}"
        )


def short_of(end: str, radius: float) -> str:
    return f"the table ends before the {end}: it goes down only to r = {radius:.6g}"
