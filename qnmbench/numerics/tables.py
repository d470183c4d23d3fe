"""Formulas as the kernel takes them: polynomials in one variable and in some parameters."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import acb, ctx, fmpq, fmpq_mpoly_ctx, fmpq_poly

from qnmbench.numerics.backends import FLINT, Backend
from qnmbench.numerics.inputs import Exact, octaves, ratio, span
from qnmbench.numerics.precision import working_precision
from qnmbench.numerics.vectors import exact_entries

Formulas = Callable[..., Sequence[Any]]
#: Any coarse run holds a sum of numbers whose sizes are within so many bits of each other.
_PLAIN_BITS = 12
#: An exact value of a formula needs 64 bits for its carries. Past 100,000 it is too slow to be worth it.
_CARRY_BITS, _MOST_EXACT_BITS = 64, 100_000


class CoefficientTable:
    """`rows[i][m][d]` multiplies monomial m of the parameters and power d of the variable, in formula i."""

    _may_be_rounded = True

    def __init__(self, monomials: list[tuple[int, ...]], rows: Sequence[Sequence[Sequence[Any]]]) -> None:
        self.monomials, self.rows = monomials, rows
        self._handles: dict[str, tuple[int, Any]] = {}

    def on(self, backend: Backend) -> Any:
        """Return the table in a back end's form. Fractions are rounded anew when the precision rises."""
        built = self._handles.get(backend.name)
        if built is None or (self._may_be_rounded and built[0] < ctx.prec):
            rows = [[_packed(part, backend) for part in row] for row in self.rows]
            built = self._handles[backend.name] = ctx.prec, backend.calls.table(self.monomials, rows)
        return built[1]


class IntegerTable(CoefficientTable):
    """A table of integers: the formulas times their common `denominator`."""

    _may_be_rounded = False

    def __init__(
        self, monomials: list[tuple[int, ...]], rows: Sequence[Sequence[Sequence[int]]], denominator: int
    ) -> None:
        super().__init__(monomials, rows)
        self.denominator = denominator
        self.degrees = [max(powers) for powers in zip(*monomials, strict=True)]
        self._bits = max((entry.bit_length() for row in rows for part in row for entry in part), default=0)

    def spread(self, parameters: list[Exact]) -> int:
        """Estimate the most bits by which the sizes of two terms of the formulas differ."""
        total = self._bits if self._bits > _PLAIN_BITS else 0
        for degree, x in zip(self.degrees, parameters, strict=True):
            if (bits := degree * abs(octaves(x))) > _PLAIN_BITS:
                total += bits
        return total

    def first_zero(self, row: int, parameters: list[Exact]) -> int | None:
        """Return the least whole k ≥ 0 at which formula `row` is exactly zero, if one is found."""
        spans = (degree * span(x) for degree, x in zip(self.degrees, parameters, strict=True))
        if (bits := self._bits + sum(spans) + _CARRY_BITS) > _MOST_EXACT_BITS:
            return None
        with working_precision(bits):
            terms = self.on(FLINT).at(list(map(acb, parameters)))[row].coeffs()
        if not all(term.is_finite() for term in terms):
            return None
        real, imaginary = fmpq_poly([t.real.fmpq() for t in terms]), fmpq_poly([t.imag.fmpq() for t in terms])
        return min((int(k.p) for k, _ in real.gcd(imaginary).roots() if k.q == 1 and k >= 0), default=None)

    def without_fractions(self, parameters: list[Exact]) -> tuple[IntegerTable, list[Exact]]:
        """Return an equal table and parameters, where each fraction has gone into the table and left a 1.

        A coefficient that vanishes at such a fraction then vanishes exactly.
        """
        if len(parameters) != len(self.degrees):
            raise ValueError(f"the formulas take {len(self.degrees)} parameters, not {len(parameters)}")
        if fmpq not in map(type, parameters):
            return self, parameters
        fractions = {i: x for i, x in enumerate(parameters) if isinstance(x, fmpq)}
        scale = math.prod(int(x.q) ** self.degrees[i] for i, x in fractions.items())
        weights = [
            int((scale * math.prod((x ** powers[i] for i, x in fractions.items()), start=fmpq(1))).p)
            for powers in self.monomials
        ]
        rows = [
            [[weight * entry for entry in part] for weight, part in zip(weights, row, strict=True)]
            for row in self.rows
        ]
        rest = [1 if i in fractions else x for i, x in enumerate(parameters)]
        return IntegerTable(self.monomials, rows, self.denominator * scale), rest


def _packed(numbers: Any, backend: Backend) -> Any:
    if hasattr(numbers, "low_floats"):  # a series of the kernel
        return exact_entries(numbers) if backend is FLINT else numbers
    return list(map(backend.pack, numbers))


def traced(formulas: Formulas, constants: Mapping[str, Fraction | int]) -> IntegerTable:
    """Call `formulas` once, with symbols, and return the coefficients of the polynomials that it gives."""
    names = tuple(name for name in inspect.signature(formulas).parameters if name not in constants)
    ring = fmpq_mpoly_ctx.get(("x", len(names)), "lex")
    exact = {name: ratio(value) for name, value in constants.items()}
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
    return IntegerTable([tuple(map(int, powers)) for powers in monomials], rows, denominator)
