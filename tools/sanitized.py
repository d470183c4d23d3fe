"""Runs pytest on a copy of the package whose kernel has the address and undefined-behaviour sanitizers."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from hatch_build import PACKAGE, WARNINGS, compile_kernel  # noqa: E402

SANITIZERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
#: Without optimisation it builds in a third of the time, and every index into a vector is checked.
FLAGS = [*SANITIZERS, *WARNINGS, "-O0", "-g1", "-D_GLIBCXX_ASSERTIONS"]
#: Fails unless the sanitized kernel is the one under test.
MAIN = """
import sys, pytest
from qnmbench.numerics import backends
assert backends.preferred.calls.__file__.startswith(sys.argv[1]), "the sanitized kernel did not load"
sys.exit(pytest.main(["--capture=sys", *sys.argv[2:]]))
"""


def runtime(library: str) -> str:
    return subprocess.check_output(
        [os.environ.get("CXX", "g++"), f"-print-file-name={library}"], text=True
    ).strip()


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        site = Path(folder, "site")
        shutil.copytree(
            ROOT / "qnmbench", site / "qnmbench", ignore=shutil.ignore_patterns("*.so", "__pycache__")
        )
        shutil.copy(compile_kernel(ROOT, Path(folder, "build"), FLAGS), site / PACKAGE)
        environment = os.environ | {
            "PYTHONPATH": str(site),
            # Python itself has no sanitizer, so the runtimes must be loaded before it.
            "LD_PRELOAD": f"{runtime('libasan.so')} {runtime('libstdc++.so')}",
            "ASAN_OPTIONS": "detect_leaks=0",  # Python frees little at exit
        }
        return subprocess.call([sys.executable, "-P", "-c", MAIN, str(site), *sys.argv[1:]], env=environment)


if __name__ == "__main__":
    sys.exit(main())
