"""A bound must hold at every point of its cell, and be close enough to decide what it is asked."""

import cmath
import math
import random

import pytest
from flint import acb

from qnmbench.expressions.bounding import Bounds
from qnmbench.expressions.building import build
from qnmbench.expressions.enclosures import Cell
from qnmbench.expressions.evaluation import Continuation
from qnmbench.expressions.formula import R
from qnmbench.expressions.steep import with_largest_outside
from qnmbench.expressions.taylor_models import Undecided
from qnmbench.numerics import log2_size, working_precision

NAMES = {"r": R, "x": build("r + log(r - 1)", {"r": R})}
LEAVES = ["r", "x", "(r - 1)", "(r - 7)", "(x + 30)", "(1 - 1/r)", "(r^2 + 2)", "3", "(1/4)"]
FORMS = ["({} + {})", "({} - {})", "({}*{})", "({}/{})", "exp(-{})", "exp(-{}^2)", "sqrt({})", "log({})"]
FORMS += ["tanh({})", "(1/cosh({}))", "erf({})", "atan({})", "({})^3", "sin({})"]


def random_text(generator, depth):
    if not depth:
        return generator.choice(LEAVES)
    return generator.choice(FORMS).format(*(random_text(generator, generator.randrange(depth)) for _ in "ab"))


def random_cell(generator):
    """With its entry on the real axis, and a way from there to some point of it."""
    kind, angle = generator.choice(["disc", "infinity", "horizon"]), generator.choice([0, 0.6, 1.3, 2.5])
    if kind == "disc":
        centre, radius = generator.uniform(3, 40), generator.uniform(0.1, 1.9)
        end = radius * cmath.exp(1j * generator.uniform(0, math.tau))
        return Cell(acb(centre), acb(radius)), [acb(centre + end * k / 30) for k in range(31)]
    depth, further, turn = generator.uniform(3, 60), generator.choice([0, 0.3, 5]), generator.random() ** 0.3
    depth = depth / 8 + 2 if kind == "infinity" else depth
    way = [acb(depth + further * k / 30, angle * turn * k / 30) for k in range(31)]
    if kind == "infinity":
        return Cell(acb(0), acb(depth).exp().mid(), (-angle, 0), True, depth), [w.exp().mid() for w in way]
    return Cell(acb(1), acb(-depth).exp().mid(), (-angle, 0), False, depth), [
        (1 + (-w).exp()).mid() for w in way
    ]


def test_no_value_exceeds_its_bound():
    generator, decided = random.Random(1), 0
    for _ in range(1200):
        text = random_text(generator, 3)
        with working_precision(512):
            cell, way = random_cell(generator)
            try:
                formula = build(text, NAMES)
                enclosure = Bounds(cell, way[0], Continuation())[formula]
                largest, highest = enclosure.log_largest(), enclosure.highest_real_part()
            except (Undecided, ValueError):
                continue
            path = Continuation()
            value = [path.all_values(formula, z)[formula] for z in way][-1]
            if value.is_finite() and math.isfinite(largest) and log2_size(value) > -400:  # else round-off
                decided += 1
                assert log2_size(value) * math.log(2) <= largest + 1e-9 * (1 + abs(largest)), (text, cell)
                assert not value.real > highest + 1e-9 * abs(highest) + 1e-300, (text, cell)
    assert decided > 600


def far_out(text, degrees):
    with working_precision(192):
        cell = Cell(acb(0), acb(1000), (-math.radians(degrees), 0), True, 7)
        return Bounds(cell, acb(1000), Continuation())[build(text, NAMES)].log_largest()


@pytest.mark.parametrize(
    ("text", "most"),
    [
        ("exp(2r)/(1 + exp(2r))^2", -100),
        ("r*(sqrt(r^2 + 1) - r)", -0.69),
        ("r^2*(1 - tanh(x))", -100),
        ("atan(r)", 0.46),
        ("log(cosh(r))/r", 0.01),
    ],
)
def test_what_cancels_at_infinity_is_seen_to(text, most):
    assert far_out(text, 80) < most


def test_no_bound_is_given_past_the_angle_at_which_a_term_grows_or_has_poles():
    assert far_out("exp(-r^2)", 40) < -100 and far_out("exp(-r^2)", 50) == math.inf
    assert far_out("exp(-(r - 2000)^2)", 0) == math.inf
    with pytest.raises(Undecided):
        far_out("1/cosh(r)", 100)


def test_the_series_of_a_steep_quotient_does_not_cancel():
    formula = build("1/cosh(r)^2", NAMES)
    with working_precision(64):
        centre, step = acb(300), acb(100)
        (stable,) = with_largest_outside([formula], Continuation().all_values(formula, centre))
        (terms,) = Continuation().series([stable], centre, 201, step)
        assert abs(terms[200] / (4 * acb(-600).exp() * acb(200) ** 200 / math.factorial(200)) - 1) < 1e-12
