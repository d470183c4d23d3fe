"""An outside solver that offers Kerr's radial and angular conditions."""

import pytest
from flint import acb
from helpers import FUNDAMENTAL, cli_json, digits

import qnmbench
from qnmbench import Problem
from qnmbench.testing import assert_solver_conforms

#: Mω of ℓ = m = 2, n = 0 at a = 0.7, from tests/data/kerr_expected.csv.
KERR, TRUTH = Problem(m=2, rotation="0.7", mass=1), 0.532600243551 - 0.080792873150j
CLAMPED = "changed(system, system.m, min(system.rotation, Fraction('0.9999')))"


def plugin(folder, radial="system.radial(w, A)", own="system", level="n", name="conditions"):
    path = folder / "conditions.py"
    path.write_text(
        f"""from fractions import Fraction
import qnmbench
def changed(system, m, rotation):
    return qnmbench.Teukolsky(-system.s, system.ell, m, rotation, system.mass)
class Conditions(qnmbench.SeparationSolver):
    name, family, features = "{name}", "own", [qnmbench.Feature.ROTATION]
    def priority(self, problem):
        return 1
    def angular_condition(self, system, omega, separation, digits):
        system = {own}
        return lambda w, A: system.angular(w, A).fraction(40, system.degree)
    def radial_conditions(self, system, omega, separation, n):
        system = {own}
        return [lambda w, A, depth=depth: {radial}.fraction(depth, {level}) for depth in (200, 800, 3200)]
    def radial_characteristic(self, system, omega, separation, digits):
        system = {own}
        depth = system.radial(omega, separation).depth_for(digits)
        return lambda w, A: {radial}.entire(depth)
@qnmbench.hookimpl
def qnmbench_solvers():
    return [Conditions()]
"""
    )
    return path


@pytest.mark.parametrize("name", ["conditions", "kerr-fractions"])
def test_sound_conditions_pass_their_trial(tmp_path, name):
    assert_solver_conforms(name, plugins=[plugin(tmp_path)])


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ({"radial": "system.radial(w, A + 0.01)"}, "vanishes at"),
        ({"own": "changed(system, abs(system.m), system.rotation)"}, "m=-2 a=0.7 M=1 n=0: .* vanishes at"),
        ({"level": 0}, "a=0.95 M=1 n=5: .* lose the mode"),
    ],
    ids=range(3),
)
def test_wrong_conditions_fail_it(tmp_path, fault, named):
    with pytest.raises(AssertionError, match=named):
        assert_solver_conforms("conditions", plugins=[plugin(tmp_path, **fault)])


@pytest.mark.parametrize("name", ["conditions", "kerr-fractions"])
def test_they_never_take_the_place_of_ours(tmp_path, name):
    """These would give the label n = 2 to the next overtone."""
    problem = Problem(m=1, rotation="0.99995")
    mode = qnmbench.solve(problem, 2, digits=6, plugins=[plugin(tmp_path, own=CLAMPED, name=name)])
    assert mode.omega == qnmbench.solve(problem, 2, digits=6).omega and not mode.message


def test_without_ours_they_label_kerr_and_are_named(tmp_path, monkeypatch):
    monkeypatch.setenv("QNMBENCH_DISABLE_PLUGINS", "kerr-fractions")
    asked = "solve", "--m", 2, "--rotation", 0.7, "--mass", 1
    assert "no installed solver offers" in cli_json(*asked, status=1)["rows"][0]["message"]
    found = cli_json(*asked, "--plugin", plugin(tmp_path))
    assert digits(found["rows"][0], TRUTH) > 10 and "conditions of solver 'conditions'" in found["notes"][0]


def test_one_that_raises_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("QNMBENCH_DISABLE_PLUGINS", "kerr-fractions")
    with pytest.raises((qnmbench.NotConverged, qnmbench.Unsupported), match=r"'conditions' .* lost its turn"):
        qnmbench.solve(KERR, digits=12, plugins=[plugin(tmp_path, "system.no_such_thing")])


def test_the_released_methods_of_the_regular_parts_still_give_leavers_fractions():
    system, omega = Problem(rotation=0).teukolsky, complex(*map(float, FUNDAMENTAL))
    radial, angular = system.radial(omega, 4), system.angular(omega, 4)
    depth = radial.depth_for(12)
    assert abs(radial.fraction(depth, 0)) < 1e-10 < abs(system.radial(omega + 1e-3, 4).fraction(depth, 0))
    assert abs(system.radial(acb(omega), acb(4)).entire(depth)) < 1e-8
    assert abs(angular.fraction(angular.depth_for(12, system.degree), system.degree)) < 1e-12
