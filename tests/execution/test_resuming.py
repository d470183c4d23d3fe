"""What an unfinished run leaves behind, and when finished work may be used again."""

import json

import pytest
from helpers import plugin_file

import qnmbench
from qnmbench.execution import ledger

#: Its process is killed at ℓ = 3, until the file `go` exists.
DYING = "os.kill(os.getpid(), 9 * (task.problem.ell == 3 and not os.path.exists('go'))); return task.guess"


@pytest.fixture
def unfinished(tmp_path, small_suite, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return "compare", "--suite", small_suite, "--plugin", plugin_file(tmp_path, DYING), "--solver", "trial"


def test_partial_results_replace_only_partial_json(tmp_path, command, unfinished):
    stale = {"format": 1, "partial": True, "rows": []}
    (output := tmp_path / "out.json").write_text(json.dumps(stale))
    (plot := tmp_path / "cost.svg").write_text("the last whole run")
    assert command(*unfinished, "-o", output, "--plot", plot)[0] == 1
    assert [row["status"] for row in json.loads(output.read_text())["rows"]] == ["ok", "failed"]
    assert plot.read_text() == "the last whole run"


def test_a_journal_in_the_cache_outlasts_other_commands_and_serves_any_jobs(tmp_path, command, unfinished):
    assert command(*unfinished)[0] == 1
    assert command("solve", "--solver", "wkb3")[0] == 0
    (tmp_path / "go").touch()
    status, said = command(*unfinished, "--resume", "--jobs", 2)
    assert status == 0 and "resumed" in said


def test_another_library_or_set_of_plugins_has_the_work_done_again(tmp_path, monkeypatch):
    options = {"solver": "wkb3", "resume": tmp_path / "work"}
    qnmbench.solve(**options)
    monkeypatch.setattr(ledger, "library_versions", lambda: {"mpmath": "0.1"})
    with pytest.warns(UserWarning, match="code has changed: the numerical libraries"):
        qnmbench.solve(**options)
    monkeypatch.setenv("QNMBENCH_DISABLE_PLUGINS", "matrix")
    with pytest.warns(UserWarning, match="code has changed: the set of plugins"):
        qnmbench.solve(**options)


def test_rows_of_a_module_that_was_edited_while_it_ran_are_not_resumed(tmp_path):
    (helper := tmp_path / "helper.py").write_text("VALUE = 1\n")
    top = f"import helper\nopen({str(helper)!r}, 'w').write('VALUE = 200')"
    options = {
        "plugins": [plugin_file(tmp_path, "return helper.VALUE", top=top)],
        "resume": tmp_path / "work",
    }
    assert qnmbench.solve(guess="1-1i", solver="trial", **options).omega == 1
    with pytest.warns(UserWarning, match="code has changed: helper"):
        assert qnmbench.solve(guess="1-1i", solver="trial", **options).omega == 200


def test_rows_from_two_versions_of_a_module_are_called_so(tmp_path, small_suite):
    """The first row edits the module and crashes, so the second imports it anew."""
    (helper := tmp_path / "helper.py").write_text("VALUE = 1\n")
    edit = f"open({str(helper)!r}, 'w').write('VALUE = 200'), os._exit(1)"
    plugin = plugin_file(
        tmp_path, f"return helper.VALUE if helper.VALUE > 1 else ({edit})", top="import helper"
    )
    with pytest.warns(UserWarning, match="do not all come from the same version of helper"):
        qnmbench.compare(small_suite, "trial", plugins=[plugin])
