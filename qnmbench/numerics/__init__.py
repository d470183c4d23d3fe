"""Numerical tools that any plugin may use."""

from qnmbench.numerics.backends import backend
from qnmbench.numerics.odes import Link, Ode, Path
from qnmbench.numerics.precision import (
    agreement,
    bits_for,
    log2_size,
    rational,
    to_acb,
    to_mpc,
    working_precision,
)
from qnmbench.numerics.quadrature import gauss_rule
from qnmbench.numerics.recurrences import Recurrence
from qnmbench.numerics.roots import find_root, search_radius
from qnmbench.numerics.sizes import growing
from qnmbench.numerics.vectors import arrays
from qnmbench.solvers.parities import nearest_solution
from qnmbench.solvers.separated import separated_solution

__all__ = [
    "Link",
    "Ode",
    "Path",
    "Recurrence",
    "agreement",
    "arrays",
    "backend",
    "bits_for",
    "find_root",
    "gauss_rule",
    "growing",
    "log2_size",
    "nearest_solution",
    "rational",
    "search_radius",
    "separated_solution",
    "to_acb",
    "to_mpc",
    "working_precision",
]
