"""What the tests share: the command line, stored values, and agreement computed without qnmbench."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import mpmath

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "examples"
COMMAND = [sys.executable, "-m", "qnmbench"]
#: 2Mω for spin 2, ℓ = 2, n = 0, as a bare continued fraction in plain mpmath gives it.
FUNDAMENTAL = "0.747343368836083671587", "-0.177924631377871396561"


def cli(*arguments, status=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=200, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def cli_json(*arguments, **options):
    return json.loads(cli(*arguments, "--format", "json", **options).stdout)


def stored(name):
    lines = (DATA / name).read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _number(value):
    if isinstance(value, dict):
        value = value["re"], value["im"]
    return mpmath.mpc(*value) if isinstance(value, tuple) else mpmath.mpc(value)


def digits(value, truth):
    """Each is a number, a pair of strings, or a row with re and im."""
    with mpmath.workdps(400):
        return float(-mpmath.log10(abs(_number(value) / _number(truth) - 1)))


def tabular(*rows):
    return "\\begin{tabular}{ccc}\n" + " \\\\\n".join(rows) + "\n\\end{tabular}\n"


def plugin_file(folder, body, name="trial", top=""):
    """A plugin whose `solve(self, task)` has this one line for a body."""
    path = folder / f"{name}.py"
    path.write_text(
        f"import ctypes, os, time, mpmath, qnmbench\n{top}\n"
        "def eikonal(task, n=None):\n"
        "    if task.problem.junctions:\n"
        "        raise qnmbench.Unsupported('needs a smooth potential')\n"
        "    n = task.n if n is None else n\n"
        "    return complex(task.problem.ell + 0.5, -(n + 0.5)) / (27**0.5 * float(task.problem.mass))\n"
        f"class Trial(qnmbench.Solver):\n    name = {name!r}\n"
        f"    def solve(self, task):\n        {body}\n"
        "@qnmbench.hookimpl\ndef qnmbench_solvers():\n    return [Trial()]\n"
    )
    return path
