"""The commands as Python functions. Their machinery is imported on first use, to keep start-up short."""

from qnmbench.api.calling import Execution
from qnmbench.api.judging import audit, compare
from qnmbench.api.modes import Mode, solve, spectrum, sweep

__all__ = ["Execution", "Mode", "audit", "compare", "solve", "spectrum", "sweep"]
