"""The rules by which a transmission is confirmed, held against two methods that are made to err."""

from fractions import Fraction

import pytest
from flint import arb

from qnmbench import NotConverged, Problem
from qnmbench.analyses.scattering.transmission import confirmed_transmission
from qnmbench.numerics import working_precision
from qnmbench.solvers.registry import registry

METHODS = ("shooting", "collocation")


def rig(monkeypatch, name, transmission):
    """`transmission(digits)` takes the place of this solver's method."""
    solver = type(registry().solvers[name])
    monkeypatch.setattr(solver, "transmission", lambda self, problem, omega, digits, _: transmission(digits))


def confirm(digits=12):
    return confirmed_transmission(registry(), Problem(), Fraction(1), digits)


@pytest.fixture
def confirmed(monkeypatch):
    """What comes of two methods that find these transmissions and reflections, at any accuracy."""

    def run(first, second, digits=12):
        for name, texts in zip(METHODS, (first, second), strict=True):
            with working_precision(300):
                found = [arb(text).mid() for text in texts]
            rig(monkeypatch, name, lambda digits, found=found: found)
        return confirm(digits)

    return run


SOUND = "0.25", "0.75"


def test_an_error_that_both_methods_share_shows_in_the_flux(confirmed):
    assert confirmed(SOUND, SOUND).digits == 12
    leaking = "0.250000003", "0.75"
    found = confirmed(leaking, leaking)
    assert found.digits == 6 and found.flux_error == pytest.approx(3e-9)
    with pytest.raises(NotConverged):
        confirmed(("0.26", "0.75"), ("0.26", "0.75"))


@pytest.mark.parametrize("order", [1, -1])
def test_either_method_must_conserve_flux(confirmed, order):
    assert confirmed(*[SOUND, ("0.25", "0.750000003")][::order]).digits == 6


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("broken", [("nan", "0.75"), ("0.25", "nan"), ("0", "1")])
def test_a_method_that_breaks_down_confirms_nothing(confirmed, broken, order):
    with pytest.raises(NotConverged):
        confirmed(*[SOUND, broken][::order])


def test_two_methods_that_underflow_confirm_no_zero(confirmed):
    with pytest.raises(NotConverged):
        confirmed(("0", "1"), ("0", "1"))


def test_a_small_reflection_has_only_the_digits_that_agree(confirmed):
    assert confirmed(("1", "1.2345678901e-30"), ("1", "1.2345678931e-30")).reflection == "1.234568e-30"
    assert confirmed(("1", "1.23456e-30"), ("1", "1.23459e-30")).reflection is None


def test_few_digits_are_asked_of_methods_that_work_to_eight(confirmed):
    """Otherwise no reflection would pass for more than chance."""
    assert confirmed(SOUND, SOUND, digits=2)[:3] == ("0.250", 2, "0.750")


def test_the_accuracy_is_raised_where_a_resonance_eats_digits(monkeypatch):
    def lossy(digits):
        """Loses 25 digits."""
        with working_precision(400):
            return (0.25 + arb(10) ** (25 - digits)).mid(), arb(0.75)

    for name in METHODS:
        rig(monkeypatch, name, lossy)
    assert confirm()[:2] == ("0.2500000000000", 12)


def test_a_method_does_not_run_once_it_has_no_partner(monkeypatch):
    def failing(digits):
        raise NotConverged("too many steps")

    rig(monkeypatch, "shooting", failing)
    rig(monkeypatch, "collocation", lambda digits: pytest.fail("it could confirm nothing"))
    with pytest.raises(NotConverged, match="too many steps"):
        confirm()
