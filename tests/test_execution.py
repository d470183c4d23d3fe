"""Workers, clusters, timeouts, interrupts and resumption."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time

import pytest
from helpers import COMMAND, cli, cli_json, plugin_file


def values(result):
    return [{key: value for key, value in row.items() if key != "seconds"} for row in result["rows"]]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def gated_plugin(folder):
    """Logs each solve, and holds ℓ = 3 until the file `go` exists."""
    top = (
        f"def gate(task):\n    with open({str(folder / 'log')!r}, 'a') as log:\n"
        "        print(task.problem.ell, os.getppid(), file=log)\n"
        f"    while task.problem.ell == 3 and not os.path.exists({str(folder / 'go')!r}):\n"
        "        time.sleep(0.05)\n"
    )
    return plugin_file(folder, "gate(task); return eikonal(task)", top=top)


def logged(folder):
    path = folder / "log"
    return [line.split() for line in path.read_text().splitlines()] if path.exists() else []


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
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: len(logged(tmp_path)) == 2 and (tmp_path / "out.json.journal").exists())
        finally:
            process.send_signal(stop)
    if stop == signal.SIGINT:
        assert process.returncode == 130 and len(json.loads(output.read_text())["rows"]) == 1
    else:
        assert not output.exists()
    (tmp_path / "go").touch()
    cli(*arguments, "--resume")
    assert [row["status"] for row in json.loads(output.read_text())["rows"]] == ["ok", "ok"]
    assert [ell for ell, _ in logged(tmp_path)] == ["2", "3", "3"]


@pytest.fixture
def cluster(tmp_path):
    """The address of a scheduler on this machine, with two workers."""
    file = tmp_path / "scheduler.json"
    dask = [sys.executable, "-m", "dask"]
    shared = [
        "--scheduler-file",
        file,
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    commands = [[*dask, "scheduler", "--port", "0", *shared]]
    commands += [[*dask, "worker", "--nthreads", "1", "--no-nanny", *shared]] * 2
    processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=tmp_path) for command in commands]

    def address():
        with contextlib.suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"]

    try:
        wait_for(address)
        yield address()
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_three_modes_agree_though_a_cluster_worker_is_killed(tmp_path, small_suite, cluster):
    arguments = ["compare", "--suite", small_suite, "--plugin", gated_plugin(tmp_path)]
    arguments += ["--solver", "trial", "--solver", "mm2", "--solver", "leaver"]
    command = [*COMMAND, *arguments, "--scheduler", cluster, "--format", "json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        try:
            wait_for(lambda: "3" in dict(logged(tmp_path)))
            os.kill(int(dict(logged(tmp_path))["3"]), signal.SIGKILL)
        finally:
            (tmp_path / "go").touch()
        remote = json.loads(process.communicate(timeout=120)[0])
    assert [ell for ell, _ in logged(tmp_path)].count("3") == 2
    alone, parallel = cli_json(*arguments), cli_json(*arguments, "--jobs", 2)
    assert values(alone) == values(parallel) == values(remote)
    assert {row["status"] for row in remote["rows"]} == {"ok"}
    assert parallel["environment"]["workers"] == 2 and remote["environment"]["processor"]
