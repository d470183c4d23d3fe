"""Values and Taylor series of formulas, on the real axis and continued along complex paths."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, cast

from flint import acb, acb_poly, acb_series, ctx, fmpq_poly

from qnmbench.expressions.formula import Formula
from qnmbench.numerics.precision import rational


class Continuation:
    """Evaluates formulas at successive points of a path, keeping each logarithm on its branch.

    The first point must be real, and later ones close enough that no argument turns by π.
    """

    def __init__(self) -> None:
        self._angles: dict[Formula, float] = {}

    def moved(self, formulas: Sequence[Formula], start: acb, end: acb) -> "Continuation":
        """A copy whose branches have been carried from `start` to `end`."""
        other = Continuation()
        other._angles = dict(self._angles)
        for formula in formulas:
            if any(node.op == "log" for node in formula.nodes):
                for quarter in range(5):
                    other.all_values(formula, start + (end - start) * quarter / 4)
        return other

    def function(self, formula: Formula) -> Callable[[acb], acb]:
        """The formula made ready for many points at the current precision."""
        if formula.ratio:
            top, bottom = map(polynomial, formula.ratio)
            return lambda r: (top(r) / bottom(r).mid()).mid()
        return lambda r: self.all_values(formula, r)[formula].mid()

    def value(self, formula: Formula, r: acb) -> acb:
        return self.function(formula)(r)

    def series(self, formula: Formula, r: acb, length: int, step: acb | int = 1) -> acb_series:
        """The Taylor series of formula(r + step·t). It raises FLINT's `ctx.cap` to `length`."""
        ctx.cap = max(ctx.cap, length)
        try:
            if formula.ratio:
                line = acb_poly([r, acb(step)])
                top, bottom = (polynomial(part)(line).coeffs() for part in formula.ratio)
                return acb_series(top, prec=length) / acb_series([c.mid() for c in bottom], prec=length)
            result = self.all_values(formula, acb_series([r, acb(step)], prec=length))[formula]
        except (ZeroDivisionError, ValueError):
            return acb_series([acb("nan")] * length, prec=length)
        return result if isinstance(result, acb_series) else acb_series([result], prec=length)

    def all_values(self, formula: Formula, r: acb | acb_series) -> dict[Formula, Any]:
        values: dict[Formula, Any] = {}
        for node in formula.nodes:
            op = node.op
            x: Any = values[node.args[0]] if node.args else None
            if op == "*":
                x = x * values[node.args[1]]
            elif op == "+":
                x = x + values[node.args[1]]
            elif op == "number":
                x = _constant(node, ctx.prec)
            elif op == "r":
                x = r
            elif op == "inverse":
                x = 1 / x
            elif op == "power":
                x = _power(x, int(node.value))
            elif op == "log":
                x = self._log(node, x)
            elif op == "exp":
                x = x.exp()
            elif op == "erf":
                x = x.erf()
            else:
                x = acb.pi() if op == "pi" else acb(0, 1)
            values[node] = x
        return values

    def _log(self, node: Formula, x: Any) -> Any:
        constant = (coefficients(x, 1)[0] if isinstance(x, acb_series) else x).mid()
        principal = constant.log()
        angle = float(principal.imag)
        if not math.isfinite(angle):
            return x.log()
        turns = round((self._angles.get(node, angle) - angle) / math.tau)
        self._angles[node] = angle + turns * math.tau
        value = principal + acb(0, 2 * turns) * acb.pi() if turns else principal
        # Dividing first keeps the ball of the argument off the principal cut.
        return (x / constant).log() + value if isinstance(x, acb_series) else value


@lru_cache(maxsize=512)
def _constant(node: Formula, bits: int) -> acb:
    return acb(rational(node.value))


def _power(x: Any, exponent: int) -> Any:
    result = x
    for bit in bin(exponent)[3:]:
        result = result * result * x if bit == "1" else result * result
    return result


def polynomial(exact: fmpq_poly) -> Any:
    """An exact polynomial as an acb_poly at the working precision."""
    return acb_poly(cast(Any, exact))


def roots(exact: fmpq_poly) -> list[acb]:
    """Its distinct complex roots at the working precision; real ones have exactly no imaginary part."""
    return [root for root, _ in cast(Any, exact).complex_roots()] if exact.degree() > 0 else []


def coefficients(series: acb_series, length: int) -> list[acb]:
    """Exactly `length` coefficients with no radii; FLINT drops trailing zeros."""
    found = [term.mid() for term in series.coeffs()[:length]]
    return found + [acb(0)] * (length - len(found))


def evaluate(formula: Formula, r: Any = 0) -> acb:
    """The value at a real point, at the working precision."""
    return Continuation().value(formula, acb(r))


def expand(formula: Formula, r: Any, length: int) -> list[acb]:
    """Taylor coefficients about a real point, at the working precision."""
    return coefficients(Continuation().series(formula, acb(r), length), length)
