"""The kernel's vectors, series and matrices against FLINT, and the honesty of their measured round-off."""

import random

import pytest
from flint import acb, acb_mat, acb_series, arb, ctx
from helpers import EXAMPLES
from hypothesis import given, settings
from hypothesis import strategies as st

from qnmbench import Point, Problem
from qnmbench.numerics import arrays, backends, working_precision
from qnmbench.numerics.vectors import exact_entries, require_bits

pytestmark = pytest.mark.skipif(backends.preferred is backends.FLINT, reason="the kernel is not compiled")
#: The measured error is one sample of the round-off.
SLACK = 64
OPERATIONS = [
    lambda x, y: x + y,
    lambda x, y: x - y,
    lambda x, y: x * y,
    lambda x, y: x / y,
    lambda x, y: 1 - x**3,
    lambda x, y: (x / 4).exp(),
    lambda x, y: (x * y + 0.125j).log(),
    lambda x, y: acb.pi() / (x + arb(1) / 3),
]
numbers = st.builds(lambda a, b: acb(a, b), st.integers(1, 60), st.integers(-60, 60).filter(bool))


@pytest.fixture(autouse=True)
def high_precision():
    with working_precision(400):
        ctx.cap = 40
        yield


def distance(array, truth):
    truth = [*truth, *[0] * (len(array) - len(truth))]
    return max(abs(complex(a - b)) for a, b in zip(exact_entries(array), truth, strict=True))


@settings(max_examples=150)
@given(
    st.lists(numbers, min_size=4, max_size=4),
    st.lists(st.sampled_from(OPERATIONS), max_size=5),
    st.booleans(),
)
def test_arrays_agree_with_flint_to_their_measured_error(values, operations, has_fma):
    with working_precision(400):
        ctx.cap = 40
        a, b, c, d = (value / 17 for value in values)
        vectors = [arrays().vector([a, b]), arrays().vector([c, d])]
        series = [arrays().series([a, b / 64], 12), arrays().series([c, d / 64, a / 99], 12)]
        points = [[a, c], [b, d]]
        truths = [acb_series([a, b / 64], prec=12), acb_series([c, d / 64, a / 99], prec=12)]
        backends.preferred.calls.use_fma(has_fma)
        try:
            for operation in operations:
                for pair in (vectors, series):
                    pair[:] = operation(*pair), pair[0]
                for pair in (truths, *points):
                    pair[:] = operation(*pair), pair[0]
                # The logarithms of a vector follow one branch, and FLINT's do not.
                if abs(complex(vectors[0][1]) - complex(points[1][0])) > 6:
                    return
        except ArithmeticError:
            return
        finally:
            backends.preferred.calls.use_fma(True)
        assert distance(vectors[0], [pair[0] for pair in points]) <= SLACK * vectors[0].error
        assert distance(series[0], truths[0].coeffs()) <= SLACK * series[0].error


def test_exp_and_log_keep_a_hundred_bits():
    points = [acb(3, 1) / 7, acb(-200.5, 5000.25), acb(290, -3), acb(-1) / 3]
    for point in points:
        for name in ("exp", "log"):
            found, truth = getattr(arrays().vector([point]), name)(), getattr(point, name)()
            assert distance(found, [truth]) < abs(complex(truth)) * 2.0**-100


def test_a_logarithm_follows_its_branch():
    circle = arrays().vector([(acb(0, k) / 2).exp() for k in range(20)])
    assert circle.log().floats()[-1] == pytest.approx(9.5j)
    assert arrays().series([-1, 1], 3).log(-3.0).floats()[0] == pytest.approx(-3.141592653589793j)


def test_what_cancels_or_overflows_is_refused():
    x = arrays().vector([1 + arb(2) ** -60 / 3])
    with pytest.raises(ArithmeticError):
        require_bits(x - 1, 60)
    for attempt in (
        lambda: 1 / (arrays().vector([1.0]) + 2.0**-200 + 2.0**-90 - 1),
        lambda: (x * 1000).exp(),
        lambda: (x * 1e-100) ** 4,
        lambda: arrays().vector([arb(2) ** -2000]),
        lambda: arrays().vector([acb("nan")]),
        lambda: arrays().series([0.0, 1.0], 5).log(),
    ):
        with pytest.raises(ArithmeticError):
            attempt()


def test_misuse_of_arrays_is_named():
    pair, series, matrix = arrays().vector([1, 2]), arrays().series([1, 2], 4), arrays().Matrix(2)
    for attempt in (
        lambda: pair + arrays().vector([1, 2, 3]),
        lambda: pair * series,
        lambda: pair.derivative(),
        lambda: series.over_power(4),
        lambda: matrix.add(0, 1, pair),
        lambda: matrix @ arrays().vector([1]),
    ):
        with pytest.raises(ValueError):
            attempt()
    for attempt in (lambda: pair[2], lambda: pair[-3], lambda: matrix.add(2, 0, pair)):
        with pytest.raises(IndexError):
            attempt()
    with pytest.raises(ZeroDivisionError):
        matrix.factored()


@pytest.mark.parametrize("seed", range(8))
def test_a_ragged_band_is_solved_as_flint_solves_it(seed):
    draw, size = random.Random(seed), 14
    matrix, dense = arrays().Matrix(size), acb_mat(size, size)
    for row in [*range(size)] * 2:
        start, end = max(0, row - draw.randint(1, 4)), min(size, row + draw.randint(2, 5))
        entries = [acb(draw.random(), draw.random()) * 1e4**row / 3 for _ in range(start, end)]
        matrix.add(row, start, arrays().vector(entries))
        for column, entry in enumerate(entries, start):
            dense[row, column] += entry
    truth = [acb(k + 1, 2) / 7 for k in range(size)]
    source = matrix @ arrays().vector(truth)
    assert distance(source, (dense * acb_mat(size, 1, truth)).entries()) <= SLACK * source.error
    assert distance(matrix.factored().solve(source), truth) < 1e-26


@pytest.mark.parametrize("name", ["bardeen", "dirac", "charged_field", "bump"])
def test_both_expansions_of_an_equation_agree(name):
    equation = Problem.from_file(EXAMPLES / f"{name}.toml").equation
    piece, step = equation.pieces[0], acb(0.125)
    for centre in (piece.paths.step(Point(acb(4)), 1j), *[piece.start] * (name == "bardeen")):
        quick, exact = piece.array_series(centre, step, 20), piece.series(centre, step, 20)
        for found, truth in zip(quick[:5], exact[:5], strict=True):
            pairs = zip(exact_entries(found), truth.coeffs()[:19], strict=False)
            assert all(abs(complex(a - b)) < 1e-27 for a, b in pairs)
