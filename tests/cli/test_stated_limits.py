"""The limits, defaults and remarks that the manual states."""

import json

import mpmath
import pytest
from helpers import EXAMPLES, FUNDAMENTAL, cli_json, plugin_file

import qnmbench
from qnmbench import InputError, Junction, Problem


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve --solver wkb3 --digits 2001", "to 2000 (the limit)"),
        ("solve --solver wkb3 --n 5001", "to 5000 (the limit)"),
        ("solve --solver wkb3 --ell 1001", "to 1000 (the limit)"),
        ("compare --suite nothing --repeat 1001", "to 1000 (the limit)"),
        ("solve --solver shooting:accuracy=1", "must be from 2 to"),
        ("solve --jobs 257", "to 256 (the limit)"),
        ("compare --suite nothing --jobs 2 --scheduler unused", "not both"),
    ],
)
def test_a_request_past_a_limit_is_refused(command, arguments, cause):
    status, said = command(*arguments.split())
    assert status == 2 and cause in said


def test_the_limit_of_junctions():
    with pytest.raises(InputError, match="limit of 100"):
        Problem(junctions=[Junction(radius=2 + k, kappa=1) for k in range(101)])


def test_a_problem_cannot_be_changed():
    problem = Problem()
    with pytest.raises(AttributeError, match="replace"):
        problem.ell = 3
    assert (problem.replace(ell=3).ell, problem.ell) == (3, 2)


@pytest.mark.parametrize(
    ("encoding", "mark"),
    [
        ("utf-32-le", "\ufeff"),
        ("utf-32-be", "\ufeff"),
        ("utf-32-le", ""),
        ("utf-32-be", ""),
        ("utf-16-be", ""),
        ("cp1252", ""),
    ],
)
def test_a_file_in_any_encoding(tmp_path, encoding, mark):
    (path := tmp_path / "problem.toml").write_bytes(f'{mark}potential = "f*(6/r² – 3/r³)"\n'.encode(encoding))
    (plain := tmp_path / "plain.toml").write_text('potential = "f*(6/r² – 3/r³)"\n', encoding="utf-8")
    assert Problem.from_file(path) == Problem.from_file(plain)


def test_list_shows_limits_and_the_environment_names_versions():
    listed = cli_json("list", "solvers")
    (leaver,) = [row for row in listed["rows"] if row["name"] == "leaver"]
    assert "depth=auto (up to " in leaver["settings"] and "Schwarzschild" in leaver["supports"]
    assert listed["environment"]["mpmath"] == mpmath.__version__


def test_a_mass_and_a_spin_that_mean_nothing_are_null(tmp_path, command):
    command("solve", "--problem", EXAMPLES / "poschl_teller.toml", "--digits", 5, "-o", tmp_path / "out.json")
    (row,) = json.loads((tmp_path / "out.json").read_text())["rows"]
    assert (row["mass"], row["spin"], row["digits"]) == (None, None, 5)


def test_a_sweep_confirms_twelve_digits_and_counts_at_every_point():
    table = qnmbench.sweep(vary="mass=1:1.1:13")
    assert set(table.digits) == {12} and table["rank"].count() == 13


def test_a_plot_has_the_unperturbed_spectrum_behind_its_own(tmp_path, command):
    command(
        "spectrum",
        "--cut",
        "1/2",
        "--count",
        1,
        "--digits",
        5,
        "--plot",
        tmp_path / "plane.svg",
        "-o",
        tmp_path / "out.json",
    )
    first = json.loads((tmp_path / "out.json").read_text())["unperturbed"][0]
    assert first == pytest.approx(list(map(float, FUNDAMENTAL)))
    assert "unperturbed" in (tmp_path / "plane.svg").read_text()


def test_for_a_page_the_sizes_of_the_first_24_cases_are_timed_on_their_own(tmp_path, command, monkeypatch):
    rows = "".join(f"case {k},2,0,{','.join(FUNDAMENTAL)}\n" for k in range(25))
    (suite := tmp_path / "suite.csv").write_text(f"name,ell,n,re,im\n{rows}")
    drawn = []
    monkeypatch.setattr("qnmbench.report.plots.picture", lambda results, suffix: drawn.append(results) or b"")
    command("compare", "--suite", suite, "--solver", "wkb3", "-o", tmp_path / "page.html")
    assert [rung.case for rung in drawn[0].ladders] == [f"case {k}" for k in range(24)]


def test_a_guess_of_the_suite_is_used_as_it_is(tmp_path):
    (suite := tmp_path / "suite.csv").write_text(
        f"ell,n,re,im,guess\n2,0,{','.join(FUNDAMENTAL)},0.75-0.125i\n"
    )
    table = qnmbench.compare(suite, "trial", plugins=[plugin_file(tmp_path, "return task.guess")])
    assert table.omega[0] == 0.75 - 0.125j


def test_a_solver_that_is_given_a_guess_gets_an_estimate_of_n(tmp_path):
    """The guess is overtone 5."""
    mode = qnmbench.solve(
        guess="0.339-2.39i", solver="trial", plugins=[plugin_file(tmp_path, "return task.n")]
    )
    assert mode.n is None and abs(mode.omega - 5) <= 1


@pytest.mark.parametrize(
    ("solver", "potential", "remark"),
    [
        ("mm2:points=21,stencil=11", "regge-wheeler", "stencil"),
        ("leaver", "zerilli", "solved the Regge–Wheeler equation"),
        ("wkb-pade", "regge-wheeler", "approximants agree"),
    ],
)
def test_a_solver_makes_its_remark(solver, potential, remark):
    assert remark in qnmbench.solve(Problem(potential=potential), guess="0.747-0.178i", solver=solver).message
