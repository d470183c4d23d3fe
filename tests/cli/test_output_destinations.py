"""Where results go, and how a command ends when they cannot."""

import csv
import errno
import json
import os
import resource
import subprocess
import sys
from dataclasses import replace

import pytest
from helpers import COMMAND, DATA, cli

import qnmbench
from qnmbench.api.calling import as_frame
from qnmbench.results.storage import load_results
from qnmbench.text.files import check_writable, write_atomically

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a limit on memory")
QUICK = ["solve", "--solver", "wkb3"]


@pytest.mark.parametrize("option", ["--output", "--plot"])
@pytest.mark.parametrize(
    ("name", "cause"),
    [("x" * 300, "too long"), ("loop", "symbolic links"), ("no/a", "does not exist")],
    ids=range(3),
)
def test_an_impossible_name_is_refused_before_the_work(tmp_path, command, monkeypatch, option, name, cause):
    suffix = ".png" if option == "--plot" else ".json"
    (tmp_path / f"loop{suffix}").symlink_to(f"loop{suffix}")
    monkeypatch.delattr("qnmbench.cli.session.open_runner")
    status, said = command(*QUICK, option, tmp_path / (name + suffix))
    assert status == 2 and cause in said


def test_an_output_never_overwrites_an_input(tmp_path, command, small_suite):
    before = small_suite.read_text()
    status, said = command("compare", "--suite", small_suite, "--solver", "wkb3", "-o", small_suite)
    assert status == 2 and "also reads it" in said and small_suite.read_text() == before


def test_the_journal_makes_way_for_a_long_name_and_for_another_file(tmp_path, command):
    longest = tmp_path / ("x" * 250 + ".json")
    assert command(*QUICK, "-o", longest) == (0, f"wrote {longest}\n")
    (notes := tmp_path / "out.json.journal").write_text("my notes")
    assert command(*QUICK, "-o", tmp_path / "out.json")[0] == 0 and notes.read_text() == "my notes"


def test_an_unwritable_cache_costs_only_the_means_to_resume(tmp_path, command):
    (tmp_path / "cache").touch()
    status, said = command(*QUICK)
    assert status == 0 and "cannot write the journal" in said


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (path := tmp_path / "out.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(qnmbench.InputError, match="No space left"):
        write_atomically(path, "new")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_writing_keeps_links_and_permissions(tmp_path):
    (path := tmp_path / "out.json").touch(0o600)
    (link := tmp_path / "link.json").symlink_to(path)
    check_writable(link)
    write_atomically(link, "new")
    assert path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "mark"), [("a.md", "|--"), ("a.tex", "\\begin"), ("a.CSV", "n,spin,"), ("a.json", '"format"')]
)
def test_the_suffix_chooses_the_format_unless_one_is_given(tmp_path, command, name, mark):
    saved, path = DATA / "format_1" / "spectrum.json", tmp_path / name
    command("report", saved, "-o", path)
    assert mark in path.read_text().replace(":", "").replace("| -", "|-")
    command("report", saved, "-o", path, "--format", "table")
    assert mark not in path.read_text()


@linux_only
@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["list", "solvers"], QUICK], ids=" ".join)
def test_standard_output_on_a_full_disk(arguments):
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, *arguments], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (
        2,
        "error: cannot write to standard output: No space left on device\n",
    )
    if arguments == QUICK:
        assert "resumed 1 finished" in cli(*QUICK, "--resume").stderr


def test_a_closed_pipe_ends_a_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, *QUICK], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, "")


@linux_only
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&- <&-"])
def test_a_run_outlives_its_standard_error(small_suite, redirection):
    arguments = [*COMMAND, "compare", "--suite", small_suite, "--solver", "wkb3", "--format", "json"]
    text = subprocess.check_output(["sh", "-c", f'"$@" {redirection}', "sh", *arguments])
    assert [row["status"] for row in json.loads(text)["rows"]] == ["ok", "ok"]


@linux_only
def test_running_out_of_memory_is_named():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (500_000_000, 500_000_000))

    solver = "mm2:points=20001,stencil=99"
    done = cli("solve", "--guess", "0.75-0.18i", "--solver", solver, status=1, preexec_fn=limit)
    assert "out of memory" in done.stdout


@pytest.mark.parametrize(
    ("error", "cause"), [(MemoryError(), "out of memory"), (KeyError("odd"), "KeyError: 'odd'")]
)
def test_an_unforeseen_exception_is_one_line(command, monkeypatch, error, cause):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("qnmbench.cli.session.render", fail)
    status, said = command(*QUICK)
    assert status == 1 and said.startswith("error:") and cause in said and said.count("\n") == 1


def test_an_empty_frame_has_the_columns_of_a_full_one():
    with pytest.warns(UserWarning, match="stopped after"):
        modes = qnmbench.spectrum(count=300, timeout=1e-6)
    assert modes[["n", "re", "im", "omega"]].empty
    for name in ("compare", "spectrum", "sweep"):
        path = DATA / "format_1" / f"{name}.json"
        row = json.loads(path.read_text())["rows"][0]
        assert set(as_frame(replace(load_results(path), rows=[])).columns) >= set(row)


def test_dev_mode_shows_the_traceback_of_an_unforeseen_exception():
    program = "import qnmbench.cli as c; c.session.render = None; c.main()"
    env = os.environ | {"PYTHONDEVMODE": "1"}
    done = subprocess.run([sys.executable, "-c", program, *QUICK], env=env, capture_output=True, text=True)
    assert done.returncode == 1 and "Traceback" in done.stderr


@pytest.mark.parametrize(
    "options", [["--format", "csv"], ["--format", "json"], ["-o", "out.txt"]], ids=range(3)
)
def test_notes_reach_a_person_who_does_not_read_the_data(tmp_path, command, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    assert "algebraically special" in command(*QUICK, "--n", 8, *options)[1]


def test_csv_disarms_any_formula(tmp_path, command):
    saved = json.loads((DATA / "format_1" / "compare.json").read_text())
    names = ["=A1", "+A1", "-A1", "@A1", " =A1"]
    saved["rows"] = [saved["rows"][0] | {"case": name} for name in names]
    (path := tmp_path / "saved.json").write_text(json.dumps(saved))
    command("report", path, "-o", tmp_path / "out.csv")
    with open(tmp_path / "out.csv") as file:
        assert [row["case"][0] for row in csv.DictReader(file)] == ["'"] * len(names)


def test_without_a_terminal_progress_is_shown_only_if_it_is_asked_for(capsys):
    qnmbench.spectrum(count=2, digits=5, progress=True)
    shown = capsys.readouterr()
    assert "0/2" in shown.err and not shown.out
    qnmbench.spectrum(count=2, digits=5)
    assert capsys.readouterr() == ("", "")


def test_a_command_writes_progress_to_a_log_and_a_short_one_none_to_a_pipe(command, tmp_path, monkeypatch):
    monkeypatch.setattr("qnmbench.execution.progress._LOG_SECONDS", 0)
    reading, writing = os.pipe()
    for target in (tmp_path / "log", writing):
        with open(target, "w") as stream, monkeypatch.context() as patch:
            patch.setattr("sys.stderr", stream)
            assert command("spectrum", "--count", 2, "--digits", 5)[0] == 0
    with open(reading) as pipe:
        assert pipe.read() == "" and "0/2" in (tmp_path / "log").read_text()
