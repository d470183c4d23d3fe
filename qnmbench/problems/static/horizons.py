"""The static region of a metric: where it ends on either side, and how dr/dr* vanishes there."""

from dataclasses import dataclass

from flint import arb

from qnmbench.equations.metric import Metric
from qnmbench.errors import InputError
from qnmbench.expressions.evaluation import SURVEY_BITS, evaluate, is_positive
from qnmbench.expressions.real import Real
from qnmbench.numerics.precision import log2_size, working_precision
from qnmbench.problems.static.zeros import Zero, merged, zeros_of
from qnmbench.text.numbers import legible

#: The metric is probed this close to a zero: 2^−60 of its radius, and far nearer than any other zero.
_CLOSE_BITS = 60
_NEARER_BITS = 20
#: A hint may be off by this part of its size.
_HINT_TOLERANCE = 0.5
THROAT_ORDER, SIMPLE_ORDER = 0.5, 1.0


@dataclass(frozen=True)
class Edge:
    """A finite end of the region, near which dr/dr* goes like |r − radius|^order.

    The order is 1/2 at a throat, 1 at a simple horizon, and more at an extremal one.
    """

    radius: Real
    order: float


def static_region(
    metric: Metric, hint: float | None, mirror: float | None, *, whole_line: bool
) -> tuple[Edge | None, Edge | None]:
    """The inner and the outer edge; None where the region goes on to infinity, or down to a mirror.

    `whole_line` says that r = 0 is no centre, so that the region may go on to r → −∞.
    """
    with working_precision(SURVEY_BITS):
        for key, function in (("metric", metric.f), ("g_rr", metric.g_rr)):
            if function and function.is_zero:
                raise InputError(f"{key}: it is zero everywhere")
        functions = dict.fromkeys((metric.f, metric.inverse_g_rr))
        zeros = merged([zero for g in functions for zero in zeros_of(g, hint, whole_line=whole_line)])
        survey = _Survey(metric, zeros)
        inner = survey.outermost_rising() if hint is None or not zeros else survey.rising_near(hint)
        if inner is None and mirror is None and not (whole_line and survey.is_static(arb(0))):
            raise InputError("metric: there is no horizon: f(r) has no root with f > 0 just outside it")
        start = inner.radius if inner else arb(mirror or 0)
        outer = next((zero for zero in zeros if zero.radius > start), None)
        inner_edge = survey.edge(inner, 1, strict=mirror is None) if inner else None
        return inner_edge, survey.edge(outer, -1) if outer else None


class _Survey:
    def __init__(self, metric: Metric, zeros: list[Zero]) -> None:
        self.metric, self.zeros = metric, zeros

    def is_static(self, r: arb) -> bool:
        with working_precision(4 * SURVEY_BITS):
            return all(is_positive(evaluate(g, r)) for g in (self.metric.f, self.metric.inverse_g_rr))

    def _gap(self, zero: Zero) -> arb:
        others = [abs(other.radius - zero.radius) for other in self.zeros if other is not zero]
        size = arb(abs(float(zero.radius)) or 1)
        return min([size * 2.0**-_CLOSE_BITS, *(other * 2.0**-_NEARER_BITS for other in others)]).mid()

    def _rises(self, zero: Zero) -> bool:
        return self.is_static(zero.radius + self._gap(zero))

    def outermost_rising(self) -> Zero | None:
        zero = next(filter(self._rises, reversed(self.zeros)), None)
        # A root at negative r counts only if the metric is static on the way there, as with f = 1 − r².
        if zero and zero.radius < 0 and not self.is_static(arb(0)):
            return None
        return zero

    def rising_near(self, hint: float) -> Zero:
        nearest = min(self.zeros, key=lambda zero: abs(float(zero.radius) - hint))
        if abs(float(nearest.radius) - hint) > _HINT_TOLERANCE * abs(hint or 1) or not self._rises(nearest):
            radii = [zero.radius for zero in self.zeros]
            roots = ", ".join(legible(radius, *radii) for radius in radii)
            raise InputError(
                f"horizon: f does not rise through zero near r = {legible(hint)}; its roots are {roots}"
            )
        return nearest

    def edge(self, zero: Zero, inward: int, *, strict: bool = True) -> Edge:
        """`inward` is the side on which the region lies. Unless `strict`, a mirror hides this edge."""
        radius = zero.refinable()
        with working_precision(4 * SURVEY_BITS):
            near, far = (radius() + inward * self._gap(zero) * k for k in (1, 2))
            f_order, g_order = (
                log2_size(evaluate(g, far)) - log2_size(evaluate(g, near))
                for g in (self.metric.f, self.metric.inverse_g_rr)
            )
        order = (f_order + g_order) / 2
        is_throat = abs(f_order) < 1e-3 and abs(g_order - 1) < 1e-3 and inward > 0
        is_horizon = f_order > 1e-3 and order > 0.5 and abs(order - round(order)) < 1e-3
        if is_throat:
            return Edge(radius, THROAT_ORDER)
        if is_horizon or not strict:
            return Edge(radius, round(order) if is_horizon else order)
        raise InputError(
            f"metric: r = {legible(radius)} is neither a horizon nor a throat: f vanishes there like the "
            f"power {f_order:z.3g} of the distance, and 1/g_rr like the power {g_order:z.3g}"
        )
