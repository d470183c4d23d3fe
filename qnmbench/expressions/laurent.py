"""Series about a point at which a formula cannot be evaluated, such as √(f²) or exp(log f) at a horizon.

Cauchy's integral gives c_k from N values on a circle of radius ρ, whatever cancels at its centre:

    c_k·ρ^k = (1/N)·Σ_j g(ρ·w^j)·w^(−jk) − c_(k+N)·ρ^(k+N) − …,    w = exp(2πi/N).
"""

import math
from collections.abc import Callable, Sequence

from flint import acb, arb, ctx, fmpq

from qnmbench.expressions.evaluation import SURVEY_BITS, Continuation, polynomial
from qnmbench.expressions.formula import Formula, together
from qnmbench.numerics.precision import log2_size, working_precision

#: So many points keep the argument of each logarithm from turning by π between two of them.
_LEAST_POINTS = 32
#: A circle of 2^−24 of the problem's size holds no other singularity.
PROBE_BITS = 24
#: The first precision is enough to see a term that is not analytic, down to 2^−(the second) of the rest.
_TEST_BITS, _UNSEEN_BITS = 500, 200
#: A denominator that changes by all of itself within 2^−80 of the problem's size is taken to vanish.
_VANISHING_BITS = 80


def is_regular(formulas: Sequence[Formula], centre: arb, length: float) -> bool:
    """Return whether no denominator and no logarithm's argument vanishes at `centre`."""
    graph = together(formula for formula in formulas if not formula.ratio)
    watched = [node.args[0] for node in graph.nodes if node.op in ("inverse", "log") and node.varies]
    # In a root of r − r_h, the step beside the centre is raised to a power, and must still beat round-off.
    with working_precision(4 * SURVEY_BITS if watched else SURVEY_BITS):
        arguments = Continuation().functions(watched)
        denominators = [polynomial(formula.ratio[1]) for formula in formulas if formula.ratio]
        here, beside = (
            arguments(r) + [denominator(r).mid() for denominator in denominators]
            for r in (acb(centre), acb(centre) + length * 2.0**-_VANISHING_BITS)
        )
        return all(abs(a - b) < abs(a) / 2 for a, b in zip(here, beside, strict=True))


def laurent_series(
    formulas: Sequence[Formula],
    lowest: Sequence[int],
    centre: Callable[[], acb],
    step: acb,
    length: int,
    radius: float,
) -> list[list[acb]]:
    """Return the coefficients of each formula(centre + step·τ), from its `lowest` power of τ on.

    No singularity may lie within twice the `radius` in τ. The formulas are real at positive τ.
    """
    points = max(_LEAST_POINTS, length + 2)
    # Later terms fold back onto the first ones, which a smaller circle keeps below round-off.
    radius *= 2.0 ** min(0, 1 - math.ceil(ctx.prec / points))
    # Dividing by powers of a small radius brings round-off up with them.
    lost_bits = math.ceil(max(0.0, -math.log2(radius)) * (length + 4)) + 32
    with working_precision(ctx.prec + lost_bits):
        values = _on_circle(formulas, centre(), step * radius, points)
        found = []
        for formula, first in zip(formulas, lowest, strict=True):
            spectrum = acb.dft([value[formula].mid() for value in values[:-1]])
            powers = range(first, first + length)
            found.append([(spectrum[k % points] / (points * arb(radius) ** k)).mid() for k in powers])
    return found


def is_analytic(
    formulas: Sequence[Formula], lowest: Sequence[int], centre: Callable[[], acb], towards: float
) -> bool:
    """Return whether each formula is a power series about `centre` with no power below its `lowest`.

    `towards` is the problem's size, with the sign of the side on which the formulas are real.
    """
    with working_precision(_TEST_BITS):
        values = _on_circle(formulas, centre(), acb(towards * 2.0**-PROBE_BITS), _LEAST_POINTS)
        # Each exponential must come back to itself, which shows a branch point in the faintest term.
        for node in together(formulas).nodes:
            if node.op == "exp" and not abs(values[-1][node].mid() / values[0][node].mid() - 1) < 2.0**-100:
                return False
        for formula, first in zip(formulas, lowest, strict=True):
            sizes = list(map(log2_size, acb.dft([value[formula].mid() for value in values[:-1]])))
            too_low = max(sizes[(first - k) % _LEAST_POINTS] for k in range(1, 9))
            if not (formula.is_zero or too_low < max(sizes) - _UNSEEN_BITS):
                return False
    return True


def _on_circle(
    formulas: Sequence[Formula], centre: acb, radius: acb, points: int
) -> list[dict[Formula, acb]]:
    """Return the value of every node at each point, once round the circle and back to its start."""
    graph, path = together(formulas), Continuation()
    turns = (acb(arb(fmpq(2 * k, points))).exp_pi_i() for k in range(points + 1))
    return [path.all_values(graph, (centre + radius * turn).mid()) for turn in turns]
