"""Black-hole quasinormal modes by many methods, with the digits and the cost of each."""

from qnmbench.api import Mode, compare, solve, spectrum, sweep
from qnmbench.errors import InputError, NotConverged, Unsupported
from qnmbench.problem.model import Junction, Problem
from qnmbench.solvers.contract import Setting, Solver, Task
from qnmbench.solvers.hook import hookimpl
from qnmbench.version import __version__

__all__ = [
    "InputError",
    "Junction",
    "Mode",
    "NotConverged",
    "Problem",
    "Setting",
    "Solver",
    "Task",
    "Unsupported",
    "__version__",
    "compare",
    "hookimpl",
    "solve",
    "spectrum",
    "sweep",
]
