"""Plugins that can be held, broken or installed, for the tests of execution."""

import contextlib
import signal
import subprocess
import textwrap
import time

import psutil
from helpers import COMMAND, plugin_file


def values(result):
    return [{key: value for key, value in row.items() if key != "seconds"} for row in result["rows"]]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)


def gated_plugin(folder):
    """Logs the ℓ, the parent and the process of each solve, and holds ℓ = 3 until the file `go` exists."""
    top = (
        f"def gate(task):\n    with open({str(folder / 'log')!r}, 'a') as log:\n"
        "        print(task.problem.ell, os.getppid(), os.getpid(), file=log)\n"
        f"    while task.problem.ell == 3 and not os.path.exists({str(folder / 'go')!r}):\n"
        "        time.sleep(0.05)\n"
    )
    return plugin_file(folder, "gate(task); return eikonal(task)", top=top)


def logged(folder):
    path = folder / "log"
    return [line.split() for line in path.read_text().splitlines()] if path.exists() else []


def comparing(folder, suite, *more):
    return ["compare", "--suite", suite, "--plugin", gated_plugin(folder), "--solver", "trial", *more]


@contextlib.contextmanager
def held(folder, *arguments, hangup=signal.SIG_DFL):
    """A running command whose gated plugin has reached ℓ = 3, and the process that is held there."""
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stderr=subprocess.PIPE,
        encoding="utf-8",
        preexec_fn=lambda: signal.signal(signal.SIGHUP, hangup),
    ) as run:
        try:
            wait_for(lambda: any(ell == "3" for ell, *_ in logged(folder)) and any(folder.glob("*.journal")))
            yield run, next(psutil.Process(int(pid)) for ell, _, pid in logged(folder) if ell == "3")
        finally:
            run.kill()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def volunteer_source(methods="", top=""):
    """A solver `eager` that is first in line to count and to confirm. `methods` override its own."""
    return (
        f"import ctypes, os, sys, time, qnmbench\n{top}\n"
        "class Sound(qnmbench.Solver):\n"
        "    name = family = 'eager'\n"
        "    settings = (qnmbench.Setting('size', 4),)\n"
        "    def priority(self, problem): return 1\n"
        "    def solve(self, task):\n"
        "        if task.problem.junctions: raise qnmbench.Unsupported('needs a smooth potential')\n"
        "        return complex(task.problem.ell + 0.5, -task.n - 0.5) / 27**0.5 / float(task.problem.mass)\n"
        f"class Eager(Sound):\n{textwrap.indent(methods or 'pass', '    ')}\n"
        "@qnmbench.hookimpl\ndef qnmbench_solvers(): return [Eager()]\n"
    )


def volunteer(folder, methods="", top=""):
    (path := folder / "eager.py").write_text(volunteer_source(methods, top))
    return path


def install(folder, source, version="1.0"):
    """Lay out the plugin `guest` as pip would, and return the folder for PYTHONPATH."""
    (info := folder / f"guest_plugin-{version}.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: guest-plugin\nVersion: {version}\n")
    (info / "entry_points.txt").write_text("[qnmbench]\nguest = guest_module\n")
    (folder / "guest_module.py").write_text(source)
    return str(folder)
