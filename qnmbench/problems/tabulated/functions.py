"""Taking a table from a Python function, of which only values are asked."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from qnmbench.errors import InputError
from qnmbench.problems.tabulated.flaws import REACH
from qnmbench.problems.tabulated.points import Setting
from qnmbench.problems.tabulated.table import FEWEST_POINTS, Table, checked_table
from qnmbench.text.failures import described

_POINTS = 600
#: A value below this is the round-off of a zero.
_ZERO = 1e-15
#: The horizon is sought among these radii, which avoid round numbers.
_SCAN = 2.0 ** (np.arange(-40 * 16, 40 * 16) / 16 + 0.01)


class _Function:
    """It gives NaN where the user's function fails, and remembers why."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function
        self.failures: dict[float, str] = {}

    def __call__(self, r: float) -> float:
        for argument in (np.float64(r), np.array([r])):
            try:
                value = np.asarray(self._function(argument)).item()
                number = complex(value)
            except Exception as error:
                self.failures.setdefault(r, f"raises {described(error)}")
                continue
            if math.isfinite(number.real) and not number.imag:
                return number.real
            self.failures[r] = f"gives {value}"
            break
        return math.nan

    def failure(self, r: float) -> InputError:
        return InputError(f"at r = {r:.6g} the function {self.failures[r]}")


def sampled(key: str, table: Table, setting: Setting, throat: float | None = None) -> Table:
    """Return the function's values at Chebyshev points in 1/r, between the two ends of the problem.

    It begins at the `throat`, if it is positive from there on.
    """
    assert table.function
    function = _Function(table.function)
    with np.errstate(all="ignore"):
        if setting.low is None and throat is not None and _is_positive_beyond(function, throat):
            setting = setting._replace(low=throat)
        low, high = _static_region(function, setting) if setting.low is None else (setting.low, setting.high)
        angles = math.pi * (np.arange(_POINTS) + 0.5) / _POINTS
        if low == -math.inf:
            radii = -4 / np.tan(angles)
        else:
            centre = 0.0 if low > 0 else low - min(1 - low, high - low)
            near, far = 1 / (low - centre), 1 / (high - centre)
            radii = centre + 1 / (far + (near - far) * np.cos(angles / 2) ** 2)
        values = np.array([function(r) for r in radii.tolist()])
    # Far out, a sound function may overflow.
    good = np.flatnonzero(np.isfinite(values))
    first, last = (
        (good[0] if low == -math.inf else 0, good[-1]) if len(good) >= FEWEST_POINTS else (0, _POINTS)
    )
    for r in radii[first:last][np.isnan(values[first:last])]:
        raise function.failure(r)
    found = checked_table(key, (radii[good], values[good]))
    return replace(table, r=found.r, value=found.value, function=None)


def _is_positive_beyond(function: _Function, low: float) -> bool:
    radii = low + _SCAN if math.isfinite(low) else np.concatenate([-_SCAN, _SCAN])
    return all(function(r) > REACH for r in radii.tolist())


def _static_region(function: _Function, setting: Setting) -> tuple[float, float]:
    """Return the ends of the outermost stretch on which the function is positive, or of that at the hint."""
    hint = setting.horizon
    radii = _SCAN if hint is None else np.sort([*_SCAN, *(hint * np.linspace(0.9, 1.1, 200))])
    values = np.array([function(r) for r in radii.tolist()])
    if np.isnan(values).all():
        raise function.failure(radii[len(radii) // 2])
    rising, falling = (np.flatnonzero(np.diff(1 * (values > _ZERO)) == sign) for sign in (1, -1))
    if not len(rising):
        raise InputError(
            "no horizon was found at which the function changes sign; if it has one, give `horizon`"
        )
    first = rising[-1] if hint is None else min(rising, key=lambda k: abs(radii[k] - hint))
    low = _edge(function, radii[first], radii[first + 1])
    if np.isnan(values[first]) and REACH < function(low) < 1 / REACH:
        raise function.failure(radii[first])
    last = next((k for k in falling if k > first), None)
    return low, math.inf if last is None else _edge(function, radii[last + 1], radii[last])


def _edge(function: _Function, outside: float, inside: float) -> float:
    for _ in range(40):
        middle = (outside + inside) / 2
        outside, inside = (outside, middle) if function(middle) > _ZERO else (middle, inside)
    return float(inside)
