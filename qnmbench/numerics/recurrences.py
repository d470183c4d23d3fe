"""Linear recurrences whose coefficients are polynomials in the index."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import acb

from qnmbench.numerics import backends
from qnmbench.numerics.backends import Backend
from qnmbench.numerics.cancellation import Gauge
from qnmbench.numerics.tables import Formulas, traced

#: An order that no series reaches.
UNTIL_NEGLIGIBLE = 10**7


class Recurrence:
    """c₀(k)·a(k+1) + c₁(k)·a(k) + … + c_m(k)·a(k+1−m) = 0.

    `coefficients(k, *parameters)` returns c₀ … c_m as polynomials with rational coefficients. It is
    called once, with symbols; `constants` fix some of its parameters by name.

    Inputs count as exact. The results of one call are good to FLINT's working precision, relative to the
    largest of them. They are NaN if a coefficient that must be divided by is zero.
    """

    def __init__(self, coefficients: Formulas, **constants: Fraction | int) -> None:
        self._table, self._denominator = traced(coefficients, constants)
        if len(self._table.rows) < 2:
            raise ValueError("a recurrence needs two coefficients or more")
        self._gauges = {call: Gauge() for call in ("run", "series", "fraction")}

    def forward(self, parameters: Sequence[Any], terms: Sequence[Any], first: int, last: int) -> list[acb]:
        """From the m `terms` that end with a(first) to the m that end with a(last), in ascending order."""
        if last < first:
            raise ValueError("`last` lies before `first`")
        return self._run(parameters, terms[::-1], first, last)[::-1]

    def backward(self, parameters: Sequence[Any], terms: Sequence[Any], first: int, last: int) -> list[acb]:
        """The same downward. The terms are in ascending order here too."""
        if last > first:
            raise ValueError("`last` lies after `first`")
        return self._run(parameters, terms, first - 1, last - 1)

    def series(
        self, parameters: Sequence[Any], x: Any, order: int = UNTIL_NEGLIGIBLE, *, least: float = 0
    ) -> list[acb]:
        """y = Σ a(k)·x^k and x·y′, for a(0) = 1 and no earlier terms.

        The sum ends at k = `order`, or where its terms have become negligible and k has passed `least`.
        """

        def run(backend: Backend, *bits: int) -> tuple[list[acb], int]:
            return self._call(backend, "series", parameters, backend.pack(x), order, least, *bits)

        return self._gauges["series"].settle(run, _place(*parameters, x, order, least), 2)

    def fraction(self, parameters: Sequence[Any], depth: int, *, inversion: int = 0, tail: Any = 0) -> acb:
        """The continued fraction of three terms, inverted `inversion` times: zero for a minimal solution.

        This is equation k = `inversion` over a(k), where the terms below follow from a(−1) = 0 and those
        above from a(depth+1) = `tail`·a(depth). Its error is relative to the largest of its three terms.
        """
        if len(self._table.rows) != 3 or not 0 <= inversion <= depth:
            raise ValueError("a fraction needs three terms, and an inversion between 0 and its depth")

        def run(backend: Backend, *bits: int) -> tuple[list[acb], int]:
            return self._call(backend, "fraction", parameters, inversion, depth, backend.pack(tail), *bits)

        above, here, below = self._gauges["fraction"].settle(
            run, _place(*parameters, depth, inversion, tail), 3
        )
        return ((above + here + below) / self._denominator).mid()

    def float_fraction(
        self, parameters: tuple[complex, ...], depth: int, inversion: int, tail: complex
    ) -> complex:
        """`fraction` in plain doubles, unchecked: `find_root(takes_floats=True)` measures their round-off."""
        backend = backends.preferred
        value = backend.calls.float_fraction(self._table.on(backend), parameters, inversion, depth, tail)
        return value / self._denominator

    def _run(self, parameters: Sequence[Any], terms: Sequence[Any], first: int, stop: int) -> list[acb]:
        if len(terms) != len(self._table.rows) - 1:
            raise ValueError(
                f"this recurrence starts from {len(self._table.rows) - 1} terms, not {len(terms)}"
            )

        def run(backend: Backend, *bits: int) -> tuple[list[acb], int]:
            return self._call(backend, "run", parameters, list(map(backend.pack, terms)), first, stop, *bits)

        return self._gauges["run"].settle(run, _place(*parameters, *terms, first, stop), len(terms))

    def _call(
        self, backend: Backend, name: str, parameters: Sequence[Any], *rest: Any
    ) -> tuple[list[acb], int]:
        call = getattr(backend.calls, name)
        values, agreed = call(self._table.on(backend), list(map(backend.pack, parameters)), *rest)
        return list(map(backend.unpack, values)), agreed


def _place(*inputs: Any) -> list[complex]:
    return list(map(complex, inputs))
