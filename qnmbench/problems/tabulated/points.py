"""The points of a table that a problem needs, in the variable of the fit and with their least errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import SURVEY_BITS, evaluate
from qnmbench.expressions.formula import ONE, Formula, R, number
from qnmbench.numerics.precision import working_precision
from qnmbench.problems.tabulated.rational import Array, Data
from qnmbench.problems.tabulated.table import FEWEST_POINTS, FROM_FUNCTION, Table

#: The round-off of a value that was computed, and is fitted, in double precision.
_ROUND_OFF = 2.0**-52
#: The powers of r that may be left at infinity once f is divided out, with the usual one first.
_POWERS = {"metric": (0, 2), "g_rr": (0,), "potential": (-2, -1, 0)}


class Setting(NamedTuple):
    """What the rest of a problem says of a table. The table is `factor` times a smooth function."""

    factor: Formula = ONE
    #: Other versions of the factor, if it is itself a fit.
    other_factors: tuple[Formula, ...] = ()
    #: The radii between which it is needed. `low` is None if the table's own zero says where that begins.
    low: float | None = None
    high: float = math.inf
    #: A hint, for a table with several zeros.
    horizon: float | None = None
    #: How far f, 1/g_rr or V is known to be off, from the other data.
    error: float = 0.0


class Points:
    """The values y are those of f, 1/g_rr or V, and x is 1/r, or r itself on the whole line, both scaled."""

    def __init__(self, key: str, table: Table, setting: Setting) -> None:
        self.key, self.setting = key, setting
        r, y = (np.array(column, dtype=float) for column in (table.r, table.value))
        is_exact = table.source == FROM_FUNCTION and not np.ptp(y)  # a constant function has rounded nothing
        error = np.hypot(_rounding(table.value) * (not is_exact), table.error)
        if key == "g_rr":
            y, error = 1 / y, error / y**2
        error = np.hypot(error, setting.error)
        #: About where the function is first needed, and the last radius before that.
        self.start, self.inside = _start(r, y, setting)
        kept = r >= self.inside
        if kept.sum() < FEWEST_POINTS:
            raise InputError(_TOO_FEW)
        self.r = r = r[kept]
        self.is_line = self.start == -math.inf
        self.powers = [power for power in _POWERS[key] if power in (0, -2) or not self.is_line]
        if self.is_line:
            self.centre, self.unit = float(np.median(r)), float(np.ptp(np.percentile(r, [25, 75]))) / 2
            self.variable = (R - Fraction(self.centre)) / Fraction(self.unit)
        else:
            first, width = min(self.start, r[0]), np.median(r) - r[0]
            self.centre = 0.0 if first > 1e-6 * width else float(first - width)
            self.unit = 2.0 ** round(math.log2(first - self.centre))
            self.variable = number(Fraction(self.unit)) / (R - Fraction(self.centre))
        self.factor = self.values(setting.factor)
        self.data = self._data(y[kept], error[kept], _rounding(table.r)[kept])

    def x_at(self, r: Any) -> Any:
        return (r - self.centre) / self.unit if self.is_line else self.unit / (r - self.centre)

    def radius_at(self, x: Any) -> Any:
        return self.centre + (self.unit * x if self.is_line else self.unit / x)

    def falling(self, power: int) -> Formula:
        """Return a function that falls like 1/r^power, and has no pole in the way."""
        return (self.variable**2 + 1) ** Fraction(-power, 2) if self.is_line else self.variable**power

    def values(self, formula: Formula) -> Array:
        with working_precision(SURVEY_BITS):
            return np.array([float(evaluate(formula, r).real) for r in self.r.tolist()])

    def _data(self, y: Array, error: Array, r_error: Array) -> Data:
        r, x = self.r, self.x_at(self.r)
        if not (np.isfinite(y / np.abs(y).max()).all() and np.isfinite(self.factor).all()):
            raise InputError("its values must be finite, and not all zero")
        if not np.diff(x).all():
            raise InputError("two of its radii differ only by round-off; drop one of them")
        # Terms of the size of the largest value cancel in the small ones, though f itself may grow like r².
        largest = np.abs(y / (1 + x**-2 if 2 in self.powers else 1)).max()
        size = np.abs(y) + np.abs(np.gradient(y, x) * x) + largest / 4
        for other in self.setting.other_factors:
            sure = np.abs(self.factor) > 1e-3 * min(1, np.abs(self.factor).max())
            smooth = np.interp(r, r[sure], (y / self.factor)[sure])
            error = np.hypot(error, smooth * (self.values(other) - self.factor) / 2)
        return Data(x, y, np.hypot(error, _ROUND_OFF * size), np.abs(self.x_at(r + r_error) - x))


_TOO_FEW = f"it has too few points outside the horizon, where a fit needs {FEWEST_POINTS}"


def _start(r: Array, y: Array, setting: Setting) -> tuple[float, float]:
    """Return where the outermost run of positive values begins, unless the setting says otherwise."""
    if (low := setting.low) is not None:
        return low, r[r <= low].max(initial=r[0])
    edges = np.flatnonzero(np.diff(np.concatenate([[0], y > 0, [0]])))
    # Noise at a horizon makes short runs. The points at the horizons themselves need not be positive.
    starts = [a for a, b in edges.reshape(-1, 2) if b - a >= FEWEST_POINTS - 2]
    if not starts:
        raise InputError(f"{_TOO_FEW} with positive values")
    hint = setting.horizon
    first = starts[-1] if hint is None else min(starts, key=lambda k: abs(r[k] - hint))
    return r[first], r[max(0, first - 1)]


def _rounding(column: Sequence[Decimal]) -> Array:
    """Return the standard deviation of rounding, be it to decimal places or to significant digits."""
    # A rounded number may be padded, with zeros or with the digits of its binary form.
    shortest = [Decimal(repr(float(value))).normalize() for value in column]
    written = [value for value in shortest if value.is_finite() and value] or [Decimal(1)]
    digits = max(len(value.as_tuple().digits) for value in written)
    last_place = min(int(value.as_tuple().exponent) for value in written)
    places = [max(last_place, value.adjusted() + 1 - digits) if value else last_place for value in shortest]
    return 10.0 ** np.array(places) / math.sqrt(12)
