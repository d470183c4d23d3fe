"""Where exponentials make bumps and steps. These are hints that save work; bounds decide what is true."""

import math
from collections.abc import Iterator

from flint import ctx, fmpq_poly

from qnmbench.expressions.evaluation import evaluate, roots
from qnmbench.expressions.formula import Formula, R
from qnmbench.numerics.precision import working_precision

#: Bumps are sought out to this many times the problem's size.
_FARTHEST = 1e5
#: A bump is as wide as the distance over which its exponent changes by this much.
_BUMP_EFOLDS = 3


def exponents(graph: Formula) -> list[tuple[Formula, int]]:
    """Return the arguments of exp and erf, each with the power of it that stands in the exponent."""
    powers = {"exp": 1, "erf": 2}
    return [(node.args[0], powers[node.op]) for node in graph.nodes if node.op in powers and node.varies]


def bumps(graph: Formula, start: float, end: float, length: float) -> list[complex]:
    """Return centre + i·width of each bump or smooth step, where an exponent turns or changes sign."""
    found = set()
    with working_precision(64):
        for argument, _ in exponents(graph):
            if argument.op != "+" and any(node.op == "log" for node in (argument, *argument.args)):
                continue  # a power of r
            for formula in (argument, argument.derivative):
                centres = [r for r in _real_zeros(formula, start, end, length) if start <= r <= end]
                found |= {complex(r, _width(argument, r, length)) for r in centres}
    return sorted(found, key=lambda mark: mark.real)


def _real_zeros(formula: Formula, start: float, end: float, length: float) -> list[float]:
    if formula.ratio:
        return [z.real for z in complex_roots(formula.ratio[0]) if z.imag == 0]
    if math.isfinite(start):
        return list(_sign_changes(formula, start, end, length))
    middle = min(0.0, end) - length
    leftward = _sign_changes(formula.at(-R), -middle - length / 2, math.inf, length)
    return [-r for r in leftward] + list(_sign_changes(formula, middle, end, length))


def _width(exponent: Formula, centre: float, length: float) -> float:
    width, at_centre = max(abs(centre), length), evaluate(exponent, centre)
    while width > 1e-9 * length and not abs(evaluate(exponent, centre + width) - at_centre) < _BUMP_EFOLDS:
        width /= 1.5
    return width


def _sign_changes(formula: Formula, start: float, end: float, length: float) -> Iterator[float]:
    """Scan with steps that grow with the distance from `start`. The first are tiny, for bumps in r*."""
    end = min(end, start + _FARTHEST * length)
    end -= 1e-12 * (end - start)
    low = start + 1e-12 * max(length, abs(start))
    sign = evaluate(formula, low).real > 0 if _has_real_part(formula, low) else None
    while low < end:
        high = min(end, start + (low - start) * (1.5 if low - start > 1e-2 * length else 10))
        is_positive = evaluate(formula, high).real > 0
        if sign is None:
            sign = is_positive if _has_real_part(formula, high) else None
        elif sign != is_positive and _has_real_part(formula, high):
            a, b = low, high
            for _ in range(30):
                middle = (a + b) / 2
                a, b = (middle, b) if (evaluate(formula, middle).real > 0) == sign else (a, middle)
            sign = not sign
            yield a
        low = high


def _has_real_part(formula: Formula, r: float) -> bool:
    """Return False if it is mere round-off, as in the exponent i·sin(1/r), whose sign then means nothing."""
    rough = evaluate(formula, r).real
    with working_precision(2 * ctx.prec):
        return bool(abs(evaluate(formula, r).real - rough) < abs(rough) / 2)


def complex_roots(polynomial: fmpq_poly) -> list[complex]:
    with working_precision(64):
        return list(map(complex, roots(polynomial)))
