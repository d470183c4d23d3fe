"""Bounds that hold on a whole cell of the complex plane: a disc, or a sector that runs into an end.

A function is held as Scale × TaylorModel. The scale takes what no polynomial can follow: the power with
which it vanishes or grows at an end, and each exponential that changes by many e-folds. Those stay symbols,
so that exp(2r)/(1 + exp(2r))² is seen to be small however far the cell reaches.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from flint import acb, arb

from qnmbench.expressions.evaluation import power_by_squaring
from qnmbench.expressions.taylor_models import TaylorModel, Undecided
from qnmbench.numerics.precision import log2_size

#: An exponent that changes by less than this over a cell goes into the Taylor model.
_GENTLE_EFOLDS = 1
#: Beyond this real part, erf is bounded by its Gaussian tail.
_ERF_TAIL = 2
#: In a sum, a term that dies exponentially at an end is bounded by this power of t.
_EXPONENTIAL_ORDER = 4
#: A logarithm lowers the power of t that it multiplies by at most this much.
_LOGARITHMS_SHARE = 0.25
#: Powers such as 3·(1/3) are whole to within this.
_WHOLE = 1e-12
#: No bound needs to be smaller than exp of minus this.
_MOST_EFOLDS = 1e9


@dataclass(frozen=True)
class Cell:
    """The disc z = centre + radius·t with |t| ≤ 1.

    With `angles`, its centre is an end of the problem, and it holds only the t ≠ 0 whose argument lies
    between them. If that end is `at_infinity`, z = centre + radius/t.
    """

    centre: acb
    radius: acb
    angles: tuple[float, float] | None = None
    at_infinity: bool = False
    #: The logarithm at an end is λ = depth − log t.
    depth: float = 2.0

    @property
    def is_real(self) -> bool:
        return self.angles == (0, 0)

    def local(self, z: acb) -> acb:
        """Return the t of the point z."""
        if self.at_infinity:
            return (self.radius / (z - self.centre)).mid()
        return ((z - self.centre) / self.radius).mid()


@dataclass(frozen=True)
class Scale:
    """The factor t^power · λ^log_power · exp(Σ factor·exponent), kept as symbols."""

    cell: Cell
    power: float = 0.0
    log_power: float = 0.0
    exponents: Mapping[Enclosure, acb] = field(default_factory=dict)

    @property
    def is_one(self) -> bool:
        return not (self.power or self.log_power or self.exponents)

    def __mul__(self, other: Scale) -> Scale:
        if other.is_one or self.is_one:
            return self if other.is_one else other
        factors = dict(self.exponents)
        for exponent, factor in other.exponents.items():
            factors[exponent] = factors.get(exponent, acb(0)) + factor
        left = {exponent: factor for exponent, factor in factors.items() if not factor.contains(0)}
        return Scale(self.cell, _snapped(self.power + other.power), self.log_power + other.log_power, left)

    def __pow__(self, power: acb | int) -> Scale:
        """Raise the scale to a power, which must be real."""
        if self.is_one:
            return self
        rough = float(power.real)
        factors = {exponent: factor * power for exponent, factor in self.exponents.items()}
        return Scale(self.cell, _snapped(self.power * rough), self.log_power * rough, factors)

    def exponent(self, *, modulus_only: bool = False) -> Enclosure:
        """Return Σ factor·exponent. On the real axis, the modulus does not depend on an imaginary factor."""
        total = Enclosure.constant(self.cell, 0)
        for exponent, factor in self.exponents.items():
            if modulus_only and self.cell.is_real and exponent.is_real:
                factor = acb(factor.real)
            total += exponent.times(factor)
        return total

    def log_largest(self, growth: Enclosure | None = None) -> float:
        """Return an upper bound on log|scale| + Re `growth`, which may be infinite."""
        if not self.exponents and growth is None:
            return self._log_largest_power()
        exponent = self.exponent(modulus_only=True)
        if growth is not None:
            exponent += growth
        if (powers := self._log_largest_power()) < math.inf:
            return exponent.highest_real_part() + powers
        # The powers grow, and the exponential has to beat them: log|λ| ≤ log depth + |λ|/depth.
        depth, rise, logs = self.cell.depth, max(0.0, -self.power), max(0.0, self.log_power)
        exponent += Enclosure(Scale(self.cell, log_power=1), TaylorModel.at_most(rise + logs / depth))
        return exponent.highest_real_part() - rise * depth + self.log_power * math.log(depth)

    def _log_largest_power(self) -> float:
        """Return the largest value of −power·ℓ + log_power·log|λ| for ℓ = −log|t| ≥ 0."""
        if self.power < 0 or (self.power == 0 and self.log_power > 0):
            return math.inf
        if self.log_power <= 0:
            return self.log_power * math.log(self.cell.depth)
        least = self.cell.depth + max(map(abs, self.cell.angles or (0,)))
        peak = max(least, self.log_power / self.power)
        return self.log_power * math.log(peak) - self.power * (peak - least)

    def model(self) -> TaylorModel | None:
        """Return the scale as a Taylor model, or None if it may be unbounded."""
        if not self.log_power and self.power >= 0 and self.power % 1 == 0:
            if not self.exponents:
                return TaylorModel.constant(1).times_power(int(self.power))
            if exponent := self.exponent().gentle_model():
                return exponent.exp().times_power(int(self.power))
        if self.cell.is_real and self.log_power < 0 and not (self.power or self.exponents):
            return TaylorModel.between(arb(0), arb(self.cell.depth) ** self.log_power)
        orders = [max(0.0, self.power - min(self.power / 2, _LOGARITHMS_SHARE) * (self.log_power > 0))]
        if self.exponents and self.cell.angles:
            orders.insert(0, orders[0] + _EXPONENTIAL_ORDER)
        for order in orders:
            size = replace(self, power=self.power - order).log_largest()
            if size < _MOST_EFOLDS:
                return TaylorModel.at_most(arb(max(size, -_MOST_EFOLDS)).exp(), order)
        return None


def _snapped(power: float) -> float:
    return float(round(power)) if abs(power - round(power)) < _WHOLE else power


class Enclosure:
    """A set that holds every value of a function on a cell. Its operations may raise Undecided."""

    def __init__(self, scale: Scale, model: TaylorModel) -> None:
        if scale.cell.angles:
            power, model = model.without_leading_zeros()
            scale = replace(scale, power=scale.power + power) if power else scale
        self.scale, self.model, self.cell = scale, model, scale.cell
        #: Whether the function is known to be real on the real axis.
        self.is_real = False

    @classmethod
    def constant(cls, cell: Cell, value: acb | float) -> Enclosure:
        return cls(Scale(cell), TaylorModel.constant(value))

    def __add__(self, other: Enclosure) -> Enclosure:
        """The larger term keeps its scale, and the other goes into the model."""
        if self.model.is_zero or other.model.is_zero:
            return other if self.model.is_zero else self
        if self.scale.is_one and other.scale.is_one:
            return Enclosure(self.scale, self.model + other.model)
        found = []
        for large, small in ((self, other), (other, self)):
            if ratio := (small.scale * large.scale**-1).model():
                part = ratio * small.model
                found.append((log2_size(part.largest / large.model.largest), large, part))
                if ratio.polynomial.length() or found[-1][0] < 0:
                    found = found[-1:]
                    break
        if not found:
            raise Undecided("neither term of a sum outgrows the other")
        _, large, part = min(found, key=lambda option: option[0])
        return Enclosure(large.scale, large.model + part)

    def __sub__(self, other: Enclosure) -> Enclosure:
        return self + other.times(acb(-1))

    def __mul__(self, other: Enclosure) -> Enclosure:
        return Enclosure(self.scale * other.scale, self.model * other.model)

    def __pow__(self, power: int) -> Enclosure:
        return power_by_squaring(self, power)

    def times(self, factor: acb) -> Enclosure:
        return Enclosure(self.scale, self.model.times(factor))

    def inverse(self) -> Enclosure:
        return Enclosure(self.scale**-1, self.model.inverse())

    def real_interval(self) -> tuple[arb, arb] | None:
        """Return the range of a real model on the real axis, if it has one sign and no more is known."""
        if not (self.cell.is_real and self.model.order == 0):
            return None
        middle, spread = self.model.middle.real, self.model.spread
        low, high = (middle - spread).lower(), (middle + spread).upper()
        return (low, high) if low * high > 0 else None

    def at_most(self, factor: float) -> Enclosure:
        """Enclose every function whose modulus is at most `factor` times that of this one."""
        return Enclosure(self.scale, TaylorModel.at_most(self.model.largest * factor))

    def exp(self, factor: acb) -> Enclosure:
        """Enclose exp(factor·f), where f is this function."""
        if gentle := self.times(factor).gentle_model():
            return Enclosure(Scale(self.cell), gentle.exp())
        return Enclosure(Scale(self.cell, exponents={self: factor}), TaylorModel.constant(1))

    def erf_less(self, sign: int) -> Enclosure:
        """Enclose erf(f) − sign. Where sign·Re f ≥ 0, |erf f − sign| ≤ |exp(−f²)|."""
        if sign and self.times(acb(-sign)).highest_real_part() < -_ERF_TAIL:
            return (self * self).exp(acb(-1)).at_most(1)
        if not (model := self.plain_model()):
            raise Undecided("the argument of erf is unbounded")
        return Enclosure(Scale(self.cell), model.erf() + TaylorModel.constant(-sign))

    def plain_model(self) -> TaylorModel | None:
        """Return scale × model as one Taylor model, or None if it may be unbounded."""
        if self.scale.is_one or self.model.is_zero:
            return self.model
        scale = self.scale.model()
        return scale and scale * self.model

    def gentle_model(self) -> TaylorModel | None:
        model = self.plain_model()
        return model if model and model.spread < _GENTLE_EFOLDS else None

    def log_largest(self, growth: Enclosure | None = None) -> float:
        """Return an upper bound on log|f| + Re `growth`."""
        if self.model.is_zero:
            return -math.inf
        if not self.model.largest.is_finite():
            return math.inf
        return self.scale.log_largest(growth) + math.log(2) * log2_size(self.model.largest.upper())

    def highest_real_part(self) -> float:
        """Return an upper bound on Re f, which may be infinite."""
        scale, cell = self.scale, self.cell
        has_real_exponents = cell.is_real and all(
            exponent.is_real and factor.imag.is_zero() for exponent, factor in scale.exponents.items()
        )
        if scale.exponents and not has_real_exponents:
            model = self.plain_model()
            return float((model.middle.real + model.spread).upper()) if model else math.inf
        # The argument of t^power·λ^log_power.
        low, high = cell.angles or (0, 0)
        turn = scale.power * arb(low).union(arb(high))
        turn -= scale.log_power * arb(min(low, 0)).union(arb(max(high, 0))) / cell.depth
        top = ((self.model.middle * acb(0, turn).exp()).real + self.model.spread).upper()
        if self.model.is_zero:
            return 0.0
        if not top.is_finite():
            return math.inf
        # A positive real part is highest where the scale is largest, and a negative one where it is least.
        log_size = scale.log_largest() if top > 0 else -(scale**-1).log_largest()
        if log_size < -_MOST_EFOLDS:
            return 0.0
        if log_size > _MOST_EFOLDS:
            return math.inf if top > 0 else -_MOST_EFOLDS
        return max(-_MOST_EFOLDS, float(top * arb(log_size).exp()))
