"""Runs on a Dask cluster of this machine, and all that can happen to one."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import warnings

import pytest
from helpers import ROOT, cli, cli_json, plugin_file
from rigs import comparing, gated_plugin, has_ended, held, install, logged, values, volunteer_source, wait_for

import qnmbench
from qnmbench.execution import cluster as cluster_module
from qnmbench.execution import scheduler


class LocalCluster:
    def __init__(self, folder):
        self.folder, self.file = folder, folder / "scheduler.json"
        self.processes = []
        self.scheduler = self._start("scheduler", "--port", "0")

    def _start(self, *arguments, before="", path=None):
        shared = ["--scheduler-file", self.file, "--host", "127.0.0.1", "--no-dashboard"]
        program = f"{before}\nfrom dask.__main__ import main; main()"
        command = [sys.executable, "-c", program, *arguments, *shared, "--dashboard-address", "127.0.0.1:0"]
        env = os.environ | ({"PYTHONPATH": str(path)} if path else {})
        self.processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL, cwd=self.folder, env=env))
        return self.processes[-1]

    def add_worker(self, name="plain", **options):
        return self._start("worker", "--nthreads", "1", "--no-nanny", "--name", name, **options)

    def _address(self):
        with contextlib.suppress(OSError, ValueError):
            return json.loads(self.file.read_text())["address"]

    def address(self, workers=1):
        from distributed import Client

        wait_for(self._address)
        with (
            warnings.catch_warnings(action="ignore"),
            Client(self._address(), set_as_default=False) as client,
        ):
            client.wait_for_workers(workers, timeout=60)
        return self._address()

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(tmp_path):
    with contextlib.closing(LocalCluster(tmp_path)) as started:
        yield started


def test_three_modes_agree_though_a_cluster_worker_is_killed(tmp_path, small_suite, cluster):
    cluster.add_worker("first")
    cluster.add_worker("second")
    output = tmp_path / "out.json"
    arguments = comparing(tmp_path, small_suite, "--solver", "mm2", "--solver", "leaver")
    with held(tmp_path, *arguments, "--scheduler", cluster.address(2), "-o", output) as (run, solver):
        solver.parent().kill()
        wait_for(lambda: has_ended(solver))
        (tmp_path / "go").touch()
        assert run.wait(120) == 0
    assert [ell for ell, *_ in logged(tmp_path)].count("3") == 2
    remote = json.loads(output.read_text())
    alone, parallel = cli_json(*arguments), cli_json(*arguments, "--jobs", 2)
    assert values(alone) == values(parallel) == values(remote)
    assert {row["status"] for row in remote["rows"]} == {"ok"}
    assert parallel["environment"]["workers"] == remote["environment"]["workers"] == 2
    assert remote["environment"]["processor"]


def test_ctrl_c_frees_the_worker_and_a_dead_scheduler_keeps_the_journal(tmp_path, small_suite, cluster):
    cluster.add_worker()
    output = tmp_path / "out.json"
    arguments = comparing(tmp_path, small_suite, "-o", output, "--resume")
    remote = [*arguments, "--scheduler", cluster.address()]
    with held(tmp_path, *remote) as (run, solver):
        run.send_signal(signal.SIGINT)
        assert run.wait(120) == 130
        wait_for(lambda: has_ended(solver))
    (tmp_path / "log").unlink()
    with held(tmp_path, *remote) as (run, solver):
        cluster.scheduler.kill()
        said = run.communicate(timeout=120)[1]
        wait_for(lambda: has_ended(solver))
    assert run.returncode == 1 and "has stopped answering" in said and "Traceback" not in said
    assert not json.loads(output.read_text())["reached"]
    (tmp_path / "go").touch()
    cli(*arguments)
    assert [row["status"] for row in json.loads(output.read_text())["rows"]] == ["ok", "ok"]
    assert [ell for ell, *_ in logged(tmp_path)] == ["3", "3"]


def test_each_run_imports_afresh_and_ends_if_every_worker_dies(tmp_path, small_suite, cluster, monkeypatch):
    worker = cluster.add_worker()
    plugin = plugin_file(tmp_path, "return helper.value(task)", top="import helper")
    options = {"plugins": [plugin], "scheduler": cluster.address()}
    for value in (1, 20):
        (tmp_path / "helper.py").write_text(f"def value(task): return {value}\n")
        assert list(qnmbench.compare(small_suite, "trial", **options).omega) == [value, value]

    class InACell(qnmbench.Solver):
        name, needs_guess = "in-a-cell", False

        def solve(self, task):
            return value

    assert qnmbench.solve(solver=InACell(), scheduler=options["scheduler"]).omega == value
    with monkeypatch.context() as patch:
        patch.setattr(cluster_module, "__version__", "99")
        patch.setattr(cluster_module, "_JOINING_SECONDS", 0)
        with (
            pytest.warns(UserWarning, match="gets no jobs"),
            pytest.raises(qnmbench.InputError, match=r"no usable workers\n  plain .*not 99"),
        ):
            qnmbench.solve(**options)
    (tmp_path / "helper.py").write_text(
        f"import os, time\ndef value(task): os.kill({worker.pid}, 9); time.sleep(9)\n"
    )
    monkeypatch.setattr(cluster_module, "WORKER_SECONDS", 0.5)
    with pytest.warns(UserWarning, match="every usable worker .* is gone"):
        assert qnmbench.compare(small_suite, "trial", **options).attrs["partial"]


def test_unfit_workers_are_named_and_left_running(tmp_path, small_suite, cluster):
    site = install(tmp_path / "site", volunteer_source())
    shutil.copytree(ROOT / "qnmbench", tmp_path / "fork" / "qnmbench")
    with open(tmp_path / "fork" / "qnmbench" / "limits.py", "a") as file:
        file.write("MAX_ELL = 5\n")
    unfit = {
        "lacks qnmbench": {"before": "import sys; sys.modules['qnmbench'] = None"},
        "has qnmbench 0.0.1": {"before": "import qnmbench; qnmbench.__version__ = '0.0.1'"},
        "has Dask 2024.1.0": {"before": "import distributed; distributed.__version__ = '2024.1.0'"},
        "has another version of qnmbench": {"path": tmp_path / "fork"},
        "lacks the solver 'eager' of plugin guest": {},
        "has version 2.0 of plugin guest": {"path": install(tmp_path / "newer", volunteer_source(), "2.0")},
        "has another version of the plugin's module": {
            "path": install(tmp_path / "edited", volunteer_source("x = 1"))
        },
    }
    workers = [cluster.add_worker(f"unfit{k}", **options) for k, options in enumerate(unfit.values())]
    cluster.add_worker(path=site)
    arguments = [
        "compare",
        "--suite",
        small_suite,
        "--solver",
        "eager",
        "--scheduler",
        cluster.address(len(unfit) + 1),
    ]
    done = cli(*arguments, "--format", "json", env=os.environ | {"PYTHONPATH": site})
    result = json.loads(done.stdout)
    assert [row["status"] for row in result["rows"]] == ["ok", "ok"] and result["environment"]["workers"] == 1
    for k, reason in enumerate(unfit):
        assert any(f"unfit{k}" in line and reason in line for line in done.stderr.splitlines()), done.stderr
    assert all(worker.poll() is None for worker in workers)


def test_a_mistyped_address_is_one_line():
    said = cli("solve", "--scheduler", "127.0.0.1:port", status=2).stderr
    assert said.startswith("error: cannot reach a Dask scheduler") and said.count("\n") == 1


def test_a_scheduler_that_is_silent_from_the_start_is_given_up(monkeypatch):
    monkeypatch.setattr(scheduler, "ANSWER_SECONDS", 0.2)
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(qnmbench.InputError, match=r"cannot reach .*timed out"),
    ):
        qnmbench.solve(scheduler=f"127.0.0.1:{silent.getsockname()[1]}")


def test_a_frozen_worker_is_passed_over_and_a_frozen_scheduler_given_up(
    tmp_path, small_suite, cluster, monkeypatch
):
    first = cluster.add_worker("first")
    options = {"plugins": [gated_plugin(tmp_path)], "scheduler": cluster.address()}
    monkeypatch.setattr(cluster_module, "_SILENCE_SECONDS", 1.5)
    monkeypatch.setattr(scheduler, "_VERSION_SECONDS", 0.5)
    monkeypatch.setattr(scheduler, "_CLOSE_SECONDS", 0.5)

    def compared_while(event):
        journal = tmp_path / event.__name__

        def at_the_gate():
            wait_for(lambda: len(logged(tmp_path)) == 2 and journal.exists())
            event()

        threading.Thread(target=at_the_gate, daemon=True).start()
        rescue = threading.Timer(120, cluster.close)  # so that a run that would wait for ever fails
        rescue.start()
        try:
            return qnmbench.compare(small_suite, "trial", resume=journal, **options)
        finally:
            rescue.cancel()
            assert cluster.scheduler.poll() is None, "the run did not end by itself"

    def replace_the_worker():
        first.send_signal(signal.SIGSTOP)
        cluster.add_worker("late")
        (tmp_path / "go").touch()

    def freeze_the_scheduler():
        monkeypatch.setattr(scheduler, "ANSWER_SECONDS", 0.2)
        time.sleep(0.2)  # for a question that was put with the usual patience
        cluster.scheduler.send_signal(signal.SIGSTOP)

    assert list(compared_while(replace_the_worker).status) == ["ok", "ok"]
    (tmp_path / "go").unlink()
    (tmp_path / "log").unlink()
    with pytest.warns(UserWarning, match="has stopped answering"):  # the frozen worker is still listed
        assert compared_while(freeze_the_scheduler).attrs["partial"]
