"""`audit` on public tables and DataFrames. The true values are those of a separate shooting program."""

import json
from decimal import Decimal

import mpmath
import numpy
import pandas
import pytest
from helpers import EXAMPLES, FUNDAMENTAL
from hypothesis import given
from hypothesis import strategies as st

import qnmbench
from qnmbench import InputError, Problem
from qnmbench.analyses.audit import batches
from qnmbench.execution.runner import Progress, Runner
from qnmbench.report import render
from qnmbench.results.storage import load_results
from qnmbench.suites.entries import entries_of
from qnmbench.suites.files import ReadOptions, read_frame
from qnmbench.workflows.audit import run_audit

NEAREST = complex(*map(float, FUNDAMENTAL))


def audited(folder, text, **keys):
    (folder / "table.txt").write_text(text, encoding="utf-8")
    return qnmbench.audit(folder / "table.txt", Problem(mass=1, **keys), progress=False)


def verdicts(frame, *problem, **options):
    return list(qnmbench.audit(frame, *problem, progress=False, **options).verdict)


def test_an_unread_cell_fails_the_audit_in_every_format(tmp_path, command):
    (table := tmp_path / "table.tex").write_text(
        "$\\ell$ & $n$ & Ours & Earlier \\\\\n"
        "5 & 0 & $\\pm 1.012295 - 0.094871 i$ & $1.0123-0.0949\\myi$ \\\\\n"
    )
    assert command("audit", table, "--mass", 1, "-o", tmp_path / "out.json")[0] == 1
    results = load_results(tmp_path / "out.json")
    assert [(row.line, row.verdict) for row in results.rows] == [(2, "ok"), (2, "unread")]
    for format in ("table", "csv", "latex", "html", "markdown"):
        assert "unread" in render(results, format)
    assert "1 could not be read" in results.notes[-1]
    assert command("audit", table, "--mass", 1, "--columns", "ell,n,omega,skip")[0] == 0


def test_a_mode_and_its_mirror_image_may_each_stand_once(tmp_path):
    found = audited(tmp_path, "re,im\n1.012295,-0.094871\n" + 2 * "-1.012295,-0.094871\n", ell=5)
    assert list(found.verdict) == ["ok", "ok", "duplicate"] and "line 3" in found.message[2]


@pytest.mark.parametrize("sign", "-+")
def test_a_zero_further_beyond_the_cut_than_a_count_reaches_is_not_blamed(tmp_path, sign, no_hints):
    found = audited(tmp_path, f"n,re,im\n8,{sign}0.0153245,-1.9984118\n9,0.0000000,-2.0000000\n")
    assert set(found.verdict) == {"undecided"} and "-0.0153245-1.99841i" in found.message[0]


@pytest.fixture
def no_hints(monkeypatch):
    """Trying conventions starts a worker, which takes longer than the audit."""
    monkeypatch.setattr("qnmbench.workflows.audit.convention_notes", lambda *_: [])


def test_an_unknown_column_spares_only_the_rows_that_it_may_explain(tmp_path, no_hints):
    rows = ["0,0.1,0.373672,-0.088962", "1,0.2,0.346799,-0.273915", "2,0.3,0.301053,-0.478277"]
    found = audited(tmp_path, "\n".join(["n,coupling,re,im", *rows, "3,0.4,0.251599,-0.705148"]))
    assert list(found.verdict) == ["ok", "digits", "ok", "undecided"] and "'coupling'" in found.message[3]
    twins = audited(tmp_path, "\n".join(["n,coupling,re,im", rows[0], rows[0].replace("0.1", "0.2")]))
    assert list(twins.verdict) == ["ok", "undecided"] and "what is 'coupling'" in twins.attrs["notes"][-2]
    assert list(audited(tmp_path, "n,Q,re,im\n0,0.5,0.381677,-0.089612\n").verdict) == ["undecided"]
    assert list(audited(tmp_path, "n,Q,re,im\n0,0,0.373699,-0.088962\n").verdict) == ["digits"]


def test_the_other_ell_of_a_dirac_field_is_named(tmp_path, command):
    (table := tmp_path / "table.csv").write_text("l,n,re,im\n1,0,0.380037,-0.096405\n")
    asked = "audit", table, "--mass", 1, "--potential", "dirac", "--format", "csv"
    status, said = command(*asked)
    assert status == 1 and "j − 1/2" in said and "With --first-ell 0 it fits" in said
    assert command(*asked, "--first-ell", 0)[0] == 0


def test_a_row_that_misses_by_its_last_digit_tries_no_convention(tmp_path, monkeypatch):
    monkeypatch.setattr(Runner, "run_aside", lambda *_: pytest.fail("a convention was tried"))
    found = audited(tmp_path, "m,n,a_over_M,re,im\n2,0,0.68,0.54,-0.08\n")
    assert list(found.verdict) == ["digits"] and str(found.re[0]).startswith("0.52397")


def test_an_interrupt_keeps_the_finished_rows(tmp_path, monkeypatch):
    class Impatient(Progress):
        done = 0

        def advance(self):
            self.done += 1
            if self.done == 3:
                raise KeyboardInterrupt

    monkeypatch.setattr(batches, "_MOST_ROWS", 2)
    (table := tmp_path / "table.csv").write_text("l,re,im\n" + 6 * "2,0.747343,-0.177925\n")
    with Runner(progress=Impatient()) as runner:
        results = run_audit(runner, table, ReadOptions())
    assert runner.interrupted and [row.verdict for row in results.rows] == ["ok", "duplicate", "duplicate"]
    assert results.notes[-1].startswith("Only 3 of its 6 frequencies were checked.")
    assert json.loads(results.to_json())["rows"][2]["line"] == 4


def test_each_type_of_number_in_a_frame():
    with mpmath.workdps(25):
        precise = mpmath.mpc(*FUNDAMENTAL)
    omegas = [NEAREST, numpy.complex64(NEAREST), precise, "0.7473-0.1779i", None, NEAREST + 1e-12]
    found = qnmbench.audit(pandas.DataFrame({"l": 2, "n": 0, "omega": omegas}), progress=False)
    assert list(zip(found.line, found.verdict, found.printed_digits, strict=True)) == [
        (1, "ok", 16),
        (2, "ok", 8),
        (3, "ok", 21),
        (4, "ok", 4),
        (6, "digits", 16),
    ]
    assert "shortest decimal" in found.attrs["notes"][0] and "line 5" in found.attrs["notes"][1]
    parts = pandas.DataFrame({"l": 2.0, "n": [0], "Re": NEAREST.real, "minus_Im": Decimal("0.17792")})
    assert verdicts(parts.set_index(["l", "n"])) == verdicts(parts.pivot(index="n", columns="l")) == ["ok"]
    assert verdicts(pandas.DataFrame([[NEAREST.real, NEAREST.imag]]), Problem(), columns="re,im") == ["ok"]


@given(st.decimals("0.001", 100, places=30), st.sampled_from([float, numpy.float32]))
def test_the_nearest_float_always_holds(true, kind):
    frame = pandas.DataFrame({"l": [2], "re": [kind(true)], "im": [-kind(true)]})
    (entry,), _ = entries_of(read_frame(frame, ReadOptions(), lambda text: None), ReadOptions())
    assert entry.printed.re.value == Decimal(str(kind(true))) == -entry.printed.im.value
    assert abs(entry.printed.re.value - true) <= min(entry.printed.re.allowance, entry.printed.im.allowance)


def test_our_own_frames_bring_their_problem(no_hints):
    charged = EXAMPLES / "reissner_nordstrom.toml"
    path = qnmbench.sweep(charged, "Q=0:0.5:2", digits=8, progress=False)
    assert verdicts(path) == ["ok", "ok"]
    assert verdicts(path[["n", "omega"]]) == ["undecided", "ok"]  # the column of Q is gone
    modes = qnmbench.spectrum(charged, 1, digits=8, progress=False)
    assert verdicts(modes[["n", "omega"]]) == ["ok"]
    assert verdicts(modes.assign(re="0.505999", mine=0.506 - 0.098j)) == ["digits", "ok"]
    modes.attrs = {}
    assert verdicts(modes) == ["undecided"] and verdicts(modes, charged) == ["ok"]


@pytest.mark.parametrize("table", [[NEAREST], None, 3, b"table.csv", pandas.Series([NEAREST])])
def test_a_wrong_type_is_told_what_is_accepted(table):
    with pytest.raises(InputError, match="the path of a file, or a pandas DataFrame"):
        qnmbench.audit(table)
