"""How a comparison scores and times a solver, and how tables show it."""

import json
from fractions import Fraction

import pytest
from helpers import DATA, FUNDAMENTAL, plugin_file

import qnmbench
from qnmbench.analyses.comparison.scores import TimedSolve, agreement_digits, comparison_row
from qnmbench.execution.jobs import Outcome
from qnmbench.report import render
from qnmbench.report.cells import compared_parts, digits_cell
from qnmbench.results.comparison import Comparison
from qnmbench.results.rows import Parts, RowStatus
from qnmbench.results.storage import load_results
from qnmbench.suites.reading import load_suite


def case_of(folder, header, row):
    (folder / "suite.csv").write_text(f"{header}\n{row}\n", encoding="utf-8")
    return load_suite(folder / "suite.csv").cases[0]


@pytest.fixture
def case(tmp_path):
    """|ω| = 5, trusted to 12 digits."""
    return case_of(tmp_path, "ell,n,re,im,digits", "2,0,3,-4,12")


def row_of(case, solver, re, *seconds):
    solves = [TimedSolve(solver, RowStatus.OK, "", Parts(re, "-4"), time) for time in seconds]
    return comparison_row(case, solver, None, Outcome(solves))


def test_digits_are_relative_to_the_whole_frequency_and_rounded_down(case):
    assert agreement_digits(case, "3", "-4.0005001") == 3.99
    assert agreement_digits(case, "3", "-4") == 12
    assert [digits_cell(3.99).text, digits_cell(12, at_cap=True).text] == ["3.9", "≥12"]


def test_only_agreeing_digits_are_marked():
    real, imaginary = compared_parts("0.7463249", "-0.1784359", 2.83)
    assert (real.text[: real.marked], imaginary.text[: imaginary.marked]) == ("0.74", "-0.17")


def test_repeats_give_the_median_time(case):
    assert row_of(case, "a", "3", 9.0, 2.0, 1.0).seconds == 2.0


def test_the_summary_and_the_verdicts_follow_the_rows(case):
    rows = [row_of(case, "rough", re, 0.001) for re in ("3.04", "3.004", "3.00000004")]
    rows += [row_of(case, "fine", "3", 0.5), comparison_row(case, "fine", None, Outcome([], "failed", "no"))]
    text = " ".join(render(Comparison(environment={}, rows=rows), "table").split())
    assert "rough 3/3 3.0 2.0 1.0ms" in text and "fine 1/2 12.0 ≥12 500ms" in text
    assert "Most accurate, by the median: fine" in text and "Fastest: rough" in text
    assert "Fastest to 10 digits: fine" in text and "fine failed on l=2 n=0: no" in text


def test_every_solver_gets_the_same_guess_and_no_reference(tmp_path, small_suite):
    body = "task.note(repr(vars(task)) + repr(vars(task.problem))); return task.guess"
    plugins = [plugin_file(tmp_path, body, name) for name in ("one", "two")]
    frame = qnmbench.compare(small_suite, ["one", "two"], plugins=plugins)
    assert frame.omega[0] == frame.omega[1] and frame.digits[0] < 4
    assert FUNDAMENTAL[0][:7] not in frame.message[0]


@pytest.mark.parametrize(
    ("header", "row", "mass"),
    [
        ("l,n,Re(Mω),-Im(Mω)", "2,0,0.3737,0.0890", 1),
        ("l,n,Re(2Mω),|Im ω|", "2,0,0.3737,0.0890", Fraction(1, 2)),
        ("l,n,Mω", "2,0,-0.3737-0.0890i", 1),
    ],
)
def test_headers_set_the_mass_and_the_sign(tmp_path, header, row, mass):
    found = case_of(tmp_path, header, row)
    assert (found.problem.mass, str(found.reference)) == (mass, "0.3737-0.0890i")


def test_a_reference_is_trusted_as_far_as_its_shorter_part(tmp_path):
    assert case_of(tmp_path, "l,n,re,im", "2,0,0.74734337,-0.1779").digits == 4


@pytest.mark.parametrize("command", ["compare", "check", "paper", "solve", "spectrum", "sweep"])
def test_every_output_states_its_mass(command):
    results = load_results(DATA / "format_1" / f"{command}.json")
    for format in ("table", "markdown", "latex"):
        assert "mass = " in render(results, format)
    assert "mass" in render(results, "csv").splitlines()[0]


def test_a_lone_result_is_never_shown_as_confirmed():
    results = load_results(DATA / "format_1" / "solve.json")
    results.rows[0].digits, results.rows[0].solvers = None, ["leaver"]
    for format in ("table", "markdown", "latex"):
        text = render(results, format)
        assert "unconfirmed" in text and "confirmed by" not in text


def test_a_sweep_table_marks_lost_and_overtaken_points(tmp_path):
    saved = json.loads((DATA / "format_1" / "sweep.json").read_text()) | {"notes": []}
    saved["rows"][0] |= {"overtaken": True}
    saved["rows"][1] |= {"lost": True, "re": None, "im": None, "digits": None, "overtaken": None}
    (tmp_path / "sweep.json").write_text(json.dumps(saved))
    results = load_results(tmp_path / "sweep.json")
    first, second = render(results, "table").splitlines()[3:5]
    assert "overtaken" in first and "lost" in second
    assert json.loads(render(results, "json"))["rows"][1]["lost"]
