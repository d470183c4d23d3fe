"""What a notebook does with a result: parts of ω, groups, and points that are drawn one by one."""

import numpy as np
import pytest
from helpers import EXAMPLES
from matplotlib.figure import Figure

import qnmbench


@pytest.fixture(scope="module")
def modes():
    return qnmbench.solve(ell=[2, 3], n=[0, 1], digits=18)


def test_numpy_takes_the_parts_of_omega(modes):
    assert list(np.imag(modes.omega)) == pytest.approx([float(x) for x in modes.im], rel=1e-15)
    assert list(np.real(modes[modes.n == 0].omega)) == pytest.approx([0.747343, 1.198887], abs=1e-6)


def test_a_single_entry_is_drawn_at_its_value(modes):
    axes = Figure().subplots()
    points = [axes.plot(row.re, row.im, "o")[0].get_xydata()[0] for row in modes.itertuples()]
    assert np.array_equal(points, modes[["re", "im"]].astype(float))


@pytest.mark.parametrize("how", ["std", "rank", "cumsum", "idxmax", "mean", "sum", "median"])
def test_groups_compute_as_floats_do(modes, how):
    own, plain = (getattr(each.groupby(modes.ell), how)() for each in (modes.im, modes.im.astype(float)))
    assert list(own) == pytest.approx(list(plain), rel=1e-14)


def test_the_extreme_of_a_group_keeps_its_digits(modes):
    assert list(map(str, modes.groupby("ell").im.max())) == list(map(str, modes[modes.n == 0].im))


def test_a_gap_is_interpolated(modes):
    filled = modes.re.iloc[:2].set_axis([0, 2]).reindex(range(3)).interpolate()
    assert filled[1] == pytest.approx((modes.re[0] + modes.re[1]) / 2)


def test_a_parameter_is_looked_up_by_its_float():
    values = [0.1, 0.1 + 0.2, 0.6]
    path = qnmbench.sweep(EXAMPLES / "reissner_nordstrom.toml", {"Q": values}, digits=4)
    assert path.Q.to_csv(index=False).split() == ["Q", *map(str, values)]
    assert list(path.set_index("Q").re.reindex(values[::-1])) == list(path.re)[::-1]


def test_the_parts_of_two_selections_divide_in_order(modes):
    ratios = np.imag(modes.omega[modes.n == 1]) / np.imag(modes.omega[modes.n == 0])
    assert list(ratios) == pytest.approx([3.079, 3.034], abs=1e-3)
