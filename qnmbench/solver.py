"""The contract with plugin authors, under the name by which the first release offered it."""

from qnmbench.solvers.contract import Characteristic, Setting, Settings, Solver, Task

__all__ = ["Characteristic", "Setting", "Settings", "Solver", "Task"]
