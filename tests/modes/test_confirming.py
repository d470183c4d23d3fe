"""The rules by which digits are confirmed, held against solvers that are made to err."""

import mpmath
import pytest
from helpers import FUNDAMENTAL, cli, digits, plugin_file

import qnmbench
from qnmbench import NotConverged, Problem
from qnmbench.numerics import to_mpc
from qnmbench.solvers.registry import registry

GUESS = "0.747-0.178i"
SERIES = ("leaver", "taylor", "leins")


@pytest.fixture
def rig(monkeypatch):
    """`rig(name=error, …)`: these return the fundamental with that relative error. Others find nothing.

    A name with the error None is left as it is. The guesses that rigged solvers get are returned.
    """
    guesses = []

    def erring(error):
        def solve(self, task):
            guesses.append(task.guess)
            with mpmath.workdps(40):
                return mpmath.mpc(*FUNDAMENTAL) * (1 + mpmath.mpf(error))

        return solve

    def failing(self, task):
        raise NotConverged("it is switched off")

    def arrange(**errors):
        for name, solver in registry().solvers.items():
            if name not in errors:
                monkeypatch.setattr(type(solver), "solve", failing)
            elif errors[name] is not None:
                monkeypatch.setattr(type(solver), "solve", erring(errors[name]))
        return guesses

    return arrange


def test_the_series_solvers_are_one_family_and_confirm_nothing(rig):
    rig(**dict.fromkeys(SERIES, 0))
    with pytest.raises(NotConverged, match="no two methods agree"):
        qnmbench.solve(guess=GUESS, digits=10)


def test_a_shared_error_of_one_family_is_not_confirmed(rig, monkeypatch):
    """`leaver` gives up at once with a wrong value, so that another of its family takes its seat."""
    monkeypatch.setattr(type(registry().solvers["leaver"]), "ladder", lambda self, task: [{"depth": 50}])
    rig(leaver=3e-9, taylor=3e-9, leins=3e-9, shooting=0)
    with pytest.warns(UserWarning, match="only 6 of 10 digits"):
        mode = qnmbench.solve(guess=GUESS, digits=10)
    assert mode.digits <= digits(mode.omega, FUNDAMENTAL)


def test_two_digits_of_agreement_are_held_back(rig):
    """Both are wrong in the tenth digit, and by chance agree to eleven and a half."""
    rig(leaver=3e-10, shooting=3.03e-10)
    with pytest.warns(UserWarning, match="only 9 of 11 digits"):
        mode = qnmbench.solve(guess=GUESS, digits=11)
    assert mode.digits == 9 <= digits(mode.omega, FUNDAMENTAL)


def test_only_confirmed_digits_are_printed(rig):
    rig(leaver=0, shooting=3e-13)
    with pytest.warns(UserWarning, match="only 10 of 20 digits"):
        mode = qnmbench.solve(guess=GUESS)
    assert 10 <= digits(mode.omega, FUNDAMENTAL) < 12


def test_the_next_solver_takes_the_place_of_one_that_gives_up(rig):
    rig(leins=0, shooting=0)
    mode = qnmbench.solve(guess=GUESS, digits=15)
    assert mode.digits == 15 and {name.partition(":")[0] for name in mode.solvers} == {"leins", "shooting"}


def test_agreement_on_another_root_confirms_nothing(rig):
    rig(leaver=0.01, shooting=0.01)
    with pytest.raises(NotConverged, match="found another root"):
        qnmbench.solve(guess=GUESS, digits=10)


def test_neither_solver_is_shown_the_result_of_the_other(rig):
    guesses = rig(leaver=1e-7, shooting=0)
    with pytest.warns(UserWarning):
        qnmbench.solve(guess=GUESS, digits=10)
    assert guesses[0] == guesses[1] and digits(to_mpc(guesses[1]), FUNDAMENTAL) > 8


def test_a_lone_solver_at_another_mode_loses_its_label(monkeypatch):
    monkeypatch.setattr(type(registry().solvers["leaver"]), "solve", lambda self, task: 0.7473 - 0.1779j)
    with pytest.warns(UserWarning, match="nearer to another mode"):
        mode = qnmbench.solve(n=1, solver="leaver")
    assert (mode.n, mode.digits) == (None, None)


def test_a_lone_solver_gets_a_coarse_guess_and_the_right_half_plane(monkeypatch):
    monkeypatch.setattr(
        type(registry().solvers["leaver"]), "solve", lambda self, task: -task.guess.conjugate()
    )
    assert 3 < digits(qnmbench.solve(solver="leaver").omega, FUNDAMENTAL) < 5


def test_a_float_does_not_reach_twenty_digits(tmp_path):
    plugin = plugin_file(tmp_path, "return eikonal(task)")
    done = cli("solve", "--solver", "trial", "--plugin", plugin, "--digits", 20, status=1)
    assert "cannot hold 20 digits" in done.stdout


def test_a_distant_guess_is_remarked_on():
    with pytest.warns(UserWarning, match="away from the guess"):
        assert qnmbench.solve(Problem(), guess="0.8-0.2i", digits=6).n is None


def test_a_spectrum_and_a_sweep_say_when_digits_fall_short(rig):
    rig(leaver=0, shooting=3e-13)
    with pytest.warns(UserWarning, match="Fewer than 20 digits are confirmed for n = 0"):
        assert list(qnmbench.spectrum(count=1).digits) == [10]
    with pytest.warns(UserWarning):
        assert list(qnmbench.sweep(vary="mass=1/2:1/2:1").digits) == [10]
