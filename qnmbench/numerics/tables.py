"""Formulas as the kernel takes them: polynomials in one variable and in some parameters."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx

from qnmbench.numerics.backends import FLINT, Backend
from qnmbench.numerics.vectors import exact_entries

Formulas = Callable[..., Sequence[Any]]


class Table:
    """`rows[i][m][d]` multiplies monomial m of the parameters and power d of the variable, in formula i."""

    def __init__(self, monomials: list[tuple[int, ...]], rows: Sequence[Sequence[Sequence[Any]]]) -> None:
        self.monomials, self.rows = monomials, rows
        self._handles: dict[str, Any] = {}

    def on(self, backend: Backend) -> Any:
        if backend.name not in self._handles:
            rows = [[_packed(part, backend) for part in row] for row in self.rows]
            self._handles[backend.name] = backend.calls.table(self.monomials, rows)
        return self._handles[backend.name]


def _packed(numbers: Any, backend: Backend) -> Any:
    if hasattr(numbers, "low_floats"):  # a series of the kernel
        return exact_entries(numbers) if backend is FLINT else numbers
    return list(map(backend.pack, numbers))


def traced(formulas: Formulas, constants: Mapping[str, Fraction | int]) -> tuple[Table, int]:
    """Call `formulas` once, with symbols. Returns them times their common denominator, and that."""
    names = tuple(name for name in inspect.signature(formulas).parameters if name not in constants)
    ring = fmpq_mpoly_ctx.get(("x", len(names)), "lex")
    exact = {name: fmpq(value.numerator, value.denominator) for name, value in constants.items()}
    try:
        stated = formulas(**dict(zip(names, ring.gens(), strict=True)), **exact)
        polynomials = [(ring.constant(0) + formula).to_dict() for formula in stated]
    except TypeError as error:
        advice = "pass any other number, such as 1j or 0.5, as a parameter"
        raise TypeError(f"the formulas must be polynomials with rational coefficients: {advice}") from error
    denominator = math.lcm(*(int(value.q) for terms in polynomials for value in terms.values()))
    monomials = sorted({powers[1:] for terms in polynomials for powers in terms})
    rows: list[list[list[int]]] = [[[] for _ in monomials] for _ in polynomials]
    for row, terms in zip(rows, polynomials, strict=True):
        for powers, value in terms.items():
            part, degree = row[monomials.index(powers[1:])], int(powers[0])
            part += [0] * (degree + 1 - len(part))
            part[degree] = int((value * denominator).p)
    return Table([tuple(map(int, powers)) for powers in monomials], rows), denominator
