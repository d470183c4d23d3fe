"""The names that a sweep varies, and their values."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

from qnmbench.analyses.frequencies.ranges import evenly_spaced, values_of
from qnmbench.errors import InputError
from qnmbench.expressions.parser import canonical_name
from qnmbench.limits import MAX_SWEEP_ROWS
from qnmbench.suites.recipe import is_range
from qnmbench.text.numbers import exact_number


def axes_of(vary: Any, branches: int) -> dict[str, list[Fraction]]:
    """Read texts NAME=VALUES, a mapping, or pairs of a name and its values."""
    axes: dict[str, list[Fraction]] = {}
    for written, given in _named(vary):
        if (name := canonical_name(written.strip())) in axes:
            raise InputError(f"{name} is varied twice")
        axes[name] = _values(name, given)
    if not axes:
        raise InputError("a sweep needs something to vary")
    if (size := branches * math.prod(map(len, axes.values()))) > MAX_SWEEP_ROWS:
        raise InputError(f"the sweep has {size} points, past the limit of {MAX_SWEEP_ROWS}")
    name, followed = next(iter(axes.items()))
    if len({a < b for a, b in pairwise(followed)}) > 1:
        raise InputError(f"modes are followed along {name}, so its values must only rise or only fall")
    return axes


def _named(vary: Any) -> Iterator[tuple[str, Any]]:
    is_one = isinstance(vary, str) or _is_pair(vary) or not is_range(vary)
    for item in [vary] if is_one else vary.items() if isinstance(vary, Mapping) else vary:
        if _is_pair(item):
            yield item
            continue
        name, _, values = str(item).partition("=")
        if not (isinstance(item, str) and name and is_range(values)):
            raise InputError(
                "write a range as NAME=FROM:TO:POINTS, such as cut=1/2:7/8:20, or as NAME=A,B,C, "
                f"or in Python as a mapping of the name to a list or an array, not '{str(item)[:60]}'"
            )
        yield name, values


def _is_pair(given: Any) -> bool:
    return isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], str) and "=" not in given[0]


def _values(name: str, given: Any) -> list[Fraction]:
    if not (isinstance(given, str) and given.count(":") == 2 and "," not in given):
        return [exact_number(f"each value of {name}", value) for value in values_of(name, given)]
    return evenly_spaced(name, given)
