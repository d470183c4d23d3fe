"""An outside author's scheme of evolution, in `ringdown` and in `check-solver`."""

import os

import numpy as np
import pytest
from helpers import cli, cli_json, plugin_file

import qnmbench
from qnmbench.execution import supervisor
from qnmbench.testing import assert_solver_conforms

LEAPFROG = """
import ctypes, time
import numpy as np
import qnmbench
from qnmbench.evolution import EdgeKind

class Leapfrog(qnmbench.EvolutionSolver):
    name = "leapfrog"
    settings = (qnmbench.Setting("points", 48, 4, 999), qnmbench.Setting("gain", 1))

    def evolve(self, task, step):
        domain = task.domain
        if domain.shells:
            raise qnmbench.Unsupported("leapfrog takes no junction")
        dx = 1.25 * step
        x = np.arange(domain.inner.x, domain.outer.x, dx)
        potential, _ = domain.line.values(x)
        now, rate = domain.initial(x)

        def force(psi):
            total = -potential * psi
            total[1:-1] += np.diff(psi, 2) / dx**2
            return total

        before = now - step * rate + step**2 * force(now) / 2
        while True:
            yield task.settings["gain"] * np.interp(task.observers, x, now)
            before, now = now, 2 * now - before + step**2 * force(now)
            for end, beside in ((0, 1), (-1, -2)):  # waves leave
                now[end] = before[beside] + (step - dx) / (step + dx) * (now[beside] - before[end])
            if domain.inner.kind == EdgeKind.FIXED:
                now[0] = 0

@qnmbench.hookimpl
def qnmbench_solvers():
    return [Leapfrog()]
"""
STEP = "before, now = now, 2 * now - before + step**2 * force(now)"


def leapfrog(folder, right="", wrong=""):
    assert right in LEAPFROG
    (path := folder / "leapfrog.py").write_text(LEAPFROG.replace(right, wrong))
    return path


def test_a_sound_scheme_gives_the_waveform_within_its_stated_error(tmp_path):
    options = "--scheme leapfrog:gain=2 --points 60 --jobs 2 --plugin".split()
    found = cli_json("ringdown", "--until", 30, *options, leapfrog(tmp_path))
    psi, error = (np.array([row[key] for row in found["rows"]]) for key in ("psi", "error"))
    assert np.abs(psi - 2 * qnmbench.ringdown(until=30).psi).max() < error.max() < 0.05
    assert (found["ringdown"]["scheme"], found["ringdown"]["points"]) == ("leapfrog:gain=2", 60)


@pytest.mark.parametrize(
    ("right", "wrong", "fault"),
    [
        (STEP, "1 / 0", r"evolve\(\) raised ZeroDivisionError"),
        (STEP, "ctypes.string_at(0)", r"evolve\(\) crashed"),
        (STEP, "time.sleep(600)", r"evolve\(\) did not return"),
        (STEP, "now[:] = np.nan", "one finite Ψ for each observer"),
        (STEP, "return", "it gave no row for t = "),
        ("    def evolve", "    def finer(self, task): return 4\n    def evolve", "must give more"),
        ("    def evolve", "    def grid(self, task): return 'fine'\n    def evolve", r"grid\(\) raised"),
    ],
    ids=range(7),
)
def test_a_faulty_scheme_is_named(tmp_path, monkeypatch, right, wrong, fault):
    monkeypatch.setattr(supervisor, "PATIENCE_SECONDS", 2)
    with pytest.raises(qnmbench.NotConverged, match=f"solver 'leapfrog': .*{fault}"):
        qnmbench.ringdown(until=5, scheme="leapfrog", plugins=[leapfrog(tmp_path, right, wrong)], jobs=2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--scheme leapfrog --points 1000", "999"),
        ("--scheme leapfrog:points=9 --points 9", "given twice"),
        ("--scheme leapfrog --cut 1/2", "takes no junction"),
        ("--scheme leapfrog --potential dirac", "does not declare that it handles a Dirac field"),
        ("--scheme leaver", "Known: spectral, light-cone, leapfrog"),
    ],
)
def test_bad_input(tmp_path, command, arguments, cause):
    status, said = command("ringdown", "--until", 30, *arguments.split(), "--plugin", leapfrog(tmp_path))
    assert status == 2 and cause in said


def test_sound_schemes_conform(tmp_path):
    assert_solver_conforms("leapfrog", plugins=[leapfrog(tmp_path)])
    for name in ("spectral", "light-cone"):
        said = cli("check-solver", name).stdout
        assert said.count("ok      a ") == 5 and "frequency" not in said


@pytest.mark.parametrize(
    ("right", "wrong", "named"),
    [
        ("- step * rate", "", "ignore the initial ∂Ψ/∂t"),
        ("- step * rate", "+ step * rate", "must move towards smaller x"),
        ("-potential * psi", "0 * psi", "ignore the potential"),
        ("-potential * psi", "potential * psi", "the potential has the wrong sign"),
        ("now[0] = 0", "now[0] = now[1]", "the reflection has the wrong sign"),
        ("domain.inner.kind == EdgeKind.FIXED", "True", "waves must leave"),
        ("((0, 1), (-1, -2))", "[(0, 1)]", "both ways: an echo"),
        ("if domain.shells", "if False", "ignore the shell"),
        ("1.25 * step", "0.5 * step", "time step too long"),
        ("1.25 * step", "0.15", "must follow task.points"),
        ("x, now)", "x, 2 * now - before + step**2 * force(now))", "one step early"),
        ('"points"', '"size"', "must declare a Setting named points"),
        (STEP, "1 / 0", "raised ZeroDivisionError"),
    ],
    ids=range(13),
)
def test_check_solver_names_the_usual_mistakes(tmp_path, right, wrong, named):
    with pytest.raises(AssertionError, match=named):
        assert_solver_conforms("leapfrog", plugins=[leapfrog(tmp_path, right, wrong)])


def test_a_scheme_is_listed_and_is_asked_for_no_frequency(tmp_path):
    plugin = leapfrog(tmp_path)
    offers = {row["name"]: row["offers"] for row in cli_json("list", "solvers", "--plugin", plugin)["rows"]}
    assert offers["leapfrog"] == offers["spectral"] == "evolution" and "frequency" in offers["leaver"]
    for name in ("leapfrog", "spectral"):
        with pytest.raises(qnmbench.Unsupported, match="it offers only evolution"):
            qnmbench.solve(solver=name, plugins=[plugin])


def test_an_older_plugin_keeps_the_name_of_a_scheme_and_the_scheme_still_runs(tmp_path):
    plugins = [plugin_file(tmp_path, "return 0.75 - 0.18j", name="spectral")]
    assert complex(qnmbench.solve(solver="spectral", plugins=plugins)) == 0.75 - 0.18j
    assert qnmbench.ringdown(until=5, plugins=plugins).equals(qnmbench.ringdown(until=5))
    assert abs(complex(qnmbench.solve(solver="time-domain", plugins=plugins)) - 0.74734 + 0.17792j) < 1e-4


def test_ringdown_needs_no_plugin_of_an_earlier_release():
    released = "horowitz-hubeny,matrix,series,shooting,time-domain,wkb,qnm-adapter"
    assert cli_json("ringdown", "--until", 5, env=os.environ | {"QNMBENCH_DISABLE_PLUGINS": released})["rows"]
