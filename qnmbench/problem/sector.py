"""Where the equation may be continued to a complex coordinate without crossing a singularity."""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise

from flint import acb, fmpq_poly

from qnmbench.errors import Unsupported
from qnmbench.expressions.evaluation import Continuation, evaluate, quick_values, roots
from qnmbench.expressions.formula import Formula, R
from qnmbench.numerics.precision import log2_size, working_precision
from qnmbench.problem.terms import Terms

#: Steep enough for any mode, and clear of the singularities on the negative real axis.
WIDEST_ANGLE = math.radians(160)
#: A ray keeps this far from the nearest singularity, as seen from its start.
_MARGIN = math.radians(10)
#: An exponential must still fall off well, so a ray takes only this part of the angle that it allows.
_USABLE_ANGLE = 0.85
#: In units of the problem's size: bumps and singularities are sought this far out.
_FARTHEST = 1e5
#: A bump is as wide as the distance over which its exponent changes by this much.
_BUMP_EFOLDS = 3
#: The boundary of a sector, whose parameter runs to 2, is first tried in even steps.
_EVEN_STEPS = 100
_EVEN_STEP = 2 / _EVEN_STEPS


def exponents(graph: Formula) -> list[tuple[Formula, int]]:
    """The arguments of exp and erf, each with the power of it that stands in the exponent."""
    powers = {"exp": 1, "erf": 2}
    return [(node.args[0], powers[node.op]) for node in graph.nodes if node.op in powers and node.varies]


def singular_polynomials(terms: Terms) -> list[fmpq_poly]:
    """Polynomials whose roots are singular points. Of a rational equation, these are all."""
    speed, potential, shift = (part.ratio for part in (terms.speed_squared, terms.potential, terms.shift))
    if speed and potential and shift:
        return [speed[0] * speed[1] * potential[1] * shift[1]]
    arguments = [node.args[0].ratio for node in terms.graph.nodes if node.op in ("inverse", "log")]
    return list({str(ratio[0]): ratio[0] for ratio in arguments if ratio}.values())


def widest_angle(graph: Formula, length: float) -> float:
    """The steepest ray on which its terms still fall off: exp(−r^p) does so only within 90°/p."""
    angle = WIDEST_ANGLE
    with working_precision(128):
        for argument, power in exponents(graph):
            near, far = (evaluate(argument, length * 2.0**k) for k in (40, 50))
            growth = power * (log2_size(far) - log2_size(near)) / 10
            if growth > 0.1 and abs(far) > 1:  # a logarithm, and so a power of r, grows more slowly than this
                oscillates = abs(far.imag) > abs(far.real)
                angle = min(angle, 0.0 if oscillates else _USABLE_ANGLE * math.pi / 2 / growth)
    return angle


def landmarks(graph: Formula, start: float, end: float, length: float) -> list[complex]:
    """Centre + i·width of each bump or smooth step: where an exponent turns or changes sign."""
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
    """From a scan whose steps grow with the distance from `start`. It sets out very near, for bumps in r*."""
    end = min(end, start + _FARTHEST * length)
    end -= 1e-12 * (end - start)
    low = start + 1e-12 * max(length, abs(start))
    sign = evaluate(formula, low).real > 0
    while low < end:
        high = min(end, start + (low - start) * (1.5 if low - start > 1e-2 * length else 10))
        if sign != (evaluate(formula, high).real > 0):
            a, b = low, high
            for _ in range(30):
                middle = (a + b) / 2
                a, b = (middle, b) if (evaluate(formula, middle).real > 0) == sign else (a, middle)
            sign = not sign
            yield a
        low = high


def complex_roots(polynomial: fmpq_poly) -> list[complex]:
    with working_precision(64):
        return list(map(complex, roots(polynomial)))


def ray_start(terms: Terms, least: float, angle: float, length: float, end: float) -> float:
    """A place from `least` on such that the sector up to `angle` beyond it holds no singularity.

    If the piece has a finite `end`, which is a distant horizon, the sector is searched half way to it.
    """
    if angle == 0:
        return least
    if terms.is_rational:
        points = [z for part in singular_polynomials(terms) for z in complex_roots(part) if z.imag > 0]
        points = [z for z in points if abs(z) < end / 2 or cmath.phase(z) < math.pi / 2]
        return max([least] + [z.real - z.imag / math.tan(angle + _MARGIN) + 0.1 * z.imag for z in points])
    margin = min(_MARGIN, 0.1 * angle)
    start = least
    while start < min(least + 0.1 * _FARTHEST * length, end / 2):
        reach = min(_FARTHEST * (length + abs(start)), (end - start) / 2)
        if _sector_is_clear(terms, start, angle + margin, length, reach):
            return start
        start += 0.5 * (start - least + length)
    raise Unsupported("the equation has singularities at arbitrarily large complex r")


def _sector_is_clear(terms: Terms, start: float, angle: float, length: float, reach: float) -> bool:
    """By the argument principle: dz/dr*, each denominator and each logarithm's argument must not wind."""
    graph = terms.graph
    watched = {terms.speed} | {n.args[0] for n in graph.nodes if n.op in ("inverse", "log") and n.varies}
    first_step = 0.05 * length

    def boundary(s: float) -> complex:
        """Out along the ray for s up to 1, then down the arc to the real axis at s = 2."""
        distance = first_step * math.expm1(min(s, 1) * math.log(reach / first_step))
        return start + distance * cmath.exp(1j * angle * min(1, 2 - s))

    with working_precision(96):
        # Where one exponential rules a denominator it has no zeros, but it winds too fast to follow.
        at_far = Continuation().all_values(graph, acb(start + reach))
        watched = {node for node in watched if abs(log2_size(at_far[node])) < 1000}
        if turns := _plain_turns(list(watched), [boundary(k * _EVEN_STEP) for k in range(_EVEN_STEPS + 1)]):
            return all(abs(total) < math.pi for total in turns)
        path = Continuation()
        before = path.all_values(graph, acb(start))
        turned = dict.fromkeys(watched, 0.0)
        s, step = 0.0, 0.02
        while s < 2:
            now = path.all_values(graph, acb(boundary(min(s + step, 2))))
            changes = {node: complex((now[node].mid() / before[node].mid()).mid().log()) for node in watched}
            worst = max(map(_strain, changes.values()), default=0)
            if not worst < 1:
                step /= 2
                if step < 1e-5:
                    return False
                continue
            for node, change in changes.items():
                turned[node] += change.imag
            s, before, step = s + step, now, min(0.05, step * (2 if worst < 0.4 else 1))
    return all(abs(total) < math.pi for total in turned.values())


def _strain(change: complex) -> float:
    """A step that changes a logarithm by this much is short enough if the result is below 1."""
    return abs(change.imag) + abs(change.real) / 4


def _plain_turns(formulas: list[Formula], path: list[complex]) -> list[float] | None:
    """The angle through which each turns, if floats and these steps are enough to follow it."""
    turns = []
    for values in quick_values(formulas, path):
        if not all(values):
            return None
        changes = [cmath.log(now / before) for before, now in pairwise(values)]
        if not all(_strain(change) < 1 for change in changes):
            return None
        turns.append(sum(change.imag for change in changes))
    return turns
