"""The solver `time-domain`: its digits, and what it refuses to guess."""

import numpy as np
import pytest
from helpers import EXAMPLES, FUNDAMENTAL, digits
from hypothesis import given, settings
from hypothesis import strategies as st
from qnmbench_time_domain.pencil import fitted_frequencies

import qnmbench
from qnmbench import InputError, NotConverged, Problem
from qnmbench.solvers.registry import registry
from qnmbench.suites.reading import load_suite

CASES = {case.name: case for name in ("paper", "wider", "discontinuous") for case in load_suite(name).cases}
NAMES = "anti_de_sitter charged_field extremal massive mirror step thin_shell throat".split()


def solved(problem, guess, solver="time-domain", **options):
    return qnmbench.solve(problem, guess=guess, solver=solver, progress=False, **options)


@pytest.mark.parametrize(
    "name", ["l=2 n=0", "l=12 n=0", "l=2 n=0 cut=1/4", *(f"{name} n=0" for name in NAMES)]
)
def test_a_fundamental_has_six_digits_and_no_more_are_claimed(name):
    case = CASES[name]
    mode = solved(case.problem, str(case.guess))
    found = digits(mode.omega, (str(case.reference.re), str(case.reference.im)))
    assert found > 6 and float(mode.message.split()[-2]) < found + 0.3
    assert mode.parity == ("even" if name.startswith("throat") else None)


def test_the_guess_only_picks():
    assert solved(None, "0.747-0.178i").omega == solved(None, "0.78-0.15i").omega


@pytest.mark.parametrize("guess", ["0.503-1.41i", "0.415-1.89i", "1.3-0.1i", "0.72-0.36i"])
def test_what_the_signal_does_not_resolve_fails(guess):
    with pytest.raises(NotConverged, match="does not resolve"):
        solved(None, guess)


def test_the_early_ringdown_is_not_taken_for_a_mode_behind_a_distant_shell():
    problem = Problem.from_file(EXAMPLES / "weak_shell.toml")
    truth = qnmbench.solve(problem, guess="0.747-0.132i", digits=10)
    assert digits(solved(problem, "0.747-0.132i").omega, truth.omega) > 6
    with pytest.raises(NotConverged, match="does not resolve"):
        solved(problem, "0.7473-0.1779i")


def test_the_light_cone_is_of_second_order():
    coarse, fine = (
        digits(solved(None, "0.747-0.178i", f"time-domain:light_cone=1,points={points}").omega, FUNDAMENTAL)
        for points in (48, 192)
    )
    assert fine - coarse == pytest.approx(np.log10(16), abs=0.05)


def test_the_ladder_reaches_what_it_can_and_says_when_it_cannot():
    assert digits(solved(None, "0.747-0.178i", digits=8).omega, FUNDAMENTAL) > 8
    with pytest.warns(UserWarning, match="stopped growing"):
        solved(None, "0.747-0.178i", digits=13)


def test_it_is_never_asked_to_confirm():
    assert "time-domain" not in [solver.name for solver in registry().by_priority(Problem())]


@pytest.mark.parametrize("spec", ["points=33", "light_cone=1,points=12"])
def test_points_must_suit_the_scheme(spec):
    with pytest.raises(InputError, match="points"):
        solved(None, "0.747-0.178i", f"time-domain:{spec}")


@settings(max_examples=20)
@given(st.sets(st.tuples(st.integers(-8, 8), st.integers(0, 2)), min_size=1, max_size=4))
def test_the_pencil_recovers_damped_oscillations(places):
    omegas = np.array([complex(re / 4, -im / 10) for re, im in places])
    signal = np.exp(-1j * np.outer(np.arange(120) / 2, omegas)).sum(axis=1, keepdims=True)
    found = fitted_frequencies(signal, 0.5, 1e-14)
    assert len(found) == len(omegas) and all(np.abs(found - omega).min() < 1e-8 for omega in omegas)
