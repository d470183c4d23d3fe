"""Teukolsky's two equations, with their behaviour at both ends divided out.

Their methods are released names. Leaver's fractions, to which they forward, belong to the series plugin.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple


def _leaver() -> Any:
    return import_module("qnmbench_series.kerr_fractions")


class RadialPart(NamedTuple):
    """x(1−x)²·y″ + (b0 + b1·x + b2·x²)·y′ + (c0 + c1·x)·y = 0, with x = (r − r₊)/(r − r₋).

    A mode is regular at x = 0 and at x = 1.
    """

    b0: Any
    b1: Any
    b2: Any
    c0: Any
    c1: Any

    def fraction(self, depth: int, inversion: int) -> Any:
        return _leaver().radial_fraction(self, depth, inversion)

    def entire(self, depth: int) -> Any:
        return _leaver().radial_entire(self, depth)

    def depth_for(self, digits: float) -> int:
        return int(_leaver().radial_depth(self, digits))


class AngularPart(NamedTuple):
    """x(1−x)·y″ + (b0 + b1·x + b2·x²)·y′ + (c0 + c1·x)·y = 0, with x = (1 + cos θ)/2.

    A mode is regular at x = 0 and at x = 1.
    """

    b0: Any
    b1: Any
    b2: Any
    c0: Any
    c1: Any

    def fraction(self, depth: int, inversion: int) -> Any:
        return _leaver().angular_fraction(self, depth, inversion)

    def depth_for(self, digits: int, degree: int) -> int:
        return int(_leaver().angular_depth(self, digits, degree))
