"""Plugins that were sound in the first release, and that the guards of later ones must let through."""

import pytest
from rigs import volunteer

import qnmbench
from qnmbench.execution import supervisor


def test_a_prepare_too_slow_for_a_volunteer_is_awaited_where_the_solver_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(supervisor, "PATIENCE_SECONDS", 0.3)
    plugin = volunteer(tmp_path, "def prepare(self): time.sleep(0.9)")
    with pytest.warns(UserWarning, match="lost its turn: prepare.* --timeout SECONDS, or timeout= in Python"):
        table = qnmbench.compare(solvers="eager", problem=qnmbench.Problem(ell=7), digits=5, plugins=[plugin])
    assert list(table.status) == ["ok"]
