"""The singular points that are known exactly, and the parts of an equation whose zeros are not."""

from flint import acb, fmpq_poly

from qnmbench.equations.terms import Terms
from qnmbench.expressions.bounding import factors_that_must_not_vanish, summands
from qnmbench.expressions.evaluation import SURVEY_BITS, roots
from qnmbench.expressions.formula import Formula
from qnmbench.numerics.precision import working_precision

#: A singularity this near an end, relative to the problem's size, is that end.
COINCIDENT = 1e-35


def singular_polynomials(terms: Terms) -> list[fmpq_poly]:
    """Return polynomials whose roots are singular points. A rational equation has no others."""
    speed, potential, shift = (part.ratio for part in (terms.speed_squared, terms.potential, terms.shift))
    if speed and potential and shift:
        return [speed[0] * speed[1] * potential[1] * shift[1]]
    factors = factors_that_must_not_vanish(terms.formulas, [terms.speed])
    return list({str(factor.ratio[0]): factor.ratio[0] for factor in factors if factor.ratio}.values())


def unsolved_factors(terms: Terms) -> list[Formula]:
    """Return the other factors whose zeros are singular points, in the order of their evaluation."""
    if terms.is_rational:
        return []
    factors = set(factors_that_must_not_vanish(terms.formulas, [terms.speed]))
    return [node for node in terms.graph.nodes if node in factors and not node.ratio]


def may_hide_features(terms: Terms) -> bool:
    """Return False if dz/dr*, V and qΦ are made of powers of polynomials, whose roots show every feature."""
    if terms.is_rational:
        return False
    if not all(factor.ratio for factor in factors_that_must_not_vanish(terms.formulas)):
        return True
    nodes = [node for node in terms.graph.nodes if node.varies and node.op in ("exp", "erf")]
    return not all(node.op == "exp" and _is_power(node) for node in nodes)


def _is_power(exponential: Formula) -> bool:
    return all(term.op == "log" or not term.varies for _, term in summands(exponential.args[0]))


def room_about(terms: Terms, end: acb, length: float) -> float:
    """Return the distance from an end to the nearest other known singularity, or at most `length`."""
    with working_precision(SURVEY_BITS):
        distances = [float(abs(end - root)) for part in singular_polynomials(terms) for root in roots(part)]
    return min([length, *(distance for distance in distances if distance > COINCIDENT * length)])
