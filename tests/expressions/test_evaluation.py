"""Values and series of a rational function whose terms cancel."""

from fractions import Fraction

from flint import acb

from qnmbench.expressions.evaluation import Continuation, evaluate
from qnmbench.expressions.formula import R
from qnmbench.numerics.precision import working_precision


def test_many_poles_nearby_cost_no_digits():
    # Written out, the terms of this denominator are 10³⁰ times its value.
    formula, r = ((R - Fraction(7, 3)) ** -30).reduced(), acb(2.875)
    with working_precision(64):
        value = evaluate(formula, r)
        (series,) = Continuation().series([formula], r, 2, acb(1))
    distance = 2.875 - 7 / 3
    assert abs(complex(value) * distance**30 - 1) < 1e-11
    assert abs(complex(series[1]) * distance**31 + 30) < 1e-9
