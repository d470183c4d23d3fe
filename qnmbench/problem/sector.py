"""Where the outer potential may be continued to complex r without crossing a singularity."""

import cmath
import math
from collections.abc import Sequence

from flint import acb, fmpq_poly

from qnmbench.errors import Unsupported
from qnmbench.expressions.evaluation import Continuation, evaluate, roots
from qnmbench.expressions.formula import Formula
from qnmbench.numerics.precision import log2_size, working_precision

WIDEST_ANGLE = math.radians(160)
_MARGIN = math.radians(10)


def exponents(formulas: Sequence[Formula]) -> list[tuple[Formula, int]]:
    """The arguments of exp and erf, each with the power of it that stands in the exponent."""
    nodes = {node: None for formula in formulas for node in formula.nodes}
    return [(n.args[0], 2 if n.op == "erf" else 1) for n in nodes if n.op in ("exp", "erf") and n.varies]


def widest_angle(formulas: Sequence[Formula], length: float) -> float:
    """The steepest ray on which they still fall off: exp(−r^p) does so only within 90°/p."""
    angle = WIDEST_ANGLE
    with working_precision(128):
        for argument, power in exponents(formulas):
            near, far = (evaluate(argument, length * 2.0**k) for k in (40, 50))
            growth = power * (log2_size(far) - log2_size(near)) / 10
            if growth > 0.1:  # a logarithm, and so a power of r, grows more slowly than this
                oscillates = abs(far.imag) > abs(far.real)
                angle = min(angle, 0.0 if oscillates else 0.85 * math.pi / 2 / growth)
    return angle


def landmarks(formulas: Sequence[Formula], start: float, end: float, length: float) -> list[complex]:
    """Centre + i·width of each bump or smooth step: where an exponent turns or changes sign."""
    found = set()
    with working_precision(64):
        for argument, _ in exponents(formulas):
            if argument.op != "+" and any(node.op == "log" for node in (argument, *argument.args)):
                continue  # a power of r
            for formula in (argument, argument.derivative):
                if formula.ratio:
                    centres = {z.real for z in complex_roots(formula.ratio[0]) if z.imag == 0}
                else:
                    centres = _sign_changes(formula, start, min(end, start + 1e5 * length), length)
                found |= {complex(r, _width(argument, r, length)) for r in centres if start <= r <= end}
    return sorted(found, key=lambda mark: mark.real)


def _width(exponent: Formula, centre: float, length: float) -> float:
    width = max(abs(centre), length)
    while (
        width > 1e-9 * length and not abs(evaluate(exponent, centre + width) - evaluate(exponent, centre)) < 3
    ):
        width /= 1.5
    return width


def _sign_changes(formula: Formula, start: float, end: float, length: float) -> set[float]:
    found = set()
    low = start + 1e-2 * length
    while low < end:
        high = min(end, start + 1.5 * (low - start))
        a, b, sign = low, high, evaluate(formula, low).real > 0
        if sign != (evaluate(formula, high).real > 0):
            for _ in range(30):
                middle = (a + b) / 2
                a, b = (middle, b) if (evaluate(formula, middle).real > 0) == sign else (a, middle)
            found.add(a)
        low = high
    return found


def complex_roots(polynomial: fmpq_poly) -> list[complex]:
    with working_precision(64):
        return list(map(complex, roots(polynomial)))


def ray_start(f: Formula, potential: Formula, least: float, angle: float, length: float) -> float:
    """A radius from `least` on such that the sector up to `angle` beyond it holds no singularity."""
    if angle == 0:
        return least
    if f.ratio and potential.ratio:
        points = [z for part in (*f.ratio, potential.ratio[1]) for z in complex_roots(part) if z.imag > 0]
        return max([least] + [z.real - z.imag / math.tan(angle + _MARGIN) + 0.1 * z.imag for z in points])
    margin = min(_MARGIN, 0.1 * angle)
    start = least
    while start < least + 1e4 * length:
        if _sector_is_clear(f, potential, start, angle + margin, length):
            return start
        start += 0.5 * (start - least + length)
    raise Unsupported("f or V has singularities at arbitrarily large complex r")


def _sector_is_clear(f: Formula, potential: Formula, start: float, angle: float, length: float) -> bool:
    """By the argument principle: f, each denominator and each logarithm's argument must not wind."""
    both = Formula("+", f, potential)
    watched = {f} | {n.args[0] for n in both.nodes if n.op in ("inverse", "log") and n.varies}
    far = 1e5 * (length + abs(start))

    def boundary(s: float) -> complex:
        """Out along the ray for s up to 1, then down the arc to the real axis at s = 2."""
        distance = 0.05 * length * math.expm1(min(s, 1) * math.log(far / (0.05 * length)))
        return start + distance * cmath.exp(1j * angle * min(1, 2 - s))

    with working_precision(96):
        # Where one exponential rules a denominator it has no zeros, but it winds too fast to follow.
        at_far = Continuation().all_values(both, acb(far))
        watched = {node for node in watched if abs(log2_size(at_far[node])) < 1000}
        path = Continuation()
        before = path.all_values(both, acb(start))
        turned = dict.fromkeys(watched, 0.0)
        s, step = 0.0, 0.02
        while s < 2:
            now = path.all_values(both, acb(boundary(min(s + step, 2))))
            changes = {node: complex((now[node].mid() / before[node].mid()).mid().log()) for node in watched}
            worst = max((abs(change.imag) + abs(change.real) / 4 for change in changes.values()), default=0)
            if not worst < 1:
                step /= 2
                if step < 1e-5:
                    return False
                continue
            for node, change in changes.items():
                turned[node] += change.imag
            s, before, step = s + step, now, min(0.05, step * (2 if worst < 0.4 else 1))
    return all(abs(total) < math.pi for total in turned.values())
