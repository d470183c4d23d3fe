"""What timings depend on."""

import contextlib
import os
import platform
import re
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import flint
import mpmath

from qnmbench.numerics.backends import backend
from qnmbench.results.plain import Data
from qnmbench.version import __version__


@cache
def library_versions() -> dict[str, str]:
    found = {"python-flint": flint.__version__, "mpmath": mpmath.__version__}
    for package in ("numpy", "scipy"):
        with contextlib.suppress(PackageNotFoundError):
            found[package] = version(package)
    return found


def environment() -> Data:
    return {
        "qnmbench": __version__,
        "python": platform.python_version(),
        **library_versions(),
        "backend": backend(),
        "system": f"{platform.system()} {platform.machine()}",
        "processor": processor(),
        "cores": os.cpu_count(),
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
    }


def processor() -> str:
    with contextlib.suppress(OSError):
        if match := re.search(r"model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text()):
            return match[1]
    return platform.processor() or platform.machine()
