"""Linear equations of second order, solved by power series along a whole path at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from flint import acb, arb, ctx

from qnmbench.numerics import cancellation
from qnmbench.numerics.backends import Backend
from qnmbench.numerics.in_flint import UNTIL_NEGLIGIBLE
from qnmbench.numerics.inputs import binary, exact
from qnmbench.numerics.precision import working_precision
from qnmbench.numerics.tables import CoefficientTable, Formulas, traced

#: Close to a root of a polynomial its value cancels, and this many bits allow for any path.
_SHIFT_BITS = 160
#: Spare bits in a link's data, since the next request is often a little higher.
_SPARE_BITS = 24
#: At low precision, a link's data take the next of these precisions instead. Shifting a polynomial costs much
#: the same at any; an expansion costs the square of its length, and is quickest in double-double.
_SHIFTED_TIERS, _EXPANDED_TIERS = (112,), (44, 78, 100)


class Ode:
    """The equation a·y″ + b·y′ + c·y = 0, where a, b and c are polynomials in z and in some parameters.

    The constructor is for one parameter ω: `a[m][d]` multiplies ω^m·z^d, and is a number of any type.
    """

    def __init__(
        self, a: Sequence[Sequence[Any]], b: Sequence[Sequence[Any]], c: Sequence[Sequence[Any]]
    ) -> None:
        powers = range(max(len(a), len(b), len(c)))
        rows = [[*row, *[()] * (len(powers) - len(row))] for row in (a, b, c)]
        self._table = CoefficientTable([(power,) for power in powers], rows)

    @classmethod
    def stated(cls, coefficients: Formulas, **constants: Fraction | int) -> Ode:
        """Build the equation from a function `coefficients(z, *parameters)` that returns a, b and c.

        The function is called once, with symbols, and must return polynomials with rational coefficients.
        `constants` fix some of its parameters by name.
        """
        ode = cls.__new__(cls)
        ode._table = traced(coefficients, constants)
        return ode


class Link:
    """One part of a `Path`. Make one with `Link.step`, `Link.expanded` or `Link.jump`.

    They take functions in place of numbers, and call them again whenever the precision has to rise. `zeros`
    is the order of the zero of a at the start of a step. If it is not 0, that point must be regular singular.
    """

    def __init__(self, build: Callable[[Backend], Any], tiers: Sequence[int] = ()) -> None:
        self._build, self._tiers = build, tiers
        self._built: dict[str, tuple[int, Any]] = {}

    @classmethod
    def step(cls, ode: Ode, start: Callable[[], Any], end: Callable[[], Any], zeros: int = 0) -> Link:
        """Return a step by one power series from z = `start()` to `end()`, well within its radius."""

        def build(backend: Backend) -> Any:
            with working_precision(ctx.prec + _SHIFT_BITS):
                origin = acb(binary(start()))
                h = binary(end()) - origin
                table, pack = ode._table.on(backend), backend.pack
                return backend.calls.step(table, pack(origin), pack(h), zeros, ctx.prec)

        return cls(build, _SHIFTED_TIERS)

    @classmethod
    def expanded(cls, expand: Callable[[], tuple[Any, Ode]], zeros: int = 0) -> Link:
        """Return a step for an equation with any analytic coefficients.

        `expand()` returns the step's length h, and the equation in τ = (z − start)/h, with a, b and c as
        Taylor series that hold up to τ = 1.
        """

        def build(backend: Backend) -> Any:
            h, ode = expand()
            return backend.calls.step(ode._table.on(backend), None, backend.pack(h), zeros, ctx.prec)

        return cls(build, _EXPANDED_TIERS)

    @classmethod
    def jump(cls, matrix: Callable[[], Sequence[Sequence[Any]]]) -> Link:
        """Return a link that multiplies the column (y, y′) by the 2 × 2 `matrix()`, as a thin shell does."""
        return cls(lambda backend: backend.calls.jump([backend.pack(x) for row in matrix() for x in row]))

    def _on(self, backend: Backend, bits: int) -> Any:
        built = self._built.get(backend.name)
        if built is None or built[0] < bits:
            roomy = next((tier for tier in self._tiers if tier >= bits), bits + bits // 8 + _SPARE_BITS)
            with working_precision(roomy):
                built = self._built[backend.name] = ctx.prec, self._build(backend)
        return built[1]


class Path:
    """A chain of `links` along which one solution is carried, with no power above `order` in any series.

    `start(*parameters)` returns (y, y′) at the working precision. If the first step starts at a
    singular point, it returns (σ,) instead, for the solution that starts like τ^σ.
    """

    def __init__(
        self, links: Sequence[Link], start: Callable[..., Sequence[Any]], order: int = UNTIL_NEGLIGIBLE
    ) -> None:
        self._links, self._start, self._order = links, start, order
        self._meter = cancellation.RoundOffMeter()
        #: The back end, the precisions and the links of the latest `carry_at`.
        self._built: tuple[Any, ...] = ()

    def like(self, other: Path) -> Path:
        """Expect to lose as many bits as `other` last did, which saves a trial run. Return this path."""
        self._meter.expect(other._meter.lost_bits)
        return self

    def carry(self, batch: Sequence[Sequence[Any]]) -> list[tuple[acb, acb]]:
        """Return (y, y′) at the end, for each tuple of parameters in `batch`.

        Parameters count as exact. The errors of y and h·y′ are below FLINT's working precision, relative
        to the larger of the two, where h is the last step. They are NaN at a pole of the first series.
        """
        batch = [[x.mid() if isinstance(x, (acb, arb)) else x for x in point] for point in batch]

        def run(backend: Backend, bits: int, check_bits: int) -> tuple[list[acb], int]:
            links, pack = [link._on(backend, bits) for link in self._links], backend.pack
            with working_precision(bits):
                starts = [(list(map(pack, point)), list(map(pack, self._start(*point)))) for point in batch]
            results = backend.calls.carry(links, starts, self._order, bits, check_bits)
            values = [backend.unpack(value) for state, _ in results for value in state]
            return values, min((agreed for _, agreed in results), default=check_bits)

        values = self._meter.settle(run, [exact(x) for point in batch for x in point], 2 * len(batch))
        if len(batch) > 1 and not values[0].is_finite():  # one pole must not take the others with it
            return [self.carry([point])[0] for point in batch]
        return list(zip(values[::2], values[1::2], strict=True))

    def carry_at(self, parameters: Sequence[Any], precisions: Sequence[int]) -> list[acb]:
        """Return (y, y′) at the end, with each link at its own precision in bits and no check of round-off.

        This is for a caller that estimates the loss, and measures it in the end as `find_root` does.
        """

        def run(backend: Backend, bits: int, check_bits: int) -> tuple[list[acb], int]:
            if self._built[:2] != (backend, precisions):
                links = [link._on(backend, own) for link, own in zip(self._links, precisions, strict=True)]
                self._built = backend, list(precisions), links
            with working_precision(bits):
                start = list(map(backend.pack, self._start(*parameters)))
                point = list(map(backend.pack, parameters))
            state = backend.calls.carry_at(self._built[2], point, start, self._order, precisions)
            return list(map(backend.unpack, state)), 0

        try:
            return cancellation.on_best_backend(run, ctx.prec, max(precisions, default=ctx.prec), 0)[0]
        except ZeroDivisionError:
            return [acb("nan")] * 2
