"""The edges of the rules by which digits are confirmed."""

import pytest
from flint import acb
from test_confirming import GUESS, rig  # noqa: F401

import qnmbench
from qnmbench import Problem, Solution
from qnmbench.modes.confirmation import confirm
from qnmbench.solvers.registry import registry

# ruff: noqa: F811


def test_solvers_work_to_eight_digits_however_few_are_asked(rig, monkeypatch):
    rig(shooting=0)
    asked = []
    monkeypatch.setattr(
        type(registry().solvers["leaver"]), "solve", lambda _, task: asked.append(task.digits) or task.guess
    )
    assert qnmbench.solve(guess=GUESS, digits=2).digits == 2 and min(asked) >= 8


def test_a_root_just_beyond_the_tolerance_does_not_count(rig):
    rig(leaver=0, shooting=0)
    guess = acb(0.74734 + 1e-3, -0.17792)
    assert confirm(registry(), Problem(), 0, guess, 10, 1.2e-3).digits == 10
    assert confirm(registry(), Problem(), 0, guess, 10, 0.8e-3).digits is None


def test_agreement_within_the_margin_is_no_result(rig):
    rig(leaver=0, shooting=3e-3)
    found = confirm(registry(), Problem(), 0, acb(0.747, -0.178), 10, 0.1)
    assert (found.omega, found.digits) == (None, None) and "agree on any digit" in found.shortfall


@pytest.mark.parametrize(("second", "shared"), [("even", "even"), (None, "even"), ("odd", None)])
def test_a_parity_on_which_the_methods_differ_is_not_reported(rig, monkeypatch, second, shared):
    rig()
    for name, parity in (("leaver", "even"), ("shooting", second)):
        found = Solution(0.75 - 0.18j, parity)
        monkeypatch.setattr(type(registry().solvers[name]), "solve", lambda *_, found=found: found)
    confirmed = confirm(registry(), Problem(), 0, acb(0.75, -0.18), 10, 0.1)
    assert (confirmed.digits, confirmed.parity) == (10, shared)
