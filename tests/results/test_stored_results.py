"""Records become the rows of a file and come back, and a stored file opens whole or is refused by name."""

import json
from dataclasses import replace

import pytest
from helpers import DATA
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import qnmbench
from qnmbench import InputError
from qnmbench.problems.static.kind import Static
from qnmbench.report import render
from qnmbench.results.audit import AuditRow
from qnmbench.results.comparison import ComparedRow
from qnmbench.results.modes import ModeRow, OtherMode, PhysicalUnits
from qnmbench.results.plain import codec, written
from qnmbench.results.rows import SYMBOLS, Labels, Parts
from qnmbench.results.storage import load_results
from qnmbench.results.waves import Sample, TransmissionRow

COMMANDS = ["check", "compare", "paper", "solve", "spectrum", "sweep"]
OWN_LABELS = st.just({}) | st.builds(dict, rotation=st.text(), m=st.integers())
LABELS = st.builds(Labels, own=OWN_LABELS)
CONSTANTS = st.dictionaries(st.just("separation"), st.builds(Parts, re=..., im=...))
TRAITS = st.dictionaries(st.just("parity"), st.none() | st.text())
KEYS = st.none() | st.just({"ell": 2})
MODES = st.builds(
    ModeRow,
    labels=LABELS,
    constants=CONSTANTS,
    traits=TRAITS,
    parameters=st.none() | st.dictionaries(st.text(), st.text()),
    problem=KEYS,
    physical=st.none() | st.builds(PhysicalUnits, frequency_hz=..., damping_time_s=...),
)
ROWS = st.one_of(
    MODES,
    st.builds(OtherMode, mode=MODES),
    st.builds(ComparedRow, labels=LABELS, constants=CONSTANTS, problem=KEYS, reference=..., before=...),
    st.builds(AuditRow, labels=LABELS, constants=CONSTANTS, traits=TRAITS),
    st.builds(TransmissionRow, labels=LABELS),
    st.builds(Sample, labels=LABELS),
)


def saved(command):
    return json.loads((DATA / "format_1" / f"{command}.json").read_text())


def reloaded(folder, content):
    (folder / "saved.json").write_text(json.dumps(content))
    return load_results(folder / "saved.json")


@seed(18)
@settings(max_examples=150)
@given(ROWS)
def test_a_row_comes_back_from_its_json(row):
    assert repr(codec(type(row)).read(json.loads(json.dumps(written(row))))) == repr(row)


def test_a_field_that_a_row_lacks_is_left_out_and_an_empty_one_is_null():
    static = written(ModeRow.blank(qnmbench.Problem(), 0))
    assert list(static) == "n spin ell cut mass re im digits solvers seconds unstable status message".split()
    rotating = replace(ModeRow.blank(qnmbench.Problem(rotation="0.5"), 0), physical=PhysicalUnits())
    added = {name: value for name, value in written(rotating).items() if name not in static}
    empty = dict.fromkeys(["separation_re", "separation_im", "frequency_hz", "damping_time_s"])
    assert added == {"rotation": "0.5", "m": 0} | empty


@pytest.mark.parametrize("command", COMMANDS)
def test_fields_of_a_later_release_survive_and_none_is_made_up(tmp_path, command):
    content = {"later": {"a": [1]}} | saved(command)
    content["rows"] = [{"radius": "1e-20", **row} for row in content["rows"]]
    results = reloaded(tmp_path, content)
    again = json.loads(render(results, "json"))
    assert again == content and list(again["rows"][0]) == list(content["rows"][0])
    assert render(results, "csv").startswith("radius,")
    assert render(results, "table") == render(reloaded(tmp_path, saved(command)), "table")


@pytest.mark.parametrize(
    ("command", "change", "complaint"),
    [
        ("solve", {"digits": "8"}, "row 1: the field 'digits' cannot be '8'"),
        ("solve", {"seconds": float("nan")}, "row 1: the field 'seconds' cannot be 'NaN'"),
        ("solve", {"re": "much"}, "row 1: the frequency"),
        ("sweep", {"parameters": {"cut": []}}, "row 1: the field 'parameters' cannot be"),
        ("compare", {"status": "fine"}, "the field 'status' must be one of ok, unsupported, failed, timeout"),
        ("compare", {"reference": {"re": "1"}}, "row 1: the field 'reference.im' is missing"),
        ("spectrum", {"separation_re": 4}, "row 1: the field 'separation_re' cannot be '4'"),
    ],
)
def test_a_damaged_row_is_named_with_its_field(tmp_path, command, change, complaint):
    content = saved(command)
    content["rows"][0] |= change
    with pytest.raises(InputError, match=complaint):
        reloaded(tmp_path, content)


def test_damage_beside_the_rows_is_named(tmp_path):
    with pytest.raises(InputError, match=r"is damaged: the field 'region\.re_max' is missing"):
        reloaded(tmp_path, saved("spectrum") | {"region": {"re_min": 0}})


def test_a_constant_that_a_kind_declares_reaches_every_output(tmp_path, monkeypatch, command):
    monkeypatch.setattr(Static, "constants", {"residue": "B"})
    monkeypatch.setitem(SYMBOLS, "residue", "B")
    monkeypatch.setattr(
        "qnmbench.solvers.attempts.Attempt.constants", lambda self, digits: {"residue": Parts("1.5", "-2")}
    )
    command("solve", "--n", "0:1", "--solver", "wkb3", "-o", tmp_path / "out.json")
    results = load_results(tmp_path / "out.json")
    assert "Re B" in render(results, "table") and ",1.5,-2," in render(results, "csv")
    assert list(qnmbench.solve(n=[0, 1], solver="wkb3").residue) == [1.5 - 2j] * 2
