"""The commands as Python functions. Their machinery is imported on first use, to keep start-up short."""

from qnmbench.api.calling import Execution
from qnmbench.api.judging import audit, compare
from qnmbench.api.modes import Mode, solve, spectrum, sweep
from qnmbench.api.pictures import plot

__all__ = ["Execution", "Mode", "audit", "compare", "plot", "solve", "spectrum", "sweep"]
