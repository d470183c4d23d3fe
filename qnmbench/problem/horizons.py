"""Finding the static region of a metric: its horizon, and what bounds it outside."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from flint import acb, arb, ctx, fmpq_poly

from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import evaluate, roots
from qnmbench.expressions.formula import Formula
from qnmbench.numerics.precision import log2_size, rational, working_precision

SURVEY_BITS = 160


class Real:
    """A real constant that can be had at any precision: call it for an arb at the working one."""

    def __init__(self, compute: Callable[[], arb], exact: Fraction | None = None) -> None:
        self._compute, self.exact = compute, exact
        with working_precision(SURVEY_BITS):
            self.rough = self()

    @classmethod
    def of(cls, constant: Formula) -> "Real":
        return cls(lambda: evaluate(constant).real, constant.exact)

    def __call__(self) -> arb:
        return self._compute().mid() if self.exact is None else rational(self.exact)

    def __float__(self) -> float:
        return float(self.rough)


@dataclass(frozen=True)
class _Zero:
    radius: arb
    #: The sign of f′: 1 at a black-hole horizon, −1 at a cosmological one, 0 at an extremal one.
    slope: int
    exact: Fraction | None = None


def find_horizons(f: Formula, hint: float | None, mirror: float | None) -> tuple[Real | None, Real | None]:
    """The inner and the cosmological horizon; None where a mirror or flat infinity stands instead."""
    with working_precision(SURVEY_BITS):
        if f.ratio and f.ratio[0] == 0:
            raise InputError("metric: f is zero everywhere")
        zeros = _polynomial_zeros(f, f.ratio[0]) if f.ratio else _scanned_zeros(f, hint)
        inner = _inner_horizon(f, zeros, hint, mirror)
        start = inner.radius if inner else arb(mirror or 0)
        outer = next((zero for zero in zeros if zero.radius > start), None)
        for zero in (inner if mirror is None else None, outer):
            if zero and zero.slope == 0:
                raise InputError(
                    f"metric: the horizon at r = {float(zero.radius):.6g} is extremal (f′ = 0 there), "
                    "which is not supported"
                )
        horizon = _refinable(f, inner) if inner and inner.slope else None
        return horizon, _refinable(f, outer) if outer else None


def _inner_horizon(f: Formula, zeros: list[_Zero], hint: float | None, mirror: float | None) -> _Zero | None:
    if hint is not None and zeros:
        nearest = min(zeros, key=lambda zero: abs(float(zero.radius) - hint))
        if abs(float(nearest.radius) - hint) > 0.5 * abs(hint or 1) or nearest.slope < 0:
            roots = ", ".join(f"{float(zero.radius):.6g}" for zero in zeros)
            raise InputError(
                f"horizon: f does not rise through zero near r = {hint:.6g}; its roots are {roots}"
            )
        return nearest
    rising = [zero for zero in zeros if zero.slope >= 0]
    # A root at negative r counts only if f is regular on the way there, as in f = 1 − r².
    if rising and (rising[-1].radius > 0 or evaluate(f, 0).real > 0):
        return rising[-1]
    if mirror is None:
        raise InputError("metric: there is no horizon: f(r) has no root with f > 0 just outside it")
    return None


def _polynomial_zeros(f: Formula, numerator: fmpq_poly) -> list[_Zero]:
    zeros = []
    for factor, multiplicity in numerator.factor()[1]:
        exact = Fraction(str(-factor[0] / factor[1])) if factor.degree() == 1 else None
        for root in roots(factor):
            if root.imag == 0:
                slope = 1 if evaluate(f.derivative, root.mid()).real > 0 else -1
                zeros.append(_Zero(root.real.mid(), slope if multiplicity == 1 else 0, exact))
    return sorted(zeros, key=lambda zero: zero.radius)


def _scanned_zeros(f: Formula, hint: float | None) -> list[_Zero]:
    """Sign changes on a logarithmic grid, with the extrema added so that close pairs are seen."""
    sizes = [abs(log2_size(rational(node.value))) for node in f.nodes if node.op == "number" and node.value]
    span = min(10 + max(sizes, default=0), 120)
    grid = [2.0 ** (k / 5 + 0.01) for k in range(math.ceil(5 * span), -math.ceil(5 * span), -1)]
    if evaluate(f, 0).real > 0 and evaluate(f, grid[0]).real < 0:
        grid += [-r for r in reversed(grid)]
    zeros: list[_Zero] = []
    samples = ((arb(r), evaluate(f, r), evaluate(f.derivative, r).real) for r in grid)
    for (high, f_high, slope_high), (low, f_low, slope_low) in pairwise(samples):
        if not (is_real(f_high) and is_real(f_low)):
            if zeros or is_real(f_high):
                break
            continue
        points = [(high, f_high.real), (low, f_low.real)]
        if slope_high * slope_low < 0:
            turn = _bracketed(f.derivative, low, high)
            value = evaluate(f, turn).real
            if abs(value) < 1e-30:
                zeros.append(_Zero(turn, 0))
                break
            points.insert(1, (turn, value))
        for (b, f_b), (a, f_a) in pairwise(points):
            if f_a * f_b < 0 and abs(evaluate(f, root := _bracketed(f, a, b))) < 1e-20:
                zeros.append(_Zero(root, 1 if f_b > 0 else -1))
        if any(zero.slope > 0 for zero in zeros) and (hint is None or low < hint / 2):
            break
    return zeros[::-1]


def is_real(value: acb) -> bool:
    return value.is_finite() and log2_size(value.imag) < max(log2_size(value.real), -300) - ctx.prec // 2


def _bracketed(f: Formula, low: arb, high: arb) -> arb:
    """Newton's method, with bisection whenever it would leave the bracket."""
    rising = evaluate(f, low).real < 0
    r = ((low + high) / 2).mid()
    for _ in range(SURVEY_BITS):
        value = evaluate(f, r).real
        low, high = (r, high) if (value < 0) == rising else (low, r)
        step = (value / evaluate(f.derivative, r).real).mid()
        if abs(step) < abs(r) * 2.0 ** (20 - SURVEY_BITS):
            break
        r = (r - step if low < r - step < high else (low + high) / 2).mid()
    return r


def _refinable(f: Formula, zero: _Zero) -> Real:
    def polish() -> arb:
        r = zero.radius
        with working_precision(ctx.prec + 64):
            for _ in range(max(0, math.ceil(math.log2(ctx.prec / 80)))):
                r = (r - evaluate(f, r).real / evaluate(f.derivative, r).real).mid()
        return r

    return Real(polish, zero.exact)
