"""Putting a fitted formula in the place of each table of a problem."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from fractions import Fraction
from typing import Any

from qnmbench.equations.metric import Metric
from qnmbench.errors import InputError, input_from
from qnmbench.expressions.formula import ONE, Formula, R
from qnmbench.expressions.real import Real
from qnmbench.problems.definition import Definition
from qnmbench.problems.scope import Scope
from qnmbench.problems.static.horizons import static_region
from qnmbench.problems.tabulated.curves import Curve, curve_of
from qnmbench.problems.tabulated.flaws import REACH, short_of
from qnmbench.problems.tabulated.functions import sampled
from qnmbench.problems.tabulated.points import Setting
from qnmbench.problems.tabulated.table import Table
from qnmbench.problems.tabulated.throats import compared_zeros

#: It stands in for a table that is not yet fitted, and no user's formula holds it.
_UNFITTED = R + Fraction(1, 2**200)


def fitted(given: Definition) -> tuple[Definition, Definition, float]:
    """Return the definition with tables for its functions, and that with formulas for its tables.

    With them comes the largest `departure` of a table from its fit.
    """
    tables = given.tables
    best = _with(given, dict.fromkeys(tables, _UNFITTED))
    chosen: dict[str, Formula] = {}
    versions_of_f: tuple[Formula, ...] = ()
    departure = 0.0
    for key, table in tables.items():
        setting = _setting(key, table, best)._replace(other_factors=versions_of_f[1:])
        with input_from(key):
            if table.function:
                throat = _throat(given, best) if key == "metric" else None
                table = tables[key] = sampled(key, table, setting, throat)
                if throat is not None:
                    setting = _setting(key, table, best)
            if key == "potential":
                _check_reach(table, best)
            table_of_best = replace(table, alternative=0)
            if (
                key != "potential"
                and given.g_rr is not None
                and given.mirror is None
                and setting.low != -math.inf
            ):
                choose = _setting_of_f if key == "metric" else _setting_of_g_rr
                setting = choose(table_of_best, setting, best)
            curve = curve_of(key, table_of_best, setting)
        departure = max(departure, curve.departure)
        if key == "metric":
            versions_of_f = curve.formulas
        best = _with(best, {key: _formula(key, setting.factor, curve.formulas[0])})
        # V and 1/g_rr vanish exactly where f does, whichever version of it is chosen.
        factor = ONE if setting.factor is ONE else chosen.get("metric", setting.factor)
        chosen[key] = _formula(key, factor, curve.formulas[table.alternative])
        if key == "metric" and curve.horizon is not None and given.g_rr is None:
            # Where no data hold it, the fit may have other zeros.
            best = replace(best, horizon=Fraction(curve.horizon))
    for key, table in tables.items():
        with input_from(key):
            _check_reach(table, best)
    return _with(given, tables), _with(best, chosen), departure


def _formula(key: str, factor: Formula, smooth: Formula) -> Formula:
    return (factor * smooth).inverse() if key == "g_rr" else factor * smooth


def _with(definition: Definition, values: dict[str, Any]) -> Definition:
    return replace(definition, **values)


def _setting(key: str, table: Table, definition: Definition) -> Setting:
    scope = Scope(definition)
    f, (hint, mirror) = scope.names["f"], _radii(definition, scope)
    if key != "metric" and _UNFITTED in f.nodes:
        raise InputError(f"metric: it cannot use {key}, which is fitted with its help; give f as the table")
    if key == "potential":
        return Setting(f, (), *_region(definition))
    low, high = mirror, math.inf
    if key == "g_rr":
        with contextlib.suppress(InputError):  # f alone may have no horizon, as at a throat
            high = _region(replace(definition, g_rr=None))[1]
    if table.value and min(table.value) < REACH:
        low = None  # it has a zero of its own
    elif table.value and low is None and definition.areal_radius and table.r[0] < 0:
        low = -math.inf
    elif table.value and low is None and key == "metric" and definition.g_rr:
        low = float(table.r[0])
    return Setting(low=low, horizon=hint) if key == "metric" else Setting(f, (), low, high, hint)


def _throat(given: Definition, definition: Definition) -> float | None:
    """Return where a wormhole would begin by its g_rr, or −∞ if its areal radius lets r cover the line."""
    if isinstance(given.g_rr, Table):
        table = given.g_rr
        with contextlib.suppress(InputError):
            return float((sampled("g_rr", table, Setting()) if table.function else table).r[0])
    elif given.g_rr is not None:
        with contextlib.suppress(InputError):
            return _region(replace(definition, metric=ONE))[0]
    return -math.inf if given.areal_radius else None


def _with_own_zero(key: str, table: Table, setting: Setting) -> Curve | None:
    try:
        return curve_of(key, table, setting._replace(low=None))
    except InputError:
        return None


def _setting_of_g_rr(table: Table, setting: Setting, definition: Definition) -> Setting:
    """1/g_rr is a multiple of f, unless the data show that it has a zero of its own."""
    alone = setting._replace(factor=ONE, other_factors=())
    if not (curve := _with_own_zero("g_rr", table, alone)) or curve.horizon is None:
        return setting
    zeros = compared_zeros(
        (setting.factor, *setting.other_factors), curve.formulas, curve.horizon, definition
    )
    if zeros is None:
        return setting
    return alone if zeros.is_throat else setting._replace(error=zeros.error_of_h)


def _setting_of_f(table: Table, setting: Setting, definition: Definition) -> Setting:
    """f is a multiple of a 1/g_rr that is given by a formula, if the two vanish together."""
    h = Scope(definition).function("g_rr", definition.g_rr).inverse()
    if _UNFITTED in h.nodes:
        return setting
    if not (curve := _with_own_zero("metric", table, setting)) or curve.horizon is None:
        return setting
    zeros = compared_zeros(curve.formulas, (h,), curve.horizon, definition)
    if zeros is None or zeros.is_throat:
        return setting
    low, high = _region(replace(definition, metric=h, horizon=Fraction(curve.horizon)))
    return setting._replace(factor=h, low=low, high=high, error=zeros.error_of_f)


def _radii(definition: Definition, scope: Scope) -> list[float | None]:
    """Return the hint for the horizon, and the mirror."""
    values = {"horizon": definition.horizon, "mirror": definition.mirror}
    return [None if v is None else float(Real.of(scope.constant(key, v))) for key, v in values.items()]


def _region(definition: Definition) -> tuple[float, float]:
    """Return the radii between which the problem lies."""
    scope = Scope(definition)
    hint, mirror = _radii(definition, scope)
    g_rr = None if definition.g_rr is None else scope.function("g_rr", definition.g_rr)
    metric = Metric(scope.names["f"], g_rr, None, definition.dimension)
    inner, outer = static_region(metric, hint, mirror, whole_line=True)
    low = float(inner.radius) if inner else -math.inf
    return low if mirror is None else mirror, float(outer.radius) if outer else math.inf


def _check_reach(table: Table, definition: Definition) -> None:
    low, high = _region(definition)
    first = float(table.r[0])
    if first - low > REACH * (abs(low) or min(1, high)) or (low == -math.inf and first >= 0):
        end = "horizon or throat" if definition.g_rr else "horizon"
        place = f"{end if definition.mirror is None else 'mirror'} at r = {low:.6g}"
        raise InputError(short_of("inner end" if low == -math.inf else place, first))
