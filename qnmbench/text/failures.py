"""One-line descriptions of exceptions, and of how a process died."""

import signal
import sys

if sys.platform != "win32":
    import resource  # at once, since it cannot be loaded when memory has run out

#: An exception may carry a whole matrix in its text.
_LONGEST_MESSAGE = 1000


def described(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return f"out of memory (MemoryError){_limit_remark()}"
    try:
        text = str(error)
    except Exception:  # a plugin's exception is foreign code too
        text = ""
    return ": ".join(filter(None, [type(error).__name__, text[:_LONGEST_MESSAGE]]))


def cause_of_death(status: int) -> str:
    """Describe the return code of a process, which is minus the signal if one ended it."""
    if status >= 0:
        return f"exit status {status}"
    cause = f"signal {-status}, {signal.strsignal(-status)}"
    # FLINT and GMP abort when they are refused memory.
    if -status == signal.SIGABRT and memory_limit():
        return f"{cause}; probably out of memory{_limit_remark()}"
    return cause


def memory_limit() -> int | None:
    """Return the bytes to which `ulimit` or a batch system holds this process."""
    if sys.platform == "win32":
        return None
    limits = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def _limit_remark() -> str:
    if limit := memory_limit():
        return f", at the limit of {limit / 1e9:.2g} GB"
    return ""
