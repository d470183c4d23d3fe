"""Each method against values from elsewhere."""

import math
import random

import mpmath
import pytest
from flint import acb, ctx
from helpers import EXAMPLES, FUNDAMENTAL, cli_json, digits, stored
from qnmbench_matrix.grids import Differentiation
from qnmbench_matrix.lin_qian import UniformGrid

import qnmbench
from qnmbench import NotConverged, Problem, Unsupported
from qnmbench.numerics import find_root, working_precision
from qnmbench.solvers.registry import registry
from qnmbench.suites.reading import load_suite
from qnmbench.suites.shipped import SUITES

EXPECTED = {row["problem"]: row for row in stored("examples_expected.csv")}


def test_paper_matches_the_separate_recomputation():
    rows, truths = cli_json("paper")["rows"], stored("paper_recomputed.csv")
    assert len(rows) == len(truths) == 184
    for row, truth in zip(rows, truths, strict=True):
        labels = ("table", "solver", "ell", "paper_n", "cut")
        assert [str(row[key]) for key in labels] == [truth[key] for key in labels]
        assert digits(row, truth) >= 20, row
    assert sum(row["differs"] for row in rows) == 64


@pytest.mark.parametrize(
    "solver", ["leaver", "leins", "taylor", "shooting", "chebyshev", "chebyshev-ray", "mm2"]
)
def test_a_solver_grows_to_the_digits_asked_in_any_units(solver):
    mode = qnmbench.solve(Problem(mass=4), guess="0.0934-0.0222i", digits=15, solver=solver)
    assert mode.digits is None and mode.n is None
    assert digits(mpmath.fmul(mode.omega, 8, exact=True), FUNDAMENTAL) >= 15


@pytest.mark.parametrize(
    ("name", "solver", "least"),
    [
        ("thin_shell", "leins", 28),
        ("thin_shell", "taylor", 12),
        ("thin_shell", "mm2", 8),
        ("step", "mm1:points=41", 9),
        ("mirror", "leins", 28),
        ("mirror", "chebyshev", 12),
        ("cut_zerilli", "mm1:points=41", 6),
        ("reissner_nordstrom", "mm0", 7),
        ("hayward", "mm2", 9),
        ("bardeen", "wkb6", 4),
        ("de_sitter", "wkb-pade", 7),
    ],
)
def test_solvers_on_users_problems(name, solver, least):
    row = EXPECTED[f"{name}.toml"]
    mode = qnmbench.solve(EXAMPLES / row["problem"], guess=row["guess"], solver=solver)
    assert digits(mode.omega, row) >= least


@pytest.mark.parametrize(
    ("solver", "problem"),
    [
        ("wkb6", Problem(cut="1/2")),
        ("wkb-pade", Problem(mirror="1.1")),
        ("leaver", Problem(cut="1/2")),
        ("mm0", Problem(cut="1/2")),
        ("mm1", Problem()),
        ("taylor", Problem(metric="1 - 1/r + 1/(10 r^2)", potential="scalar")),
    ],
)
def test_a_method_refuses_what_it_cannot_do(solver, problem):
    with pytest.raises(Unsupported):
        qnmbench.solve(problem, guess="0.7-0.2i", solver=solver)


@pytest.mark.parametrize("solver", ["leaver", "mm2", "shooting"])
def test_a_search_that_wanders_fails(solver):
    with pytest.raises(NotConverged, match=r"wandered|stalled"):
        qnmbench.solve(guess="3-0.1i", solver=solver)


def test_find_root_measures_round_off():
    def cancelling(z):
        return ((z * z - 2 + acb(2) ** 300).mid() - acb(2) ** 300).mid()

    with mpmath.workdps(60):
        assert digits(qnmbench.numerics.to_mpc(find_root(cancelling, 1.4, 40, 0.2)), mpmath.sqrt(2)) >= 40


@pytest.mark.parametrize("seed", range(4))
def test_a_close_guess_saves_a_value_and_costs_no_digit_whatever_cancels(seed):
    chance, counts = random.Random(seed), []
    for lost in [0, *(chance.randrange(130) for _ in range(60))]:
        square, wanted, calls = chance.randrange(2, 1000) + 1j, chance.randrange(19, 25), []

        def cancelling(z, square=square, lost=lost, calls=calls):
            calls.append(z)
            huge = acb(1, 1) * 2**lost
            return ((z * z / square - 1 + huge).mid() - huge).mid()

        guess = square**0.5 * (1 + 10 ** chance.uniform(-16, -13 if not lost else -9))
        root = qnmbench.numerics.to_mpc(find_root(cancelling, guess, wanted, 0.1 * abs(guess)))
        with mpmath.workdps(40):
            assert digits(root, mpmath.sqrt(square)) >= wanted
        counts.append(len(calls))
    assert counts[0] <= 4 and min(counts) == 3


def test_two_hundred_digits_agree_between_families():
    mode = qnmbench.solve(Problem(cut="1/4"), digits=200)
    other = qnmbench.solve(Problem(cut="1/4"), digits=200, solver="chebyshev:points=201")
    assert mode.digits == 200 and digits(mode.omega, other.omega) >= 200


@pytest.mark.parametrize(
    ("solver", "problem", "omega"),
    [
        ("leaver", Problem(), 0.7 - 0.1j),
        ("leaver", Problem(potential="zerilli", mass=3), -0.03 - 1.3j),
        ("leaver", Problem(), 0.3 - 52.27j),
        ("taylor", Problem(cut="1/2"), 44 - 71j),
        ("taylor", Problem(cut="7/8", mass=1), -0.1 - 3j),
    ],
)
def test_jost_functions_agree_at_the_precision_of_a_count(solver, problem, omega, monkeypatch):
    monkeypatch.setattr(ctx, "prec", 30)
    series, shot = (
        registry().solvers[name].characteristic(problem)(omega, 4)(acb(omega))
        for name in (solver, "shooting")
    )
    assert abs(complex(series / shot) - 1) < 1e-3


@pytest.mark.parametrize("ell", [2, 6, 12, 20])
def test_leavers_jost_function_is_right_wherever_it_is_offered(ell, monkeypatch):
    monkeypatch.setattr(ctx, "prec", 30)
    rng, problem, errors = random.Random(ell), Problem(ell=ell), []
    series, shot = (registry().solvers[name].characteristic(problem) for name in ("leaver", "shooting"))
    for _ in range(25):
        omega = complex(rng.uniform(-0.24, 0.5), -(10 ** rng.uniform(-0.5, 1.2)))
        if offered := series(omega, 4):
            with working_precision(100):
                truth = shot(omega, 20)(acb(omega))
            errors.append(abs(complex(offered(acb(omega)) / truth) - 1))
    assert len(errors) >= 5 and max(errors) < 0.01


@pytest.mark.parametrize("name", list(SUITES))
def test_reference_values_name_two_families(name):
    for case in load_suite(name).cases:
        families = {registry().choose(spec).solver.family for spec in case.source.split(" and ")}
        assert case.digits >= 40 and len(families) == 2


def test_reference_values_match_outside_ones():
    cases = {case.name: case.reference for name in SUITES for case in load_suite(name).cases}
    for name, row in EXPECTED.items():
        ours = [value for key, value in cases.items() if key.startswith(name.removesuffix(".toml"))]
        assert max(digits((str(value.re), str(value.im)), row) for value in ours) >= 31
    assert (len(load_suite("paper").cases), len(load_suite("schwarzschild").cases)) == (16, 216)


def test_shooting_keeps_its_digits_where_its_ray_starts_inside_the_barrier():
    problem = qnmbench.Problem(metric="1 - 2/r + 0.9999^2/r^2", potential="scalar")
    guess = 0.62651587083 - 0.08876479686j
    truth = qnmbench.solve(problem, guess=guess, solver="chebyshev-ray", digits=18).omega
    assert (
        digits(qnmbench.solve(problem, guess=guess, solver="shooting:accuracy=15", digits=14).omega, truth)
        > 15
    )


def test_a_root_is_not_taken_from_noise_that_the_first_measurement_missed():
    """Below 90 bits this function has the same noise at every precision."""

    def noisy(z):
        noise = 1e-13 * math.sin(1e17 * float(z.real - 0.5)) if ctx.prec < 90 else 0
        return (z - 0.5) * (z + 2) + noise

    assert abs(complex(find_root(noisy, 0.5001, 18, 0.1) - 0.5)) < 1e-18


def test_the_weights_are_finite_at_every_precision():
    """At the middle node a sum cancels to a ball about zero, of which FLINT's power is NaN."""
    for bits in range(170, 200):
        with working_precision(bits):
            assert all(weight.is_finite() for weight in Differentiation(UniformGrid(61, 11)).weights[1][5])
