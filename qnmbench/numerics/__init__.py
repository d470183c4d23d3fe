"""Numerical tools that any plugin may use."""

from qnmbench.numerics.precision import agreement, bits_for, rational, to_acb, to_mpc, working_precision
from qnmbench.numerics.roots import find_root, search_radius
from qnmbench.numerics.sizes import growing

__all__ = [
    "agreement",
    "bits_for",
    "find_root",
    "growing",
    "rational",
    "search_radius",
    "to_acb",
    "to_mpc",
    "working_precision",
]
