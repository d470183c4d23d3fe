"""What a user with no compiler is told, and how often."""

import json
import warnings

import pytest

import qnmbench
from qnmbench.execution import runner
from qnmbench.numerics import backends
from qnmbench.report import render
from qnmbench.results.storage import load_results

REMEDY = "install a C++ compiler"


@pytest.fixture(autouse=True)
def no_kernel(monkeypatch):
    monkeypatch.delenv("QNMBENCH_BACKEND", raising=False)
    monkeypatch.setattr(runner, "kernel_notice", lambda: _notice(monkeypatch))
    monkeypatch.setattr(runner.Runner, "_has_warned_of_kernel", False)


def _notice(monkeypatch):
    """The solvers keep their back end, since they remember what they have built with it."""
    with monkeypatch.context() as patch:
        patch.setattr(backends, "preferred", backends.FLINT)
        return backends.kernel_notice()


def test_only_the_first_slow_run_warns_and_none_if_the_user_chose_flint(monkeypatch):
    def warnings_after(seconds):
        monkeypatch.setattr(runner, "_SLOW_SECONDS", seconds)
        with warnings.catch_warnings(record=True, action="always") as caught:
            assert qnmbench.solve(solver="wkb3").message == ""
        return [REMEDY in str(warning.message) for warning in caught]

    assert warnings_after(1e9) == []
    monkeypatch.setenv("QNMBENCH_BACKEND", "flint")
    assert warnings_after(0) == []
    monkeypatch.delenv("QNMBENCH_BACKEND")
    assert [warnings_after(0), warnings_after(0)] == [[True], []]


def test_a_comparison_tells_readers_and_leaves_its_data_alone(command, small_suite, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "_SLOW_SECONDS", 0)
    saved = tmp_path / "out.json"
    status, said = command("compare", "--suite", small_suite, "--solver", "wkb3", "-o", saved)
    assert status == 0 and said.count(REMEDY) == 1 and not json.loads(saved.read_text())["notes"]
    results = load_results(saved)
    for backend in ("compiled", "flint"):
        results.environment["backend"] = backend
        told = [form for form in ("table", "markdown", "csv", "json") if "compiler" in render(results, form)]
        assert told == (["table", "markdown"] if backend == "flint" else [])
