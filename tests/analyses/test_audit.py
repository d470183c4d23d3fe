"""`audit`. The true values are Leaver's, exact ones, and those of a separate shooting program."""

import re
import shlex
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Decimal

import pytest
from helpers import EXAMPLES, FUNDAMENTAL, stored
from hypothesis import given
from hypothesis import strategies as st

import qnmbench
from qnmbench import Problem
from qnmbench.analyses.audit.digits import check_digits, digits_needed
from qnmbench.analyses.audit.matching import Claim, Located, Match, _with_doubts_on_labels
from qnmbench.modes.labelling import Inventory
from qnmbench.report import render
from qnmbench.results.storage import load_results
from qnmbench.text.printed import Part, Printed

WRONG_ROWS = """ell,n,re,im
2,0,0.7473433688,-0.1779246314
2,2,0.6934219938,-0.5478297506
2,3,0.5030099244,-1.4102961111
2,4,0.5030099244,-1.4102964049
2,1,0.9,-0.35
"""


def audited(folder, text, problem=None, **options):
    (folder / "table.txt").write_text(text, encoding="utf-8")
    return qnmbench.audit(folder / "table.txt", problem, progress=False, **options)


def test_each_kind_of_fault_in_every_format(tmp_path, command):
    (tmp_path / "wrong.csv").write_text(WRONG_ROWS)
    assert command("audit", tmp_path / "wrong.csv", "-o", tmp_path / "out.json")[0] == 1
    results = load_results(tmp_path / "out.json")
    assert [(row.line, row.verdict, row.n, row.digits) for row in results.rows] == [
        (2, "ok", 0, 10),
        (3, "label", 1, 10),
        (4, "digits", 3, 7),
        (5, "duplicate", 3, 11),
        (6, "no-mode", None, None),
    ]
    assert results.rows[2].im.startswith("-1.41029640486") and results.rows[2].printed_digits == 11
    assert results.rows[1].labelled_re.startswith("0.6021069092")
    assert "n = 2 at line 3 is n = 1" in results.notes[-1]
    marks = {"table": "[1111]", "latex": r"\underline{1111}", "html": "<mark>1111<", "markdown": "~~1111~~"}
    for format, mark in marks.items():
        text = render(results, format)
        assert f"1.410296{mark}" in text and "1.4102964049" in text


TRUE = Located(*map(float, FUNDAMENTAL), tolerance=1e-3, n=0)


@given(
    st.integers(1, 17), st.sampled_from([ROUND_DOWN, ROUND_HALF_EVEN]), st.integers(3, 9), st.integers(0, 3)
)
def test_rounding_and_truncating_hold_and_a_changed_digit_does_not(places, rounding, units, shift):
    real, imaginary = (Decimal(part).quantize(Decimal(1).scaleb(-places), rounding) for part in FUNDAMENTAL)
    honest = check_digits(Printed(Part(real), Part(imaginary)), TRUE, *FUNDAMENTAL, 21)
    assert (honest.held, honest.has_false, honest.is_whole) == (places, False, True)
    if shift < places - 1:
        changed = Printed(Part(real), Part(imaginary - Decimal(units).scaleb(shift - places)))
        found = check_digits(changed, TRUE, *FUNDAMENTAL, 21)
        assert (found.held, found.false_re, found.false_im) == (places - shift - 1, 0, shift + 1)


def test_digits_beyond_the_confirmed_ones_are_not_blamed():
    printed = Printed(Part(Decimal("0.747343368899")), Part(Decimal("-0.177924631378")))
    unsure = check_digits(printed, TRUE, "0.74734337", "-0.17792463", 8)
    assert not unsure.has_false and not unsure.is_whole and unsure.held <= 8
    assert check_digits(printed, TRUE, *FUNDAMENTAL, 21).false_re == 2


def test_the_special_frequency_round_off_and_mirror_images(tmp_path):
    rows = [
        "0.1856446673E+00 0.3407682344E+01 7",
        "0.4615178773E-15 0.4000000000E+01 8",
        "0 3.998 8",
        "-0.126527 4.605290 9",
        "0.126527 4.605290 8",
        "0.749(2) 0.178 0",
        "0.751(2) 0.178 0",
        "0.17 -80.0 0",
        "0.1 400.0 3",
    ]
    found = audited(tmp_path, "\n".join(rows), Problem(), columns="re,-im,n")
    assert list(found.verdict) == "ok ok digits ok duplicate ok digits no-mode undecided".split()


def test_without_labels_the_rank_is_found(tmp_path):
    text = "0.4305440544 -.5085584022E+00\n0.4836438722 -.9675877598E-01\n0.48364 -0.09676\n"
    found = audited(tmp_path, text, Problem(spin=0, mass=1), columns=["re", "im"])
    assert list(found.n) == [2, 0, 0] and list(found.verdict) == ["ok", "ok", "duplicate"]
    compared = qnmbench.compare(
        tmp_path / "table.txt", "wkb3", problem=Problem(spin=0, mass=1), columns="re,im"
    )
    assert list(compared.n) == [2, 0, 0] and compared.digits[1] > 2


@pytest.mark.parametrize(
    ("text", "status", "options"),
    [
        ("l,n,re,im\n2,0,0.483644,-0.096759\n2,1,0.463851,-0.295604", 1, "--spin 0 --mass 1"),
        ("l,n,re,im\n2,1,0.7473,0.1779\n2,2,0.6934,0.5478", 1, "--columns ell,n,re,-im --first-n 1"),
        ("n,l=1\n0,0.4965+0.1850i", 2, "--spin 1 --conjugate"),
        ("l,n,Mω\n2,0,0.7473-0.1779i", 1, "--columns ell,n,omega --mass 1/2"),
    ],
)
def test_the_options_that_are_named_make_the_file_fit(tmp_path, command, text, status, options):
    (path := tmp_path / "table.csv").write_text(text, encoding="utf-8")
    ended, said = command("audit", path, "--format", "csv")
    assert ended == status and re.search("With (.*) it fits", said)[1] == options
    assert command("audit", path, *shlex.split(options))[0] == 0


def test_modes_that_n_does_not_count_are_judged_by_their_digits_alone(tmp_path):
    """V = 0.16/cosh² is too low for a wave: ω = −i(k + 1/2 ± 0.3)."""
    shallow = Problem.from_file(EXAMPLES / "poschl_teller.toml")
    (height,) = set(shallow.parameters) - {"M"}
    found = audited(
        tmp_path,
        "n,omega\n0,-0.200000i\n-,-0.800000i\n1,-0.800300i",
        shallow.replace(parameters={height: "0.16"}),
        table=1,
    )
    assert list(found.verdict[:2]) == ["undecided", "ok"] and found.digits[2] == 3


def test_a_tiny_part_is_judged_to_its_own_last_place():
    mode, true = Located(0.75, -1.2345e-12, 1e-3), ("0.75000000000000000000", "-0.00000000000123450000")
    for imaginary, false in (("-1.234e-12", 0), ("-1.254e-12", 2)):
        printed = Printed(Part(Decimal("0.7500")), Part(Decimal(imaginary)))
        assert digits_needed(printed, mode) > 16
        assert check_digits(printed, mode, *true, 20).false_im == false


def test_a_charged_field_has_no_mirror_image(tmp_path):
    (row,) = [row for row in stored("wider_expected.csv") if "charged" in str(row)][:1]
    real, imaginary = row["re"][:9], row["im"][:10]
    text = f"n,re,im\n{row['n']},{real},{imaginary}\n{row['n']},-{real},{imaginary}\n"
    found = audited(tmp_path, text, EXAMPLES / "charged_field.toml")
    assert list(found.verdict) == ["ok", "undecided"] and "opposite field_charge" in found.message[1]


@pytest.mark.parametrize(("doubt", "doubted"), [("", [False, False]), ("only a wedge", [True, False])])
def test_an_incomplete_count_blames_only_a_label_that_is_too_low(doubt, doubted):
    modes = [Located(1, -n - 0.5, 1e-3, n) for n in range(3)]
    inventory = Inventory([mode.omega for mode in modes], [], None, None, doubt)
    claims = [Claim(1, -0.5, 1e-6, 1), Claim(1, -2.5, 1e-6, 0)]
    matches = _with_doubts_on_labels(inventory, claims, [Match(modes[0]), Match(modes[2])])
    assert [bool(match.doubt) for match in matches] == doubted


def test_a_count_that_runs_out_of_time_blames_no_row(tmp_path):
    assert set(audited(tmp_path, WRONG_ROWS, timeout=1e-3).verdict) == {"undecided"}


def test_a_comparison_notices_a_wrong_label_below_the_first_row(tmp_path):
    (tmp_path / "wrong.csv").write_text(WRONG_ROWS)
    assert (
        "labelled n = 2, but is n = 1" in qnmbench.compare(tmp_path / "wrong.csv", "wkb3").attrs["notes"][0]
    )


def test_a_problem_beside_a_suite_that_is_not_of_it_is_still_a_further_case(small_suite):
    frame = qnmbench.compare(small_suite, "wkb3", problem=Problem(spin=0, ell=4))
    assert list(zip(frame.spin, frame.ell, strict=True)) == [(2, 2), (2, 3), (0, 4)]


def test_a_zero_just_beyond_the_cut_is_not_blamed(tmp_path):
    """A separate shooting program puts them at −7.1e-10 − 0.08995653i and −1.69e-8 − 0.13546174i."""
    problem = Problem(metric="1 - 2/r + 0.999^2/r^2", potential="scalar", ell=1)
    table = audited(tmp_path, "re,im\n0,-0.089957\n0,-0.135462\n0,-0.112\n", problem)
    assert (
        list(table.verdict) == ["ok", "undecided", "no-mode"] and "beyond the branch cut" in table.message[1]
    )


def test_a_poor_row_does_not_make_a_right_one_a_duplicate(tmp_path):
    table = audited(tmp_path, "ell,re,im\n2,0.7400,-0.1700\n2,0.747343,-0.177925\n2,0.747343,-0.177925\n")
    assert list(table.verdict) == ["duplicate", "ok", "duplicate"]


@pytest.mark.parametrize(("height", "row"), [("0.25", "0,-0.50000\n"), ("0.2499", "0.0,-0.5\n")])
def test_digits_that_fit_two_modes_may_be_printed_twice_but_not_three_times(tmp_path, height, row):
    """It is Pöschl–Teller's barrier, whose slowest modes are −i(1/2 ± √(1/4 − height))."""
    barrier = Problem(metric="1 - r^2", potential=f"{height}*f")
    assert list(audited(tmp_path, "re,im\n" + 3 * row, barrier).verdict) == ["ok", "ok", "duplicate"]
