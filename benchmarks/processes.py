"""The other side of each contest, in an environment of its own, and the cost of a whole process."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
#: The latest one.
RELEASE = "73b4808"


class Finished(NamedTuple):
    output: str
    cpu_seconds: float
    megabytes: float


def finished(*command: Any) -> Finished:
    """Its CPU time, unlike its wall time, is little changed by other work on the machine."""
    # The caches of compiled code are part of any installation.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as errors:
        streams: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": errors, "text": True}
        with subprocess.Popen(command, cwd=folder, env=environment, **streams) as process:
            assert process.stdout
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed: {errors.read()[-1000:]}")
    return Finished(output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def quickest(repeat: int, *command: Any) -> Finished:
    return min((finished(*command) for _ in range(repeat)), key=lambda run: run.cpu_seconds)


def rows_of(run: Finished) -> list[dict[str, Any]]:
    return json.loads(run.output)["rows"]


def command_line(python: Any, arguments: str) -> list[Any]:
    words = [ROOT / word if word.endswith(".toml") else word for word in arguments.split()]
    return [python, "-m", "qnmbench", *words, "--format", "json"]


def _python_with(name: str, *requirements: str) -> Path:
    folder = ROOT / f".venv-{name}"
    if not (folder / ".installed").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", *requirements], check=True)
        (folder / ".installed").touch()
    return folder / "bin/python"


def peer_python() -> Path:
    return _python_with("peer", "qnm==0.4.4")


def release_python() -> Path:
    """It has gmpy2, as the development environment does."""
    with tempfile.TemporaryDirectory() as folder:
        archive = f"{folder}/qnmbench.tar.gz"
        subprocess.run(["git", "archive", "--prefix=qnmbench/", "-o", archive, RELEASE], check=True, cwd=ROOT)
        return _python_with("release", archive, "gmpy2")
