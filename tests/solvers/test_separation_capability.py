"""An outside solver that offers Kerr's radial and angular conditions."""

import pytest
from flint import acb
from helpers import FUNDAMENTAL, cli_json, digits

import qnmbench
from qnmbench import Problem
from qnmbench.testing import assert_solver_conforms

#: Mω of ℓ = m = 2, n = 0 at a = 0.7, from tests/data/kerr_expected.csv.
KERR, TRUTH = Problem(m=2, rotation="0.7", mass=1), 0.532600243551 - 0.080792873150j


def plugin(folder, radial="system.radial(w, A)"):
    path = folder / "conditions.py"
    path.write_text(
        f"""import qnmbench
class Conditions(qnmbench.SeparationSolver):
    name, family, features = "conditions", "own", [qnmbench.Feature.ROTATION]
    def priority(self, problem):
        return 1
    def angular_condition(self, system, omega, separation, digits):
        return lambda w, A: system.angular(w, A).fraction(40, system.degree)
    def radial_conditions(self, system, omega, separation, n):
        return [lambda w, A, depth=depth: {radial}.fraction(depth, n) for depth in (200, 400)]
    def radial_characteristic(self, system, omega, separation, digits):
        return lambda w, A: {radial}.entire(1000)
@qnmbench.hookimpl
def qnmbench_solvers():
    return [Conditions()]
"""
    )
    return path


@pytest.mark.parametrize("name", ["conditions", "kerr-fractions"])
def test_sound_conditions_pass_their_trial(tmp_path, name):
    assert_solver_conforms(name, plugins=[plugin(tmp_path)])


def test_conditions_with_a_wrong_zero_fail_it(tmp_path):
    with pytest.raises(AssertionError, match="vanishes at"):
        assert_solver_conforms("conditions", plugins=[plugin(tmp_path, "system.radial(w, A + 0.01)")])


def test_they_label_kerr_in_place_of_ours(tmp_path, monkeypatch):
    monkeypatch.setenv("QNMBENCH_DISABLE_PLUGINS", "kerr-fractions")
    asked = "solve", "--m", 2, "--rotation", 0.7, "--mass", 1
    assert "no installed solver offers" in cli_json(*asked, status=1)["rows"][0]["message"]
    assert digits(cli_json(*asked, "--plugin", plugin(tmp_path))["rows"][0], TRUTH) > 10


def test_one_that_raises_costs_only_its_turn(tmp_path):
    with pytest.warns(UserWarning, match="conditions"):
        mode = qnmbench.solve(KERR, digits=12, plugins=[plugin(tmp_path, "system.no_such_thing")])
    assert digits(mode.omega, TRUTH) > 10


def test_the_released_methods_of_the_regular_parts_still_give_leavers_fractions():
    system, omega = Problem(rotation=0).teukolsky, complex(*map(float, FUNDAMENTAL))
    radial, angular = system.radial(omega, 4), system.angular(omega, 4)
    depth = radial.depth_for(12)
    assert abs(radial.fraction(depth, 0)) < 1e-10 < abs(system.radial(omega + 1e-3, 4).fraction(depth, 0))
    assert abs(system.radial(acb(omega), acb(4)).entire(depth)) < 1e-8
    assert abs(angular.fraction(angular.depth_for(12, system.degree), system.degree)) < 1e-12
