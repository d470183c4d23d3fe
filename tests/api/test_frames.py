"""The numbers of a DataFrame are numbers to a notebook, and text with all their digits to a program."""

import io
import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES, FUNDAMENTAL
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import qnmbench
from qnmbench import Problem
from qnmbench.api.number_column import NumberColumn

#: Leaver's table: Im 2Mω of ℓ = 2.
DAMPINGS = [-0.177925, -0.547830, -0.956554, -1.410296]
TEXTS = (
    st.fractions(max_denominator=99).map(str)
    | st.decimals(-9, 9, places=25).map("{:f}".format)
    | st.builds("{}e{}".format, st.integers(-99, 99), st.integers(-900, 9))
)


@pytest.fixture(scope="module")
def modes():
    return qnmbench.spectrum(Problem(), 4)


@pytest.fixture(scope="module")
def curve():
    return qnmbench.greybody(Problem(), [0, 0.1, 0.5, 1])


def column(texts):
    return pd.Series(NumberColumn._from_sequence(texts))


def test_the_least_damped_mode_is_the_largest(modes):
    assert modes.im.max() == modes.im[0] == max(modes.im) and modes.im.idxmax() == 0
    assert list(modes.sort_values("im").n) == [3, 2, 1, 0]
    assert list(modes[modes.im > -0.6].n) == list(modes.nlargest(2, "im").n) == [0, 1]
    assert modes.describe().im["mean"] == pytest.approx(np.mean(DAMPINGS), abs=1e-6)


def test_arithmetic_gives_floats(modes):
    assert list(2 * modes.im) == pytest.approx([2 * each for each in DAMPINGS], abs=1e-5)
    assert list(modes.re + 1j * modes.im) == list(map(complex, modes.omega))
    assert np.polyfit(modes.n, modes.im, 1) == pytest.approx(np.polyfit(range(4), DAMPINGS, 1), abs=1e-5)
    entry = modes.im[0]
    assert [entry * 2, entry + entry, sum([entry, entry]), *(np.full(1, 2) * entry)] == [2 * float(entry)] * 4
    assert f"{entry:.3f} {entry:.2e} {round(entry, 2)}" == "-0.178 -1.78e-01 -0.18"
    assert (1 / column(["0", "4"])).tolist() == [math.inf, 0.25]


def test_a_released_program_still_gets_text_with_every_digit(modes):
    re, im = FUNDAMENTAL[0][:-1], FUNDAMENTAL[1][:-1]
    row = next(modes.itertuples())
    exported = modes.to_dict("list")["im"][0], modes.to_dict("records")[0]["im"], modes.to_records().im[0]
    for entry in (row.im, modes.im[0], modes.im.values[0], modes.iloc[0].im, *exported):
        assert isinstance(entry, str) and entry == im and Decimal(entry) == Decimal(im) and f"{entry}" == im
    with mpmath.workdps(30):
        assert modes.im.map(mpmath.mpf)[0] == mpmath.mpf(im) == mpmath.mpf(1) * row.im
    assert pd.read_csv(io.StringIO(modes.to_csv()), dtype=str).im[0] == im
    assert json.loads(modes[["im"]].to_json())["im"]["0"] == im == pickle.loads(pickle.dumps(modes)).im[0]
    assert complex(row.re + row.im + "j") == complex(row.omega)
    assert modes.im.str.startswith(im).tolist() == [True, False, False, False]
    assert (modes.re + " " + modes.im)[0] == f"{row.re} {im}" and row.re[:-1] == re[:-1]
    assert list(modes.columns[:7]) == ["n", "spin", "ell", "cut", "mass", "re", "im"]


def test_matplotlib_draws_the_numbers(curve):
    expected = [float(Decimal(each)) for each in curve.transmission[1:]]
    assert expected[0] < 1e-7 and expected[2] > 0.9
    for draw in ("plot", "semilogy", "errorbar"):
        line = getattr(Figure().gca(), draw)(curve.omega, curve.transmission)[0]
        assert list(line.get_xydata()[1:, 1]) == expected
    assert Figure().gca().axhline(curve.transmission.max()).get_xydata()[0, 1] == expected[2]


def test_a_missing_entry_is_missing(curve):
    assert list(curve.transmission.isna()) == [True, False, False, False]
    assert list(curve.transmission > -1) == [False, True, True, True]
    assert list((curve.transmission + curve.reflection)[1:]) == pytest.approx([1] * 3)


def test_nothing_is_lost_beyond_the_reach_of_a_float():
    tiny = column(["3e-6000", "2e-5999", "0"])
    assert list(tiny.sort_values().index) == [2, 0, 1] and list(tiny > 0.0) == [True, True, False]
    assert np.log10(tiny[:2]).tolist() == pytest.approx([math.log10(3) - 6000, math.log10(2) - 5999])
    assert (tiny[0] / tiny[1], f"{tiny[0]:.1e}") == (0.15, "3.0e-6000")


@seed(19)
@settings(max_examples=40)
@given(st.lists(TEXTS, min_size=2, max_size=6))
def test_order_and_differences_are_those_of_the_exact_values(texts):
    numbers, exact = column(texts), list(map(Fraction, texts))
    assert list(map(Fraction, numbers.sort_values())) == sorted(exact)
    assert exact[numbers.idxmin()] == min(exact)
    assert list(numbers - numbers[0]) == [float(each - exact[0]) for each in exact]
    assert list(numbers <= numbers[1]) == [each <= exact[1] for each in exact]


def test_what_varies_is_a_column_of_numbers_and_is_printed_with_the_frequency():
    table = qnmbench.solve(EXAMPLES / "reissner_nordstrom.toml", set={"Q": ["1/2", "1/10"]}, digits=6)
    assert list(table.sort_values("Q").Q.astype(float)) == [0.1, 0.5] and table.Q[1] == 0.1
    assert repr(table).split()[:5] == ["Q", "n", "re", "im", "digits"]
    assert "mass = 1." in repr(table) and "seconds" in table.head(1)._repr_html_().partition("</table>")[2]
    assert "twice" in repr(table.assign(twice=2 * table.re))


def test_a_row_that_falls_short_prints_its_message(curve):
    assert "the wavenumber at an end is zero" in repr(curve)
