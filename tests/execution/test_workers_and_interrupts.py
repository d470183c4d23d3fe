"""Workers, timeouts, interrupts and resumption."""

import contextlib
import json
import signal
import subprocess
import time
from types import SimpleNamespace

import psutil
import pytest
from helpers import COMMAND, cli, cli_json, plugin_file
from rigs import comparing, gated_plugin, has_ended, held, logged, wait_for

import qnmbench
from qnmbench.execution import ledger, process, sources, supervisor
from qnmbench.testing import assert_no_regression


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ("raise ValueError('broken')", "failed", "broken"),
        ("return complex('nan')", "failed", "NaN"),
        ("os.abort()", "failed", "died (signal 6"),
        ("ctypes.PyDLL(None).sleep(600)", "timeout", "stopped after"),
    ],
)
def test_a_bad_solver_costs_one_row(tmp_path, small_suite, body, status, cause):
    top = f"def misbehave():\n    {body}\n"
    plugin = plugin_file(
        tmp_path, "print('noise'); return misbehave() if task.problem.ell == 2 else eikonal(task)", top=top
    )
    rows = cli_json(
        "compare",
        "--suite",
        small_suite,
        "--plugin",
        plugin,
        "--solver",
        "trial",
        "--timeout",
        3,
        cwd=tmp_path,
    )["rows"]
    assert [row["status"] for row in rows] == [status, "ok"] and cause in rows[0]["message"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_resume_repeats_no_finished_row(tmp_path, small_suite, stop):
    output = tmp_path / "out.json"
    arguments = [
        "compare",
        "--suite",
        small_suite,
        "--plugin",
        gated_plugin(tmp_path),
        "--solver",
        "trial",
        "-o",
        output,
    ]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.DEVNULL) as run:
        try:
            wait_for(lambda: len(logged(tmp_path)) == 2 and (tmp_path / "out.json.journal").exists())
        finally:
            run.send_signal(stop)
    if stop == signal.SIGINT:
        assert run.returncode == 130 and len(json.loads(output.read_text())["rows"]) == 1
    else:
        assert not output.exists()
    (tmp_path / "go").touch()
    cli(*arguments, "--resume")
    assert [row["status"] for row in json.loads(output.read_text())["rows"]] == ["ok", "ok"]
    assert [ell for ell, *_ in logged(tmp_path)] == ["2", "3", "3"]


@pytest.mark.parametrize(("name", "stop"), [("out.json", signal.SIGTERM), ("out.csv", signal.SIGHUP)])
def test_an_interrupt_leaves_an_existing_file_as_it_was(tmp_path, small_suite, name, stop):
    output = tmp_path / name
    cli("compare", "--suite", small_suite, "--solver", "wkb3", "-o", output)
    complete = output.read_text()
    assert not list(tmp_path.glob("*.journal"))
    with held(tmp_path, *comparing(tmp_path, small_suite, "-o", output)) as (run, solver):
        run.send_signal(stop)
        assert "left as it was" in run.communicate()[1]
    assert run.returncode == 130 and output.read_text() == complete and has_ended(solver)


def test_a_solver_ends_with_a_run_that_is_killed(tmp_path, small_suite):
    with held(tmp_path, *comparing(tmp_path, small_suite, "-o", tmp_path / "out.json")) as (run, solver):
        run.kill()
        wait_for(lambda: has_ended(solver))
    assert not (tmp_path / "out.json").exists()


def test_a_job_killed_from_outside_is_retried_on_resume(tmp_path, small_suite):
    output = tmp_path / "out.json"
    arguments = comparing(tmp_path, small_suite, "-o", output)
    with held(tmp_path, *arguments) as (run, solver):
        solver.kill()
        assert "--resume" in run.communicate()[1]
    saved = json.loads(output.read_text())
    assert (run.returncode, saved["reached"], saved["partial"]) == (1, False, True)
    (tmp_path / "go").touch()
    with pytest.raises(AssertionError, match="partial"):
        assert_no_regression(output, plugins=[tmp_path / "trial.py"])
    (tmp_path / "log").unlink()
    cli(*arguments, "--resume")
    saved = json.loads(output.read_text())
    assert [row["status"] for row in saved["rows"]] == ["ok", "ok"] and "partial" not in saved
    assert [ell for ell, *_ in logged(tmp_path)] == ["3"]


def test_without_resume_a_journal_is_not_used(tmp_path, small_suite):
    (tmp_path / "go").touch()
    qnmbench.compare(
        small_suite, "trial", plugins=gated_plugin(tmp_path), resume=tmp_path / "out.json.journal"
    )
    cli(*comparing(tmp_path, small_suite, "-o", tmp_path / "out.json"))
    assert len(logged(tmp_path)) == 4


@pytest.mark.parametrize("where", ["top", "solve"])
def test_resume_does_not_mix_old_and_new_code(tmp_path, small_suite, where):
    helper = tmp_path / "helper.py"
    helper.write_text("VALUE = 1\n")
    top = "import helper" if where == "top" else ""
    plugin = plugin_file(tmp_path, "import helper; return complex(helper.VALUE, -time.time() % 1)", top=top)
    options = {"plugins": [plugin], "resume": tmp_path / "work"}
    first = qnmbench.compare(small_suite, "trial", **options)
    assert qnmbench.compare(small_suite, "trial", **options).equals(first)
    helper.write_text("VALUE = 20\n")
    with pytest.warns(UserWarning, match="code has changed: helper"):
        assert [z.real for z in qnmbench.compare(small_suite, "trial", **options).omega] == [20, 20]


def test_resume_notices_a_changed_plugin_file_or_qnmbench(tmp_path, small_suite, monkeypatch):
    options = {"plugins": [plugin_file(tmp_path, "return 1 - 1j")], "resume": tmp_path / "work"}
    qnmbench.compare(small_suite, "trial", **options)
    plugin_file(tmp_path, "return 2 - 1j")
    with pytest.warns(UserWarning, match="code has changed.*trial.py"):
        assert qnmbench.compare(small_suite, "trial", **options).omega[0] == 2 - 1j
    monkeypatch.setattr(ledger, "own_digest", lambda: "another")
    with pytest.warns(UserWarning, match="code has changed: qnmbench"):
        qnmbench.compare(small_suite, "trial", **options)


def test_a_job_that_timed_out_is_tried_again_with_more_time(tmp_path, small_suite):
    options = {"plugins": [plugin_file(tmp_path, "time.sleep(0.5); return 1j")], "resume": tmp_path / "work"}
    assert set(qnmbench.compare(small_suite, "trial", timeout=0.05, **options).status) == {"timeout"}
    assert set(qnmbench.compare(small_suite, "trial", timeout=60, **options).status) == {"ok"}


@pytest.mark.parametrize("content", ['{\n "format": 1\n}\n', "ell,n\n2,0\n", '\n["a", {}]', "\0\xff"])
def test_resume_refuses_a_file_that_is_no_journal(tmp_path, content):
    (path := tmp_path / "results.json").write_text(content)
    with pytest.raises(qnmbench.InputError, match=r"results\.json.*holds something else"):
        qnmbench.solve(resume=path)
    assert path.read_text() == content


@pytest.mark.parametrize(
    ("name", "cause"),
    [(".", "not a file$"), ("x" * 300, "too long"), ("nul\0", "not a file name")],
    ids=range(3),
)
def test_resume_refuses_an_impossible_name(tmp_path, name, cause):
    with pytest.raises(qnmbench.InputError, match=f"cannot keep the journal.*{cause}"):
        qnmbench.solve(resume=tmp_path / name)


def test_a_journal_may_be_torn_or_from_the_first_release(tmp_path):
    path = tmp_path / "work"
    path.write_text(f'\n["{"0" * 64}/None", {{"items": [], "status": "ok", "message": ""}}]')
    with pytest.warns(UserWarning, match="another version"):
        first = qnmbench.solve(resume=path)
    path.write_text(path.read_text() + '\n["torn", {"ite')
    assert qnmbench.solve(resume=path).seconds == first.seconds
    second = qnmbench.solve(digits=9, resume=path)
    assert qnmbench.solve(digits=9, resume=path).seconds == second.seconds and second.digits == 9


def test_workers_take_no_library_from_the_current_folder(tmp_path, small_suite, monkeypatch):
    for name in ("operator", "json", "fractions", "mpmath"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a stray file')\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    assert list(qnmbench.compare(small_suite, "wkb3").status) == ["ok", "ok"]


def test_a_worker_that_cannot_start_is_no_solvers_failure(small_suite, monkeypatch):
    monkeypatch.setattr(process, "_PROGRAM", "raise SystemExit(3)")
    with pytest.warns(UserWarning, match="2 jobs were lost.*could not start"):
        assert qnmbench.compare(small_suite, "wkb3").attrs["partial"]


def test_two_jobs_run_at_once_and_rows_keep_their_order(tmp_path, small_suite):
    top = (
        f"def meet(task):\n    open({str(tmp_path)!r} + f'/{{task.problem.ell}}', 'w').close()\n"
        f"    while not os.path.exists({str(tmp_path / '3')!r}):\n        time.sleep(0.2)\n"
    )
    plugin = plugin_file(tmp_path, "meet(task); return complex(task.problem.ell, -1)", top=top)
    table = qnmbench.compare(small_suite, "trial", plugins=[plugin], jobs=2, timeout=20)
    assert list(table.omega) == [2 - 1j, 3 - 1j] and list(table.ell) == [2, 3]


def test_timeout_stops_a_built_in_solve():
    with pytest.raises(qnmbench.NotConverged, match=r"stopped after 0\.05 s"):
        qnmbench.solve(digits=1000, timeout=0.05)  # far longer than the time between two polls


def test_built_in_solvers_need_no_second_process(monkeypatch):
    monkeypatch.setattr(process, "_PROGRAM", "raise SystemExit(3)")
    assert qnmbench.solve().digits == 20


def test_a_comparison_starts_one_process_and_leaves_none(small_suite, monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    assert list(qnmbench.compare(small_suite, "wkb3").status) == ["ok", "ok"]
    assert [worker.poll() for worker in started] == [-signal.SIGKILL]


def test_any_signal_from_outside_loses_a_job_and_a_crash_fails_it(tmp_path):
    outside = [
        getattr(signal, f"SIG{name}") for name in ["TERM", "HUP", "INT", "QUIT", "USR1", "USR2", "XCPU"]
    ]
    rows = "".join(f"2,{n},0.7473,-0.1779\n" for n in [*map(int, outside), int(signal.SIGSEGV)])
    (suite := tmp_path / "signals.csv").write_text(f"ell,n,re,im\n2,0,0.7473,-0.1779\n{rows}")
    # A shell ignores SIGQUIT for what it runs in the background, and the worker inherits that.
    top = "import signal as s; s.signal(s.SIGQUIT, s.SIG_DFL); s.signal(s.SIGHUP, s.SIG_DFL)"
    plugin = plugin_file(tmp_path, "os.kill(os.getpid(), task.n); return task.guess", top=top)
    with pytest.warns(UserWarning, match=f"{len(outside)} jobs were lost"):
        table = qnmbench.compare(suite, "trial", plugins=[plugin], jobs=2)
    assert table.message.iloc[-1] == "the solver's process died (signal 11, Segmentation fault)"


def test_a_run_under_nohup_outlives_its_terminal(tmp_path, small_suite):
    arguments = comparing(tmp_path, small_suite, "-o", tmp_path / "out.json")
    with held(tmp_path, *arguments, hangup=signal.SIG_IGN) as (run, _):
        run.send_signal(signal.SIGHUP)
        (tmp_path / "go").touch()
        assert run.wait(120) == 0


def test_a_pause_does_not_count_towards_the_timeout(tmp_path, small_suite, monkeypatch):
    """To the run, a pause is a leap of the clock between two polls."""
    plugin = plugin_file(
        tmp_path, f"open({str(tmp_path / 'paused')!r}, 'w'); time.sleep(0.2); return task.guess"
    )
    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + 3600 * (tmp_path / "paused").exists())
    monkeypatch.setattr(supervisor, "time", clock)
    assert list(qnmbench.compare(small_suite, "trial", plugins=[plugin], timeout=60).status) == ["ok", "ok"]


def test_a_compiled_module_of_ours_is_code_that_may_change(tmp_path, monkeypatch):
    (package := tmp_path / "ours").mkdir()
    (package / "__init__.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sources, "own_packages", lambda: ["ours"])
    before = sources.own_digest()
    (package / "kernel.so").write_bytes(b"rebuilt")
    assert sources.own_digest() != before
    assert sources.python_part(sources.own_digest()) == sources.python_part(before)


def test_a_program_that_a_solver_started_is_stopped_with_it(tmp_path):
    log = tmp_path / "log"
    top = (
        "import subprocess\n"
        f"def start():\n    open({str(log)!r}, 'w').write(str(subprocess.Popen(['sleep', '200']).pid))"
    )
    with pytest.raises(qnmbench.NotConverged, match="died"):
        qnmbench.solve(
            guess="1-1i", solver="trial", plugins=[plugin_file(tmp_path, "start(); os._exit(1)", top=top)]
        )
    with contextlib.suppress(psutil.NoSuchProcess):
        program = psutil.Process(int(log.read_text()))
        wait_for(lambda: has_ended(program))


def test_the_branches_of_a_sweep_share_the_jobs(monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    table = qnmbench.sweep(vary="mass=1:1:1", n=[0, 1], jobs=2)
    assert list(table.digits) == [12, 12] and len(started) == 2
