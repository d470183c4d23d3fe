"""`Mode.function` against solutions that are known in closed form, and against a plain integration."""

import dataclasses
import pickle

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import qnmbench
from qnmbench import InputError, Junction, NotConverged, Problem


def assert_proportional(values, exact, tolerance=1e-11):
    assert np.abs(values / exact * (exact[0] / values[0]) - 1).max() < tolerance


@pytest.mark.parametrize("n", [0, 1])
def test_poschl_teller(n):
    """With r = tanh r*, Ψ = rⁿ·(1 − r²)^(−iω/2)."""
    mode = qnmbench.solve(Problem(metric="1 - r^2", potential="3*f"), n)
    r = np.array([0.3, -0.999999, 0.9, -0.2, 0.3])
    assert_proportional(mode.function(r), r**n * ((1 - r) * (1 + r)) ** (-0.5j * complex(mode)))


def test_a_growing_mode_decays_far_out_though_an_error_in_its_frequency_would_grow():
    """The well of a shell with κ = −2 binds exp(−|r|), with ω = i."""
    well = Problem(metric="1", potential="0", junctions=[Junction(0, kappa=-2)])
    mode = qnmbench.solve(well, guess=1.01j, digits=6)
    r = np.array([0, -3, 5, 60, -60])
    values = mode.function(r)
    assert np.abs(values / values[0] - np.exp(-abs(r))).max() < 1e-15


def test_kerr_solves_teukolskys_equation_and_goes_into_the_horizon():
    mode = qnmbench.solve(Problem(rotation="0.7", m=2, mass=1))
    w, A, a, m, s = complex(mode), complex(mode.separation), 0.7, 2, -2

    def teukolsky(r, y):
        delta, K = r * r - 2 * r + a * a, (r * r + a * a) * w - a * m
        V = (K * K - 2j * s * (r - 1) * K) / delta + 4j * s * w * r - A - (a * w) ** 2 + 2 * a * m * w
        return y[1], -(2 * (s + 1) * (r - 1) * y[1] + V * y[0]) / delta

    horizon, gap = 1 + np.sqrt(1 - a * a), 1e-8
    power = -s - 1j * (2 * w * horizon - a * m) / (2 * horizon - 2)
    r = np.array([1.8, 2.5, 3, 7, 20])
    start = [1, power / gap]
    plain = solve_ivp(teukolsky, (horizon + gap, 20), start, "DOP853", r, rtol=1e-10, atol=1e-30).y[0]
    assert_proportional(mode.function(r), plain, 1e-6)
    lighter = qnmbench.solve(Problem(rotation="0.7", m=2))
    assert_proportional(lighter.function(r / 2), mode.function(r))


def test_the_shape_of_the_radii_is_kept_and_the_scale_does_not_depend_on_them():
    mode = pickle.loads(pickle.dumps(qnmbench.solve(Problem(cut="1/2"), digits=8)))
    grid = mode.function([[1, 2], [3, 40]])
    assert grid.shape == (2, 2) and np.isnan(grid[0, 0]) and mode.function([]).shape == (0,)
    assert mode.function(3) == pytest.approx(grid[1, 0], rel=1e-12)
    assert "_results" not in dataclasses.asdict(mode)


def test_a_mirror_is_a_node():
    assert abs(qnmbench.solve(Problem(mirror=2)).function(2)) < 1e-15


@pytest.mark.parametrize(
    ("r", "cause"),
    [(0.5, "beyond the horizon"), ([2, np.nan], "finite"), (1e9, "limit"), (2j, "real number")],
)
def test_bad_radii(r, cause):
    with pytest.raises(InputError, match=cause):
        qnmbench.solve(digits=4).function(r)


def test_a_root_that_is_no_mode_has_no_function():
    with pytest.raises(NotConverged, match="no function of this mode"):
        qnmbench.solve(Problem(spin=0, ell=0), 3, solver="wkb3").function(3)
