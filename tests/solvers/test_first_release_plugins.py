"""Plugins that were sound in the first release, and that the guards of later ones must let through."""

import pytest
from helpers import plugin_file
from rigs import volunteer

import qnmbench
from qnmbench.analyses.conformance.frequency import trial_cases
from qnmbench.analyses.conformance.optional_methods import method_job
from qnmbench.execution import supervisor
from qnmbench.execution.jobs import Context, Message
from qnmbench.solvers.discovery import wanted_plugins
from qnmbench.solvers.registry import Registry
from qnmbench.testing import assert_no_regression, assert_solver_conforms


def test_a_prepare_too_slow_for_a_volunteer_is_awaited_where_the_solver_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor, "PATIENCE_SECONDS", 0.3)
    plugin = volunteer(tmp_path, "def prepare(self): time.sleep(0.9)")
    with pytest.warns(UserWarning, match="lost its turn: prepare.* --timeout SECONDS, or timeout= in Python"):
        table = qnmbench.compare(solvers="eager", problem=qnmbench.Problem(ell=7), digits=5, plugins=[plugin])
    assert list(table.status) == ["ok"]


def test_check_solver_keeps_prepare_off_the_clock_of_the_timeout(tmp_path):
    plugin = volunteer(tmp_path, "def prepare(self): self.ready = True")
    loaded, prepared_at_start = Registry(wanted_plugins([plugin])), []

    def receive(kind, payload):
        if kind == Message.CLOCK:
            prepared_at_start.append(hasattr(loaded.solvers["eager"], "ready"))

    method_job(Context(loaded, receive), "eager", {}, "prepare", trial_cases()[:1])
    assert prepared_at_start == [True]


def test_whatever_loads_a_plugin_takes_the_timeout_that_the_message_advises(command):
    for assertion in (assert_solver_conforms, assert_no_regression):
        with pytest.raises(qnmbench.InputError, match="timeout must be a positive number"):
            assertion("unread", timeout=-1)
    assert "timeout must be a positive number" in command("list", "--timeout", -1)[1]


def test_a_precision_that_prepare_raises_holds_for_that_solver_alone(tmp_path, small_suite):
    report = "task.note(f'{mpmath.mp.dps} {flint.ctx.prec}'); return task.guess"
    methods = f"def prepare(self): mpmath.mp.dps, flint.ctx.prec = 50, 200\ndef solve(self, task): {report}"
    plugins = [
        volunteer(tmp_path, methods, "import flint, mpmath"),
        plugin_file(tmp_path, report, top="import flint"),
    ]
    table = qnmbench.compare(small_suite, ["eager", "trial"], plugins=plugins)
    assert list(table.message) == ["50 200", "15 53"] * 2


def test_a_plugin_keeps_a_name_that_a_later_built_in_solver_took(tmp_path, small_suite):
    plugin = plugin_file(tmp_path, "return 1 - 1j", "time-domain")
    assert list(qnmbench.compare(small_suite, "time-domain", plugins=[plugin]).omega) == [1 - 1j] * 2
