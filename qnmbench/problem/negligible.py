"""Terms that die faster than any exponential in r*, such as exp(−r³) or a Gaussian bump.

They allow no complex ray and no series at a horizon, and need none: on the real axis they soon fall below
any precision, however fast the wave grows. From there on the equation is used without them.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache

from flint import acb, arb

from qnmbench.errors import InputError, NotConverged
from qnmbench.expressions.asymptotics import dying_terms
from qnmbench.expressions.evaluation import Continuation
from qnmbench.expressions.formula import together
from qnmbench.numerics.precision import log2_size, working_precision
from qnmbench.problem.terms import Terms

#: r* is only estimated, so the growth of the wave is taken this much larger.
_GROWTH_MARGIN = 1.5
#: So many stations in a row must be quiet, lest one sit on a zero of the term.
_QUIET_STATIONS = 3
#: What is dropped must be below 2^−60 at the far probe, or it was not what it seemed.
_PROBE_BITS = 60


@dataclass(frozen=True)
class Station:
    """A radius on the way to the end, and about its distance in r* from the barrier."""

    radius: arb
    tortoise: float


def without_dying_terms(
    terms: Terms, probes: list[arb], ratio: float, length: float, bits: int
) -> Terms | None:
    """The terms that are left, or None if none dies. `probes` and `ratio` are those of `dying_terms`."""
    if not any(node.op in ("exp", "erf") and node.root_depth == 0 for node in terms.graph.nodes):
        return None
    with working_precision(bits):
        dying = dying_terms([*terms.formulas, terms.speed_squared], probes, ratio)
        try:
            rest = terms.replaced(dying)
        except InputError:  # something is divided by a dying term
            return None
        return rest if dying and _difference(terms, rest, probes[-1], length) < -_PROBE_BITS else None


def _difference(terms: Terms, rest: Terms, radius: arb, length: float) -> float:
    """log₂ of a bound on the relative change of the equation, which round-off limits."""
    values = Continuation().all_values(together([terms.graph, rest.graph]), acb(radius))
    pairs = zip(terms.formulas, rest.formulas, strict=True)
    speed, potential, shift = (acb(0) if a is b else values[a] - values[b] for a, b in pairs)
    change = abs(speed / values[terms.speed]) + abs(potential) * length**2 + abs(shift) * length
    return log2_size(change.abs_upper())


def quiet_station(
    terms: Terms, rest: Terms, stations: Iterable[Station], length: float
) -> Callable[[complex, float], int]:
    """From ω and the e-folds of accuracy, to the index of the first station where `rest` will do."""
    places = list(stations)

    @cache
    def log_difference(index: int, bits: int) -> float:
        with working_precision(bits):
            return _difference(terms, rest, places[index].radius, length) * math.log(2)

    def is_quiet(index: int, omega: complex, efolds: float) -> bool:
        growth = 2 * _GROWTH_MARGIN * max(0.0, -omega.imag) * (places[index].tortoise + length)
        wanted = efolds + growth + 2 * math.log1p(abs(omega) * length)
        # A power of two, so that few precisions are ever tried.
        bits = 2 ** math.ceil(math.log2(2 * wanted + 200 + index))
        return log_difference(index, bits) < -wanted

    def first_quiet(omega: complex, efolds: float) -> int:
        for index in range(len(places) - _QUIET_STATIONS):
            if all(is_quiet(index + k, omega, efolds) for k in range(_QUIET_STATIONS)):
                return index
        raise NotConverged("a term of the potential dies out too slowly for so damped a mode")

    return first_quiet
