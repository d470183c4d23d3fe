"""What formulas do at an end of the range: their limits, and which of their terms die out."""

import math
from collections.abc import Sequence
from fractions import Fraction

from flint import acb, arb, ctx

from qnmbench.expressions.evaluation import Continuation, evaluate, is_real
from qnmbench.expressions.formula import ZERO, Formula, as_fraction, number, together
from qnmbench.expressions.real import Real
from qnmbench.numerics.precision import log2_size, working_precision

#: Limits are read off at these powers of two times the problem's size, with bits for all that cancels there.
_FAR_OCTAVES = (60, 80, 100)
_FAR_BITS = 640
#: From one probe to the next, the exponent of a decaying exponential doubles. A faster term does more.
FASTER_THAN_EXPONENTIAL = 2.25
#: The exponent of a power of r hardly changes between them.
FASTER_THAN_POWER = 1.25
#: At the nearer probe, a dying term is already below exp(−this).
_DYING_EFOLDS = 50


def _far_values(formula: Formula, length: float) -> list[acb]:
    return [evaluate(formula, arb(length) * 2**octave) for octave in _FAR_OCTAVES]


def growth_power(formula: Formula, length: float) -> float:
    """Return p if the formula goes like r^p at large r, or NaN if it is not real there."""
    if formula.ratio:
        return formula.ratio[0].degree() - formula.ratio[1].degree()
    with working_precision(_FAR_BITS):
        _, near, far = _far_values(formula, length)
        if not (is_real(near) and is_real(far)):
            return math.nan
        return (log2_size(far) - log2_size(near)) / (_FAR_OCTAVES[2] - _FAR_OCTAVES[1])


def limit(formula: Formula, length: float) -> Real | None:
    """Return the real limit at r → ∞, or None if there is none."""
    if formula.ratio:
        top, bottom = formula.ratio
        if top.degree() > bottom.degree():
            return None
        return Real.of(as_fraction(top[bottom.degree()]))
    with working_precision(_FAR_BITS):
        first, second, third = _far_values(formula, length)
        if not all(value.is_finite() for value in (first, second, third)):
            return None
        if third == 0 or log2_size(third) < log2_size(first) - 2:
            return Real.of(0)
        if not (is_real(third) and abs(third - second) < abs(third) * 1e-3):
            return None

    def far_enough() -> arb:
        octaves = 2 * ctx.prec  # so that even a correction like 1/√r is below round-off
        with working_precision(3 * octaves):
            return evaluate(formula, arb(length) * arb(2) ** octaves).real

    return Real(far_enough)


def dying_terms(
    formulas: Sequence[Formula], probes: Sequence[arb], least_ratio: float
) -> dict[Formula, Formula]:
    """Return the nodes that die out towards an end, each with its limit.

    The second probe is twice as far out as the first. A node dies if the logarithm of its size grows from
    one to the other by `least_ratio` or more.
    """
    graph = together(formulas)
    near, far = (Continuation().all_values(graph, acb(probe)) for probe in probes)
    found: dict[Formula, Formula] = {}
    exponential: set[Formula] = set()
    for node in graph.nodes[:-1]:
        if node.varies and (node.op in ("exp", "erf") or exponential.intersection(node.args)):
            exponential.add(node)
        if node not in exponential:
            continue
        if node.op == "erf":
            before, after = (-(values[node.args[0]] ** 2).real.mid() for values in (near, far))
            remainder = number(Fraction(1 if far[node.args[0]].real > 0 else -1))
        elif node.op == "exp":  # its value may be past the range of any number
            before, after = (values[node.args[0]].real.mid() for values in (near, far))
            remainder = ZERO
        else:
            before, after = (abs(values[node]).abs_upper().log().mid() for values in (near, far))
            remainder = ZERO
        if before < -_DYING_EFOLDS and after < before * least_ratio:
            found[node] = remainder
    return found
