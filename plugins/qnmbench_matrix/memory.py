"""Refusing a matrix that would not fit, since FLINT aborts the process when an allocation fails."""

import math
import os
import sys
from pathlib import Path

from qnmbench import NotConverged

#: Measured bytes: of a complex number in FLINT before its limbs, and of an entry of the band in NumPy.
_FLINT_NUMBER, _NUMPY_ENTRY = 150, 200
#: The numbers that are held for each row, and for each entry of a matrix in FLINT.
_NUMBERS_A_ROW, _NUMBERS_AN_ENTRY = 16, 6
#: Smaller matrices are not worth asking the system about.
_SMALL_BYTES = 30e6


def check_memory(rows: int, width: int, bits: int, *, in_flint: bool) -> None:
    number = _FLINT_NUMBER + bits / 4
    entry = _NUMBERS_AN_ENTRY * number if in_flint else _NUMPY_ENTRY
    needed = rows * (_NUMBERS_A_ROW * number + width * entry)
    if needed > _SMALL_BYTES and needed > (free := _free_bytes()):
        raise NotConverged(
            f"out of memory: the matrix needs about {needed / 1e9:.2g} GB, "
            f"and {max(0, free) / 1e9:.2g} GB is free; use fewer points or a narrower stencil"
        )


def _free_bytes() -> float:
    """Return the least that the machine, the container and the process's limits leave, or infinity."""
    if sys.platform != "linux":
        return math.inf
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    found = [os.sysconf("SC_PHYS_PAGES") * page]
    pages = [int(field) for field in _fields("/proc/self/statm")]
    for kind, column in ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5)):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            found.append(limit - (pages[column] * page if pages else 0))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):  # both versions of control groups
        limits = [int(field) for field in _fields(f"/sys/fs/cgroup/{name}") if field.isdigit()]
        found += [limit - (pages[1] * page if pages else 0) for limit in limits]
    return min(found)


def _fields(path: str) -> list[str]:
    try:
        return Path(path).read_text().split()
    except OSError:
        return []
