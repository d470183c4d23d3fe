"""Faint bumps and poles that lie between samples, beside a ray, or deep towards a horizon."""

import numpy as np
import pytest
from helpers import DATA, digits, stored
from plain_waves import Bump
from scipy.integrate import solve_ivp
from scipy.special import wrightomega

import qnmbench
from qnmbench import InputError, Problem, Unsupported

REGGE_WHEELER = "f*(6/r^2 - 3/r^3)"


@pytest.mark.parametrize("row", stored("hidden/expected.csv"), ids=lambda row: row["problem"])
def test_a_hidden_feature_moves_the_mode(row):
    mode = qnmbench.solve(Problem.from_file(DATA / "hidden" / row["problem"]), guess=row["guess"], digits=16)
    assert mode.digits == 16 and digits(mode.omega, row) >= 16


def test_a_ray_starts_beyond_every_pole():
    """Those of 1/(cosh r + cosh 15) lie on Re r = 15, from Im r = π on."""
    paths = Problem.from_file(DATA / "hidden" / "fermi.toml").equation.pieces[0].paths
    assert paths.sector.start(2, 1.2) > 15 - np.pi / np.tan(1.2)


def test_the_transmission_feels_poles_beside_the_ray():
    def slope(x, wave):
        r = 1 + wrightomega(x - 1).real
        bump = 1e-3 * np.sinh(15) / (np.cosh(min(r, 300)) + np.cosh(15))
        return wave[1], ((1 - 1 / r) * (6 / r**2 - 3 / r**3 + bump) - 0.7**2) * wave[0]

    wave = solve_ivp(slope, (-35, 1000), [1 + 0j, -0.7j], "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]
    k = (0.7**2 - 6e-6) ** 0.5
    truth = 0.7 / k / abs((wave[0] - wave[1] / (1j * k)) / 2) ** 2
    frame = qnmbench.greybody(Problem.from_file(DATA / "hidden" / "fermi.toml"), "0.7", digits=8)
    assert float(frame.transmission[0]) == pytest.approx(truth, rel=1e-6)


def test_a_bump_too_deep_to_drop_is_followed_in_a_logarithm():
    bump = Bump("gaussian", "0.001", "-90", "1")
    mode = qnmbench.solve(Problem(**bump.keys), guess="0.7458-0.04i", digits=6)
    assert mode.imag > -0.05 and complex(mode) == pytest.approx(bump.modes_near([complex(mode)])[0], rel=1e-5)


def test_poles_too_near_a_horizon_for_any_probe_rule_out_its_series():
    assert Problem(**Bump("sech", "0.001", "-100", "1").keys).equation.inner.root == 0


def test_a_dying_term_is_kept_where_the_horizon_needs_a_root():
    problem = Problem(potential="f*6/r^2 + sqrt(f)/r^3 + exp(-(r + log(r - 1) + 8)^2)/100")
    end = problem.equation.inner
    assert end.root == 2 and float(end.handover(0.7 - 0.1j, 40).radius.rough.real - 1) < np.exp(-9 - 40**0.5)


def test_a_ray_does_not_end_before_a_wide_well():
    """The well lies near r = 2000, and its only pole is on the negative axis."""
    equation = Problem(potential="f*(6/r^2 - 1e6*r^4/(r + 1000)^6)").equation
    near, far = (qnmbench.Point(qnmbench.numerics.to_acb(r)) for r in (40.0, 1e5))
    assert not equation.outer.is_open_beyond(equation.pieces[0], near, 0, 0.1j)
    assert equation.outer.is_open_beyond(equation.pieces[0], far, 0, 0.1j)


def test_with_no_clear_ray_the_reason_is_given():
    with pytest.raises((Unsupported, qnmbench.NotConverged), match=r"oscillates|complex r"):
        qnmbench.solve(Problem(potential=f"{REGGE_WHEELER} + f*sin(r)/r^4"), guess="0.75-0.18i")


@pytest.mark.parametrize(
    "keys",
    [
        {"potential": f"{REGGE_WHEELER} + 1e-9*f/(exp(r) - 1000)"},
        {"metric": "1 - 1/r - exp(-1e4*(r - 20)^2)", "potential": "6f/r^2"},
    ],
)
def test_a_singularity_between_the_samples_is_refused(keys):
    with pytest.raises(InputError, match=r"singular near r = 6.9|r = (19.9|20)"):
        Problem(**keys)


def test_a_potential_that_only_nearly_vanishes_at_the_horizon_limits_the_digits():
    with pytest.warns(UserWarning, match="does not quite vanish"):
        mode = qnmbench.solve(
            Problem(potential=f"{REGGE_WHEELER} + 1e-26/r^2"), guess="0.75-0.18i", digits=30
        )
    assert 20 <= mode.digits <= 26


def test_a_double_exponential_is_dropped():
    end = Problem(potential=f"{REGGE_WHEELER} + f*exp(r - 15 - exp(r - 15))/1000").equation.outer
    assert 15 + np.log(40) < float(end.handover(0.7 - 0.1j, 40).radius) < 25
