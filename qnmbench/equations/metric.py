"""The line element ds² = −f dt² + g_rr dr² + R² dΩ²."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from qnmbench.expressions.formula import HALF, Formula, R


@dataclass(frozen=True)
class Metric:
    """A static metric. `g_rr` is None if it is 1/f, and `areal_radius` is None if R = r."""

    f: Formula
    g_rr: Formula | None
    areal_radius: Formula | None
    dimension: Fraction | int

    @property
    def is_plain(self) -> bool:
        """Whether g_rr = 1/f and R = r, in four dimensions."""
        same_speed = self.g_rr is None or (self.f * self.g_rr - 1).is_zero
        return same_speed and (self.radius_squared - R**2).is_zero and self.dimension == 4

    @cached_property
    def inverse_g_rr(self) -> Formula:
        if self.g_rr is None:
            return self.f
        if self.g_rr.op == "inverse":
            return self.g_rr.args[0]
        return self.g_rr.inverse().reduced()

    @cached_property
    def radius_squared(self) -> Formula:
        """R², which is often rational where R is not."""
        return (self.areal_radius or R) ** 2

    @cached_property
    def speed_squared(self) -> Formula:
        """(dr/dr*)² = f/g_rr."""
        if self.inverse_g_rr is self.f:
            return self.f**2
        return self.f * self.inverse_g_rr

    @cached_property
    def speed(self) -> Formula:
        """dr/dr*, written so that no root is taken of what vanishes at a horizon."""
        if self.inverse_g_rr is self.f:
            return self.f
        return self.f * (self.inverse_g_rr / self.f).reduced() ** HALF

    def tortoise_curvature(self, log_slope: Formula) -> Formula:
        """Return (d²S/dr*²)/S, given (dS/dr)/S."""
        second = log_slope.derivative + log_slope**2
        return self.speed_squared * second + self.speed_squared.derivative * log_slope / 2
