"""What `check` must not let pass."""

import json

import pytest
from helpers import DATA, cli, plugin_file

from qnmbench.execution.runner import Runner
from qnmbench.testing import assert_no_regression
from qnmbench.workflows.check import run_check
from qnmbench.workflows.compare import run_comparison

#: The solver sets the clock, so that no test depends on the speed of the machine.
CLOCK = "now = [0]\ntime.perf_counter = lambda: now[0]"


@pytest.fixture
def baseline(tmp_path, small_suite):
    plugin = plugin_file(tmp_path, "now[0] += 1; return eikonal(task)", top=CLOCK)
    with Runner(plugins=[plugin]) as runner:
        results = run_comparison(runner, [small_suite], ["trial", "wkb3"])
    for row in results.rows[1::2]:
        row.seconds = 1000
    (path := tmp_path / "baseline.json").write_text(results.to_json())
    return path


@pytest.mark.parametrize(
    "body", ["raise ValueError('broken')", "raise qnmbench.Unsupported('no more')", "time.sleep(600)"]
)
def test_a_row_that_is_no_longer_ok_fails(tmp_path, baseline, body):
    with Runner(plugins=[plugin_file(tmp_path, body)], timeout=0.5) as runner:
        results = run_check(runner, baseline)
    assert [row.regression.startswith("no longer ok") for row in results.rows] == [True, False] * 2
    assert not results.reached


def test_time_fails_only_beyond_max_slowdown(tmp_path, baseline):
    plugin = plugin_file(tmp_path, "now[0] += 3; return eikonal(task)", top=CLOCK)
    command = "check", "--baseline", baseline, "--plugin", plugin
    assert "3.0 times slower" in cli(*command, "--max-slowdown", 2.9, status=1).stdout
    cli(*command, "--max-slowdown", 3.1)
    assert_no_regression(baseline, plugins=[plugin])


def test_update_removes_the_rows_of_a_solver_that_is_gone(baseline):
    before = baseline.read_text()
    assert "its solver is gone" in cli("check", "--baseline", baseline, status=1).stdout
    assert baseline.read_text() == before
    assert "Removed 2 rows" in cli("check", "--baseline", baseline, "--update").stdout
    assert [row["solver"] for row in json.loads(baseline.read_text())["rows"]] == ["wkb3", "wkb3"]


def test_update_accepts_no_lost_row(tmp_path, baseline):
    before = baseline.read_text()
    plugin = plugin_file(tmp_path, "os.kill(os.getpid(), 9)")
    done = cli("check", "--baseline", baseline, "--plugin", plugin, "--update", status=1)
    assert baseline.read_text() == before and "2 jobs were lost" in done.stderr
    assert "no longer ok" not in done.stdout
    with pytest.raises(AssertionError, match="did not finish"):
        assert_no_regression(baseline, plugins=[plugin])


def test_rows_are_rerun_at_their_recorded_sizes(tmp_path, small_suite):
    with Runner() as runner:
        saved = run_comparison(runner, [small_suite], ["mm0:points=13"])
        for row in saved.rows:
            row.requested = "mm0"  # as if the default size had changed since
        (path := tmp_path / "baseline.json").write_text(saved.to_json())
        assert [row.re for row in run_check(runner, path).rows] == [row.re for row in saved.rows]


@pytest.mark.parametrize("cause", ["interrupt", "cluster"])
def test_a_partial_file_of_the_first_release_does_not_pass(tmp_path, cause):
    saved = json.loads((DATA / "format_1" / "compare.json").read_text())
    if cause == "interrupt":
        saved |= {"reached": False, "notes": ["Interrupted: these are only the rows that were finished."]}
    else:
        saved["rows"][0] |= {"status": "failed", "message": "the cluster lost this job: FutureCancelledError"}
    (path := tmp_path / "partial.json").write_text(json.dumps(saved))
    assert "is partial" in " ".join(cli("check", "--baseline", path, "--update", status=1).stdout.split())
    assert json.loads(path.read_text()) == saved
    with pytest.raises(AssertionError, match="is partial"):
        assert_no_regression(path)
    done = cli("report", path, "--format", "json")
    assert "is partial" in done.stderr and json.loads(done.stdout) == saved


def test_a_row_may_lose_half_a_digit(baseline, command):
    saved = json.loads(baseline.read_text())
    saved["rows"] = saved["rows"][1::2]
    saved["rows"][0]["digits"] += 0.45
    saved["rows"][1]["digits"] += 0.55
    baseline.write_text(json.dumps(saved))
    status, said = command("check", "--baseline", baseline, "--format", "json")
    assert status == 1 and "l=3 n=0" in said and "l=2 n=0" not in said
    with pytest.raises(AssertionError, match="regressed:\nl=3 n=0"):
        assert_no_regression(baseline)
    assert_no_regression(baseline, tolerance=0.6)


def test_a_check_of_time_solves_as_often_as_its_baseline_did(tmp_path, baseline, command):
    baseline.write_text(json.dumps(json.loads(baseline.read_text()) | {"repeat": 3}))
    top = f"{CLOCK}\nsteps = iter([9, 1, 1] * 2)"
    plugin = plugin_file(tmp_path, "now[0] += next(steps); return eikonal(task)", top=top)
    assert command("check", "--baseline", baseline, "--plugin", plugin, "--max-slowdown", 2)[0] == 0
