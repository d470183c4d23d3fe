"""An outside author's transmission, in `greybody` and in `check-solver`, and built-in ones switched off."""

import os

import pytest
from helpers import cli, cli_json, plugin_file

import qnmbench
from qnmbench import InputError, Junction, Problem

SHELL = Problem(potential="0", junctions=[Junction(3, kappa=2)])
#: An exact solver for one shell where V = 0, as an author might write it.
SOURCE = """
from fractions import Fraction
import os, qnmbench

class Shell(qnmbench.TransmissionSolver):
    name = family = "shell"
    def transmission_priority(self, problem):
        return 1
    def transmission(self, problem, omega, digits, settings):
        pieces = problem.equation.pieces
        if len(pieces) != 2 or not all(piece.is_free for piece in pieces):
            raise qnmbench.Unsupported("needs one shell")
        T = 1 / (1 + (pieces[1].kappa.exact / (2 * omega)) ** 2)
        return {result}
    {more}

@qnmbench.hookimpl
def qnmbench_solvers():
    return [Shell()]
"""


@pytest.fixture
def shell(tmp_path):
    def write(result="T, 1 - T", more=""):
        (path := tmp_path / "shell.py").write_text(SOURCE.format(result=result, more=more))
        return path

    return write


def test_a_volunteer_confirms_what_it_supports_and_leaves_the_rest(shell):
    table = qnmbench.greybody(SHELL, 2, plugins=[shell()])
    assert (table.transmission[0], table.digits[0]) == ("0.8000000000000", 12)
    assert table.attrs["methods"] == ["shell", "Taylor series"]
    assert qnmbench.greybody(None, 1, plugins=[shell()]).attrs["methods"] == [
        "Taylor series",
        "Gauss collocation",
    ]


@pytest.mark.parametrize(
    ("result", "more", "partner"),
    [("T, 1 - T", "family = 'shooting'", "shell"), ("T + Fraction(1, 10**6), 1 - T", "", "Taylor series")],
)
def test_neither_one_family_nor_a_wrong_volunteer_confirms(shell, result, more, partner):
    table = qnmbench.greybody(SHELL, 2, plugins=[shell(result, more)])
    assert (table.transmission[0], table.attrs["methods"]) == (
        "0.8000000000000",
        [partner, "Gauss collocation"],
    )


@pytest.mark.parametrize(
    ("result", "fault"), [("T", "the pair"), ("1j, 0", "real shares"), ("os._exit(3)", "")]
)
def test_a_faulty_volunteer_loses_its_turn(shell, result, fault):
    found = cli_json("greybody", "--problem", shell_problem(shell()), "--omega", 2, "--plugin", shell(result))
    assert found["rows"][0]["digits"] == 12
    assert any("'shell'" in note and "lost its turn" in note and fault in note for note in found["notes"])


def shell_problem(plugin):
    (path := plugin.with_suffix(".toml")).write_text('potential = "0"\n[[junction]]\nradius = 3\nkappa = 2\n')
    return path


def test_a_lone_solver_confirms_nothing(shell):
    table = qnmbench.greybody(SHELL, 2, solver="shell", plugins=[shell("T / 2, 1 - T")], digits=3)
    assert list(table.loc[0, ["transmission", "digits", "flux_error"]]) == ["0.4000", None, 0.4]
    assert (table.attrs["methods"], table.attrs["solver"]) == ([], "shell")
    with pytest.warns(UserWarning, match="a float, which cannot hold 20 digits"):
        qnmbench.greybody(SHELL, 2, solver="shell", plugins=[shell("float(T), 0.2")], digits=20)
    with pytest.warns(UserWarning, match="does not declare that it handles a Dirac field"):
        table = qnmbench.greybody(Problem(potential="dirac"), 2, solver="shell", plugins=[shell()])
    assert table.status[0] == "unsupported"


@pytest.mark.parametrize(
    ("solver", "value"),
    [("shooting", "0.05479056103704"), ("collocation", "0.05479056103704"), ("wkb3", "0.054")],
)
def test_each_built_in_method_runs_alone(solver, value):
    said = cli("greybody", "--omega", "0.6", "--solver", solver).stdout
    assert f"from {solver} alone, not confirmed" in " ".join(said.split())
    assert any(
        line.split()[:1] == ["0.6"] and line.split()[1].startswith(value) for line in said.splitlines()
    )


def test_the_order_of_a_wkb_transmission_is_named():
    table = qnmbench.greybody(None, "0.6", solver="wkb")
    assert table.attrs["solver"] == "wkb:order=3"
    assert float(table.transmission[0]) == pytest.approx(table.wkb3[0], rel=1e-12)


def test_a_solver_gets_the_defaults_of_its_settings(shell):
    more = (
        "settings = [qnmbench.Setting(name, 1) for name in 'abc']; transmission_defaults = {'b': 2, 'c': 2}"
    )
    plugins = [shell("[T * settings['a'] * settings['b'] / settings['c'], 1 - T]", more)]
    assert qnmbench.greybody(SHELL, 2, plugins=plugins).attrs["methods"][0] == "shell"
    assert float(qnmbench.greybody(SHELL, 2, solver="shell:c=8", plugins=plugins).transmission[0]) == 0.2


def test_the_title_claims_no_confirming_that_did_not_happen(monkeypatch):
    monkeypatch.setenv("QNMBENCH_DISABLE_PLUGINS", "shooting")
    said = cli("greybody", "--omega", 1, status=1).stdout
    assert "nothing is confirmed" in said and "confirmed by Gauss" not in " ".join(said.split())


def test_a_method_that_is_merely_called_transmission_is_no_offer(tmp_path):
    plugin = plugin_file(tmp_path, "return eikonal(task)")
    more = "Trial.family = 'old'\nTrial.transmission_priority = Trial.transmission = lambda *_: os._exit(3)\n"
    plugin.write_text(plugin.read_text() + more)
    assert not qnmbench.greybody(None, 1, plugins=[plugin]).attrs["notes"]
    with pytest.raises(InputError, match="'trial' offers no transmission; those that do: collocation"):
        qnmbench.greybody(None, 1, solver="trial", plugins=[plugin])


def test_a_plugin_that_is_switched_off_is_named():
    def without(name, status):
        environment = os.environ | {"QNMBENCH_DISABLE_PLUGINS": name}
        return cli_json("greybody", "--omega", 1, env=environment, status=status)

    (row,) = without("collocation", 1)["rows"]
    assert row["status"] == "unsupported" and row["transmission"] is None
    assert "only 'shooting'" in row["message"] and "switches off collocation" in row["message"]
    found = without("wkb", 0)
    assert "wkb1" not in found["rows"][0] and "switches off wkb" in found["notes"][0]


@pytest.mark.parametrize(
    ("result", "mistake"),
    [
        ("1 - T, T", "the reflection first"),
        ("float(T) ** 0.5, 0", "modulus of an amplitude"),
        ("1, 0", "ignore the shell"),
        ("T / 3, 1 - T / 3", "far from the true value"),
        ("T + 1e-5, 1 - T", "misses the 12 digits"),
        ("T, 1 - T + 1e-5", "flux is not conserved"),
        ("T", "the pair (transmission, reflection)"),
    ],
)
def test_check_solver_names_the_usual_mistakes(shell, result, mistake):
    said = cli("check-solver", "shell", "--plugin", shell(result), status=1).stdout
    assert mistake in " ".join(said.split())


@pytest.mark.parametrize("fixed", ["spin=min(2, problem.ell)", "ell=2"])
def test_check_solver_varies_the_field(tmp_path, fixed):
    (path := tmp_path / "fixed.py").write_text(
        f"""import qnmbench
from qnmbench_wkb.transmission import IyerWill
class Fixed(qnmbench.TransmissionSolver):
    name = "fixed"
    def transmission(self, problem, omega, digits, settings):
        return IyerWill(problem.replace({fixed}).equation).third_order(float(omega))
@qnmbench.hookimpl
def qnmbench_solvers():
    return [Fixed()]
"""
    )
    said = cli("check-solver", "fixed", "--plugin", path, status=1).stdout
    assert "ok      transmission of Schwarzschild\n" in said
    assert "FAILED  transmission of Schwarzschild with s = 1, ℓ = 3" in said


def test_check_solver_passes_the_sound_ones(shell):
    assert "a thin shell" in cli("check-solver", "shell", "--plugin", shell()).stdout
    for name in ("collocation", "wkb"):
        assert "transmission of Pöschl–Teller" in cli("check-solver", name).stdout
