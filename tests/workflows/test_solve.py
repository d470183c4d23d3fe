"""Confirmed digits and overtone labels."""

import random

import mpmath
import pytest
from flint import ctx
from helpers import EXAMPLES, FUNDAMENTAL, cli, cli_json, digits, stored

import qnmbench
from qnmbench import Junction, NotConverged, Problem


@pytest.mark.parametrize("row", stored("examples_expected.csv"), ids=lambda row: row["problem"])
def test_examples_to_thirty_digits(row):
    mode = qnmbench.solve(EXAMPLES / row["problem"], guess=row["guess"], digits=30)
    assert (mode.digits, mode.n, len(mode.solvers)) == (30, None, 2)
    assert digits(mode.omega, row) >= 30


@pytest.mark.parametrize(("height", "n"), [(4, 0), (4, 3), (1, 1)])
def test_poschl_teller_is_exact(height, n):
    mode = qnmbench.solve(
        Problem(metric="1 - r^2", potential="V0*f", parameters={"V0": height}), n, digits=25
    )
    with mpmath.workdps(50):
        assert digits(mode.omega, mpmath.mpc(mpmath.sqrt(height - 0.25), -n - 0.5)) >= 25


def test_zerilli_equals_regge_wheeler():
    mode = qnmbench.solve(Problem(potential="zerilli"), guess="0.75-0.18i", solver="shooting")
    assert digits(mode.omega, FUNDAMENTAL) >= 20


@pytest.mark.parametrize(
    ("spin", "ell", "n", "value"),
    [  # Mω to the digits that are commonly tabulated, as by Berti, Cardoso and Starinets (2009)
        (0, 0, 0, 0.1105 - 0.1049j),
        (0, 0, 1, 0.0861 - 0.3481j),
        (1, 1, 2, 0.1748 - 0.5252j),
        (2, 2, 3, 0.2515 - 0.7051j),
    ],
)
def test_modes_from_n_alone_where_wkb_is_poor(spin, ell, n, value):
    assert abs(complex(qnmbench.solve(Problem(spin=spin, ell=ell, mass=1), n, digits=8)) - value) < 1e-4


def test_the_special_frequency_is_named():
    mode = qnmbench.solve(n=8)
    assert mode.omega == -4j and "algebraically special" in mode.message


def test_an_unstable_mode_is_reported():
    """A well of depth 2·sech² has one bound state, at ω = i."""
    well = Problem(metric="1 - r^2", potential="-2*f")
    mode = qnmbench.solve(well, guess="0.98i")
    assert mode.unstable and "unstable" in mode.message and digits(mode.omega, 1j) >= 20
    with pytest.warns(UserWarning, match="unstable"):
        qnmbench.solve(Problem(junctions=[Junction(3, kappa=-2)]), digits=8)


def test_a_guess_far_from_any_mode_finds_none():
    with pytest.raises(NotConverged, match="no mode near the guess"):
        qnmbench.solve(guess="5-0.01i")


def test_a_shortfall_is_said_and_exits_with_one():
    done = cli("solve", "--solver", "wkb-pade", "--digits", 25, status=1)
    assert "stopped growing" in done.stdout and "unconfirmed" in done.stdout


def test_json_row_and_flags_that_override_the_file():
    (row,) = cli_json("solve", "--problem", EXAMPLES / "zerilli.toml", "--mass", 1, "--digits", 12)["rows"]
    assert (row["n"], row["mass"], row["digits"]) == (0, "1", 12)
    assert row["re"] == "0.3736716844180"


def test_the_callers_precision_is_left_alone(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 77)
    with mpmath.workdps(7):
        omega = qnmbench.solve().omega
        assert (mpmath.mp.dps, ctx.prec) == (7, 77)
    assert digits(omega, FUNDAMENTAL) >= 20


def random_problem(rng):
    ell = rng.randint(1, 4)
    metric = rng.choice(
        [None, f"1 - 1/r + {rng.randint(1, 22)}/100/r^2", f"1 - 1/r - r^2/{rng.randint(20, 60)}"]
    )
    junctions = [
        Junction(
            f"{radius}/10", rng.choice([None, "0", f"f*{rng.randint(1, 9)}/r^2"]), f"{rng.randint(1, 30)}/100"
        )
        for radius in rng.sample(range(15, 38), rng.randint(0, 2))
    ]
    return Problem(
        ell=ell, metric=metric, potential=rng.choice(["scalar", "electromagnetic"]), junctions=junctions
    )


@pytest.mark.parametrize("seed", range(14))
@pytest.mark.filterwarnings("ignore:A purely imaginary mode")
def test_claimed_digits_never_exceed_true_ones(seed):
    rng = random.Random(seed)
    problem, asked = random_problem(rng), rng.randint(3, 22)
    mode = qnmbench.solve(problem, rng.randint(0, 2), digits=asked)
    truth = qnmbench.solve(problem, guess=mode.omega, digits=2 * asked + 15, solver="shooting")
    assert mode.digits == asked <= digits(mode.omega, truth.omega)


@pytest.mark.parametrize(
    ("problem", "digits_shared"),
    [
        (Problem(potential="f*(6/r^2 - 3/r^3 + 1e-12/cosh(r - 6)^2)"), 8),
        (Problem(potential="f*(6/r^2 - 3/r^3 + 1e-12*exp(-(r - 6)^2))"), 8),
        (Problem(metric="1 - 1/r - 1e-6*r^2"), 5),
    ],
    ids=["sech bump", "gaussian bump", "distant horizon"],
)
def test_faint_changes_move_the_fundamental_a_little(problem, digits_shared):
    mode = qnmbench.solve(problem, guess="0.747-0.178i", digits=15)
    assert mode.digits == 15 and digits_shared < digits(mode.omega, FUNDAMENTAL) < 14


def test_a_large_multipole_is_ranked_as_wkb_ranks_it():
    problem = Problem(ell=100)
    assert (
        digits(qnmbench.solve(problem, 2, digits=12).omega, qnmbench.solve(problem, 2, solver="wkb9").omega)
        >= 12
    )
