"""A comparison gives each solver a guess that singles out its mode, and says what the solver reached."""

import json

import mpmath
import pytest
from helpers import FUNDAMENTAL, cli, digits, plugin_file

import qnmbench
from qnmbench import Problem
from qnmbench.analyses.comparison.neighbours import with_measured_guesses
from qnmbench.analyses.frequencies.special import special_remark
from qnmbench.execution import aside
from qnmbench.execution.runner import Runner
from qnmbench.report import render
from qnmbench.results.storage import load_results
from qnmbench.suites.reading import load_suite

#: 2Mω for ℓ = 2, n = 200, from Berti's table.
HIGH = "0.121111417148", "-100.218840049440"
#: For ℓ = 2, n = 1, as Berti, Cardoso and Starinets (2009) give it.
FIRST_OVERTONE = 2 * (0.346711 - 0.273915j)


def suite_file(folder, *lines):
    (folder / "suite.csv").write_text("\n".join(lines) + "\n")
    return folder / "suite.csv"


def number(text):
    return complex(text.replace("i", "j"))


def test_a_high_overtone_is_scored_on_its_own_mode_at_any_mass(tmp_path):
    rows = [f"2,200,1/2,{','.join(HIGH)}", "2,200,50,0.00121111417148,-1.00218840049440"]
    frame = qnmbench.compare(suite_file(tmp_path, "ell,n,mass,re,im", *rows), "leaver")
    assert min(frame.digits) > 12 and not any(frame.other_mode) and not frame.attrs["notes"]
    assert all(digits(number(row.guess), row.omega) < 6 for row in frame.itertuples())


def test_the_guess_singles_out_one_of_two_close_modes(tmp_path):
    """Pöschl–Teller modes are −i(n + 1/2 ± √(1/4 − V0)), so here they come in pairs 0.0008 apart."""
    (tmp_path / "pair.toml").write_text('metric = "1 - r^2"\npotential = "(1/4 - 16e-8)*f"\n')
    path = suite_file(tmp_path, "problem,n,re,im,digits", "pair.toml,0,0,-0.5004,30")
    (case,), notes = with_measured_guesses(Runner(), load_suite(path).cases)
    assert 0 < abs(number(str(case.guess)) + 0.5004j) < 0.05 * 0.0008 and not notes


def test_no_solver_is_handed_a_short_or_an_exact_reference(tmp_path):
    (tmp_path / "exact.toml").write_text('metric = "1 - r^2"\npotential = "5*f/2"\n')
    rows = ["2,,0,0.747,-0.178,", "2,,200,0.121,-100.2,", ",exact.toml,0,1.5,-0.5,30"]
    path = suite_file(tmp_path, "ell,problem,n,re,im,digits", *rows)
    frame = qnmbench.compare(path, "trial", plugins=[plugin_file(tmp_path, "return task.guess")])
    assert all(
        number(row.guess) != complex(*map(float, rows[row.Index].split(",")[3:5]))
        for row in frame.itertuples()
    )
    assert abs(number(frame.guess[1]) - complex(*map(float, HIGH))) < 0.005
    assert frame.digits[2] < 4


def test_a_reference_too_short_to_name_its_mode_is_called_so(tmp_path):
    frame = qnmbench.compare(suite_file(tmp_path, "ell,n,re,im", "2,200,0.121,-100"), "leaver")
    assert "too few digits" in frame.attrs["notes"][-1] and not any(frame.other_mode)


def test_a_spacing_that_takes_too_long_is_estimated_and_said(tmp_path, monkeypatch):
    monkeypatch.setattr(aside, "PATIENCE_SECONDS", 1e-3)
    (tmp_path / "slow.toml").write_text('metric = "1 - 1/r + 1e-30/r^(5/2)"\npotential = "scalar"\n')
    path = suite_file(tmp_path, "problem,n,re,im", f"slow.toml,200,{','.join(HIGH)}")
    (case,), notes = with_measured_guesses(Runner(), load_suite(path).cases)
    assert "could not be measured" in notes[0]
    assert abs(number(str(case.guess)) - complex(*map(float, HIGH))) < 0.02


@pytest.fixture(scope="module")
def strayed(tmp_path_factory):
    """`leaver` is led to the next overtone on one case of two; `trial` is far from any mode."""
    folder = tmp_path_factory.mktemp("strayed")
    rows = [f"2,0,{','.join(FUNDAMENTAL)},{guess}" for guess in ("0.69-0.55i", "")]
    arguments = ["--suite", suite_file(folder, "ell,n,re,im,guess", *rows), "--solver", "leaver"]
    arguments += ["--plugin", plugin_file(folder, "return 0.7 - 0.4j"), "--solver", "trial"]
    cli("compare", *arguments, "--plot", folder / "cost.png", "-o", folder / "saved.json")
    return folder / "saved.json"


def test_a_root_at_another_mode_is_reported_as_that(strayed):
    saved = json.loads(strayed.read_text())
    astray, *others = saved["rows"]
    assert astray["status"] == "ok" and "another true mode" in astray["message"]
    assert abs(number(astray["other_mode"]) - FIRST_OVERTONE) < 3e-6
    assert [row["other_mode"] for row in others] == [None] * 3
    drawn = {point["case"] for point in saved["ladders"] if point["requested"] == "leaver"}
    assert drawn == {"l=2 n=0 (2)"}


def test_another_mode_is_left_out_of_the_medians(strayed):
    lines = [line.split() for line in render(load_results(strayed), "table").splitlines()]
    assert ["l=2", "n=0", "other", "mode"] in [line[:4] for line in lines]
    summary = next(line for line in lines if line and line[0].startswith("leaver:"))
    assert summary[1:4] + summary[-1:] == ["1/2", "21.0", "≥21", "1"]


@pytest.mark.parametrize("format", ["markdown", "latex", "html", "csv"])
def test_every_format_tells_of_another_mode(strayed, format):
    assert "another true mode" in render(load_results(strayed), format)


def test_a_mistaken_reference_does_not_make_a_solver_stray(tmp_path):
    frame = qnmbench.compare(suite_file(tmp_path, "ell,n,re,im", "2,0,0.747343,-0.277925"), "leaver")
    assert digits(frame.omega[0], FUNDAMENTAL) > 20 and frame.other_mode[0] is None


def test_each_row_at_the_special_frequency_says_why_it_is_special():
    frame = qnmbench.compare(problem=Problem(mass=1), n=8, solvers=["leaver", "wkb3"])
    assert all("algebraically special" in message for message in frame.message)
    assert mpmath.mpc(number(frame.guess[0])) != -2j


def test_the_special_frequency_is_known_by_its_value(tmp_path):
    rows = ["2,2,9,0,-3.998", "2,3,40,0,-20", "0,2,8,0,-4", "2,2,9,0.1265,-4.6053"]
    cases = load_suite(suite_file(tmp_path, "spin,ell,n,re,im", *rows)).cases
    assert [bool(special_remark(case)) for case in cases] == [True, True, False, False]
