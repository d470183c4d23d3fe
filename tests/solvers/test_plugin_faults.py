"""A plugin that raises, crashes or hangs costs its own turn, by name, and nothing else."""

import os
import subprocess

import pytest
from helpers import COMMAND, FUNDAMENTAL, cli, cli_json, digits, plugin_file
from rigs import install, volunteer, volunteer_source, wait_for

import qnmbench
from qnmbench.execution import supervisor
from qnmbench.solvers.discovery import Plugins, wanted_plugins
from qnmbench.solvers.registry import Registry
from qnmbench.testing import assert_solver_conforms

CRASH, HANG = "ctypes.string_at(0)", "ctypes.PyDLL(None).sleep(600)"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(supervisor, "PATIENCE_SECONDS", 0.5)


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        (
            "def characteristic(self, p): raise qnmbench.Unsupported('no')",
            r"characteristic\(\) raised Unsupported",
        ),
        (f"def characteristic(self, p): {HANG}", r"characteristic\(\) did not return"),
        ("def characteristic(self, p): return lambda w, d: sys.exit(1)", "raised SystemExit"),
        (f"def characteristic(self, p): return lambda w, d: lambda z: {CRASH}", "Jost function .* crashed"),
        ("def characteristic(self, p): return lambda w, d: lambda z: z * float('nan')", "not finite"),
        ("def prepare(self): raise KeyboardInterrupt", r"prepare\(\) raised KeyboardInterrupt"),
        ("def priority(self, p): return 'first'", r"priority\(\) raised ValueError"),
        ("def ladder(self, task): yield {'size': 1}; raise qnmbench.InputError('no')", r"ladder\(\) raised"),
        ("def defaults(self, task): os._exit(0)", r"defaults\(\) crashed"),
        (f"def solve(self, task): {HANG}", r"solve\(\) did not return"),
        ("def prepare(self): os.closerange(3, 99)", r"prepare\(\) crashed"),
    ],
    ids=range(11),
)
def test_plain_solve_does_without_a_faulty_volunteer(tmp_path, impatient, method, fault):
    with pytest.warns(UserWarning, match=f"'eager' .* lost its turn: .*{fault}"):
        mode = qnmbench.solve(plugins=[volunteer(tmp_path, method)])
    assert mode.digits == 20 <= digits(mode.omega, FUNDAMENTAL)


def test_a_sound_volunteer_counts_and_confirms_and_is_named_for_the_count(tmp_path):
    top = "from qnmbench_shooting.solver import Shooting"
    methods = (
        "settings = Shooting.settings\nladder, solve = Shooting.ladder, Shooting.solve\n"
        f"def characteristic(self, p):\n    open({str(tmp_path / 'counted')!r}, 'w').close()\n"
        "    return Shooting().characteristic(p)"
    )
    with pytest.warns(UserWarning, match="Jost function of solver 'eager'") as warned:
        mode = qnmbench.solve(plugins=[volunteer(tmp_path, methods, top)])
    assert mode.solvers[0].startswith("eager") and (tmp_path / "counted").exists()
    assert digits(mode.omega, FUNDAMENTAL) >= 20 and "lost its turn" not in str(warned[0].message)


def test_every_command_names_an_outside_jost_function_once(tmp_path):
    top = "from qnmbench_series.leaver import Leaver"
    plugin = volunteer(tmp_path, "def characteristic(self, p): return Leaver().characteristic(p)", top)
    (table := tmp_path / "table.csv").write_text("ell,n,re,im\n2,0,0.747343,-0.177925\n")
    for command in ("spectrum --count 1", "sweep --vary mass=1:1.01:2", "solve --n 0:1", f"audit {table}"):
        notes = cli_json(*command.split(), "--plugin", plugin)["notes"]
        assert sum("Jost function of solver 'eager'" in note for note in notes) == 1, command
    assert not cli_json("solve", "--rotation", 0.1, "--digits", 6, "--plugin", plugin)["notes"]


def test_an_installed_volunteer_breaks_no_command(tmp_path):
    source = volunteer_source(f"def characteristic(self, problem): {CRASH}")
    env = os.environ | {"PYTHONPATH": install(tmp_path / "site", source)}
    for command in (
        "solve",
        "spectrum --count 2",
        "sweep --vary cut=1/2:0.51:2",
        "compare --ell 3 --solver wkb3",
    ):
        result = cli_json(*command.split(), env=env)
        assert {row["status"] for row in result["rows"]} == {"ok"}
        (note,) = [note for note in result["notes"] if "'eager'" in note]
        assert "QNMBENCH_DISABLE_PLUGINS=guest" in note


def test_a_faulty_mode_function_leaves_the_plot_to_another(tmp_path):
    plugin = volunteer(tmp_path, "def mode_function(self, problem, omega): return [1.0], []")
    result = cli_json("solve", "--plugin", plugin, "--plot", tmp_path / "mode.svg")
    assert "mode_function() raised" in result["notes"][0] and len(result["mode_function"]["r"]) > 10


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        ("def prepare(self): raise qnmbench.InputError('no')", "prepare() raised InputError"),
        (f"def prepare(self): {HANG}", "prepare() did not return within 4 s"),
        ("def check_settings(self, s): raise qnmbench.InputError('no')", "check_settings() raised"),
        (f"def check_settings(self, s): {CRASH}", "check_settings() crashed"),
        (f"def ladder(self, task): {HANG}", "ladder() did not return"),
    ],
    ids=range(5),
)
def test_in_a_comparison_a_fault_costs_that_solvers_rows(tmp_path, small_suite, impatient, method, fault):
    table = qnmbench.compare(
        small_suite, ["eager", "leaver"], digits=8, plugins=[volunteer(tmp_path, method)]
    )
    assert list(table.status) == ["failed", "ok"] * 2
    assert all(f"'eager': {fault}" in message for message in table.message[::2])


def test_a_hang_is_waited_for_once(tmp_path, small_suite, impatient):
    log = tmp_path / "log"
    plugin = volunteer(tmp_path, f"def check_settings(self, s): open({str(log)!r}, 'a').write('x'); {HANG}")
    assert list(qnmbench.compare(small_suite, "eager:size=3", plugins=[plugin]).status) == ["failed"] * 2
    assert log.read_text() == "x"


def test_a_longer_timeout_gives_a_slow_plugin_more_time(tmp_path, small_suite, impatient):
    plugin = volunteer(tmp_path, top="time.sleep(1.4)")
    assert set(qnmbench.compare(small_suite, "eager", plugins=[plugin], timeout=60).status) == {"ok"}


def test_an_endless_ladder_ends(tmp_path):
    plugin = volunteer(tmp_path, "def ladder(self, task):\n    while True: yield {'size': 1}")
    assert qnmbench.solve(plugins=[plugin], timeout=20).message == ""


def test_settings_that_a_plugin_objects_to_are_bad_input(tmp_path):
    plugin = volunteer(
        tmp_path, "def check_settings(self, s):\n    if s['size'] % 2: raise qnmbench.InputError('odd')"
    )
    with pytest.raises(qnmbench.InputError, match="eager:size=3: odd"):
        qnmbench.compare(solvers="eager:size=3", plugins=[plugin])


def test_a_plugin_that_crashes_on_import_is_named_and_can_be_switched_off(tmp_path, small_suite):
    log = tmp_path / "log"
    site = install(tmp_path / "site", f"import ctypes\nopen({str(log)!r}, 'a').write('x')\n{CRASH}\n")
    command = "compare", "--suite", small_suite, "--solver", "wkb3", "--jobs", 2
    said = cli(*command, env=os.environ | {"PYTHONPATH": site}).stderr
    assert "signal 11" in said and "QNMBENCH_DISABLE_PLUGINS=guest" in said
    said = cli(
        *command, env=os.environ | {"PYTHONPATH": site, "QNMBENCH_DISABLE_PLUGINS": "guest, gest"}
    ).stderr
    assert "signal 11" not in said and "'gest'; did you mean 'guest'" in said
    assert log.read_text() == "x"


def test_a_plugin_that_hangs_on_import_is_left_out(tmp_path, impatient):
    with pytest.warns(UserWarning, match="eager.py failed to load: its import did not return"):
        assert qnmbench.solve(plugins=[volunteer(tmp_path, top=HANG)]).digits == 20


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        ("def prepare(self): 1 / 0", "prepare() raised ZeroDivisionError"),
        ("def priority(self, problem): raise qnmbench.Unsupported", "priority() raised Unsupported"),
        ("def characteristic(self, p): return lambda w, d: lambda z: z", "has no zero at the true mode"),
        ("def ladder(self, task): yield {'sise': 3}", "'sise', which is not among"),
        (f"def mode_function(self, problem, omega): {CRASH}", "mode_function() crashed"),
    ],
    ids=range(5),
)
def test_check_solver_tries_the_optional_methods(tmp_path, method, fault):
    with pytest.raises(AssertionError) as caught:
        assert_solver_conforms("eager", plugins=[volunteer(tmp_path, method)])
    assert fault in str(caught.value)


def test_what_a_solver_is_promised(tmp_path, small_suite):
    """One `prepare` outside the timing, no reference, its notes kept, and its leaked precision put right."""
    methods = (
        "calls = []\ncompared_by_default = False\n"
        "def prepare(self): self.calls.append('prepare'); time.sleep(1)\n"
        "def defaults(self, task): return {'size': 7}\n"
        "def solve(self, task):\n"
        "    task.note(f'{self.calls} {task.settings} {mpmath.mp.dps}'); mpmath.mp.dps = 3\n"
        "    return -task.guess.conjugate()"
    )
    plugin = volunteer(tmp_path, methods, "import mpmath")
    table = qnmbench.compare(small_suite, "eager", plugins=[plugin])
    assert set(table.message) == {"['prepare'] {'size': 7} 15"} and set(table.solver) == {"eager:size=7"}
    assert all(2 < found < 6 for found in table.digits) and table.seconds[0] < 1
    assert "eager" not in Registry(wanted_plugins([plugin])).default_specs()


def test_repeat_gives_the_median_time(tmp_path, small_suite):
    top = "ticks = iter([0, 9, 0, 2, 0, 1] * 2)\ntime.perf_counter = lambda: next(ticks)"
    plugin = plugin_file(tmp_path, "return 1j", top=top)
    assert list(qnmbench.compare(small_suite, "trial", plugins=[plugin], repeat=3).seconds) == [2, 2]


def test_a_plugin_travels_as_text(tmp_path):
    files = ((str(tmp_path / "absent.py"), volunteer_source()),)
    assert list(Registry(Plugins(files=files)).solvers) == ["eager"]


def test_a_solver_that_needs_no_guess_waits_for_no_count(tmp_path):
    plugin = volunteer(tmp_path, f"needs_guess = False\ndef characteristic(self, p): {CRASH}")
    assert qnmbench.solve(solver="eager", plugins=[plugin]).message == ""


def test_a_child_that_a_solver_forks_does_not_answer_for_it(tmp_path, small_suite):
    plugin = plugin_file(tmp_path, "os.wait() if os.fork() else exit(); return task.guess")
    assert list(qnmbench.compare(small_suite, "trial", plugins=[plugin]).status) == ["ok", "ok"]


def test_a_kill_from_outside_names_the_plugin_that_was_running(tmp_path):
    plugin = volunteer(tmp_path, "def priority(self, problem): os.kill(os.getpid(), 9)")
    with pytest.raises(qnmbench.NotConverged, match=r"lost.* during priority\(\) of plugin .*eager.py"):
        qnmbench.solve(plugins=[plugin])


def test_check_solver_does_not_blame_a_solver_for_a_lost_job(tmp_path):
    plugin = plugin_file(tmp_path, "os.kill(os.getpid(), 9 * (task.n == 2)); return eikonal(task)")
    shown = cli("check-solver", "trial", "--plugin", plugin, status=1).stdout
    assert shown.startswith("FAILED  the check did not finish") and "Unsupported" not in shown


def test_an_interrupted_check_solver_gives_no_verdict(tmp_path):
    plugin = plugin_file(tmp_path, f"open({str(tmp_path / 'begun')!r}, 'w'); time.sleep(600)")
    command = [*COMMAND, "check-solver", "trial", "--plugin", plugin]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
        wait_for((tmp_path / "begun").exists)
        run.terminate()
        assert not run.communicate(timeout=120)[0] and run.returncode == 130


def test_check_solver_names_further_mistakes(tmp_path):
    methods = (
        "def check_settings(self, settings): 1 / 0\n"
        "def defaults(self, task): return {'sise': 3}\n"
        "def ladder(self, task): return [{'size': 1}] * 9"
    )
    with pytest.raises(AssertionError) as caught:
        assert_solver_conforms("eager", plugins=[volunteer(tmp_path, methods)])
    assert "check_settings(): " in str(caught.value) and "returns a frequency: " in str(caught.value)
    methods = (
        methods.partition("\n")[2] + "\ndef solve(self, task): return -1.3 * super().solve(task).conjugate()"
    )
    with pytest.raises(AssertionError) as caught:
        assert_solver_conforms("eager", plugins=[volunteer(tmp_path, methods)])
    for mistake in ("Re ω is negative", "far from the true mode", "gives 'sise'", "repeats one size"):
        assert mistake in str(caught.value)


def test_a_named_solve_has_no_limit_but_the_timeout(tmp_path, impatient):
    plugin = plugin_file(tmp_path, "time.sleep(0.8); return task.guess")
    assert qnmbench.solve(guess="1-1i", solver="trial", plugins=[plugin]).omega == 1 - 1j


def test_a_call_for_many_digits_gets_more_patience(tmp_path, small_suite, impatient):
    methods = "def defaults(self, task): time.sleep(0.8 * (task.problem.ell == 2)); return {}"
    table = qnmbench.compare(small_suite, "eager", digits=500, plugins=[volunteer(tmp_path, methods)])
    assert set(table.status) == {"ok"}


def test_a_named_solver_may_decline_while_it_chooses_a_size(tmp_path, small_suite):
    plugin = volunteer(tmp_path, "def defaults(self, task): raise qnmbench.Unsupported('not this one')")
    assert set(qnmbench.compare(small_suite, "eager", plugins=[plugin]).status) == {"unsupported"}


def test_a_precision_that_an_optional_method_leaves_is_put_back(tmp_path):
    methods = "def prepare(self): mpmath.mp.dps = 3\ndef solve(self, task): return mpmath.mp.dps"
    plugin = volunteer(tmp_path, methods, "import mpmath")
    assert qnmbench.solve(guess="1-1i", solver="eager", plugins=[plugin]).omega == 15


def test_a_plugin_is_never_near_the_reference(tmp_path):
    """The spacing of the modes is measured around it, and far roots are held against it."""
    log = tmp_path / "log"
    methods = f"def characteristic(self, problem): open({str(log)!r}, 'w')"
    qnmbench.compare("metrics", "wkb3", plugins=[volunteer(tmp_path, methods)])
    assert not log.exists()


@pytest.mark.parametrize("name", ["guest_module", "Guest.Plugin"])
def test_a_plugin_is_switched_off_by_any_of_its_names(tmp_path, name):
    env = {"PYTHONPATH": install(tmp_path / "site", volunteer_source()), "QNMBENCH_DISABLE_PLUGINS": name}
    done = cli("list", "solvers", env=os.environ | env)
    assert "eager" not in done.stdout and not done.stderr


def test_an_installed_plugin_cannot_take_a_standard_name(tmp_path):
    site = install(tmp_path / "site", volunteer_source("name = 'leaver'"))
    said = cli("list", "solvers", env=os.environ | {"PYTHONPATH": site}).stderr
    assert "plugin guest (guest_module): the name 'leaver' clashes" in said
