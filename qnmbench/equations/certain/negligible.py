"""Terms that die faster than any exponential in r*, such as exp(−r³) or a Gaussian bump.

They allow no complex ray and no series at a horizon, and need none: on the real axis they soon fall below
any precision, however fast the wave grows. From there on the equation is used without them. That place is
found from a bound on the whole way from it into the end. With L the problem's size and v = dr/dr*,

    (|δv/v| + L²·|δV| + L·|δ(qΦ)|)·exp(2|Im ω|·r*) < exp(−efolds)/(1 + |ω|·L)².
"""

import math
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from itertools import accumulate
from typing import NamedTuple

from flint import acb, arb

from qnmbench.equations.certain.walks import USED_SHARE, Terminus, Walk, largest, require_tame
from qnmbench.equations.terms import Terms
from qnmbench.errors import InputError, NotConverged
from qnmbench.expressions.asymptotics import dying_terms
from qnmbench.expressions.bounding import Bounds
from qnmbench.expressions.enclosures import Cell, Enclosure, Scale
from qnmbench.expressions.evaluation import Continuation
from qnmbench.expressions.formula import Formula
from qnmbench.expressions.taylor_models import TaylorModel, Undecided
from qnmbench.numerics.precision import working_precision

#: A disc's bound is tight enough if it keeps this share of the e-folds at its entry, less so many more.
_KEPT_SHARE, _LOOSE_EFOLDS = 0.75, 4
#: A change that is not below exp(−this) is simply not negligible, and needs no close bound.
_LOUD_EFOLDS = 5
#: Paths in r cannot go nearer to a horizon than exp(−this) of the problem's size.
_DEEPEST_HANDOVER = 69
#: Terms are dropped only where that serves this many e-folds, at Im ω = −1/(2·size).
_USUAL_EFOLDS = 70
#: The walk is extended at most so often for one frequency.
_MOST_EXTENSIONS = 400


class _Stage(NamedTuple):
    """One disc of the walk: where it begins, log of the most that is dropped on it, and its length in r*."""

    radius: arb
    log_change: float
    tortoise: float


def dropped_terms(terms: Terms, probes: list[arb], ratio: float, bits: int) -> Mapping[Formula, Formula]:
    """Return the result of `dying_terms` for the equation, or nothing if they cannot be dropped."""
    if not any(node.op in ("exp", "erf") and node.root_depth == 0 for node in terms.graph.nodes):
        return {}
    with working_precision(bits):
        dying = dying_terms([*terms.formulas, terms.speed_squared], probes, ratio)
    try:
        terms.replaced(dying)
    except InputError:  # something is divided by a dying term
        return {}
    return dying


class Fading:
    """How the `dying` nodes fade on the way from `start` into an end. `behind` is about r* at the start."""

    def __init__(
        self, terms: Terms, dying: Mapping[Formula, Formula], start: acb, terminus: Terminus, behind: float
    ) -> None:
        self.rest = terms.replaced(dying)
        self._terms, self._dying, self._terminus, self._behind = terms, dying, terminus, behind
        self._walk = Walk(start, self._judged)
        self._stages: list[_Stage] = []
        self._last_change = cache(self._change_into_the_end)

    @cached_property
    def is_usable(self) -> bool:
        try:
            self.quiet_radius(-0.5j / self._terminus.length, _USUAL_EFOLDS)
        except NotConverged:
            return False
        return True

    def quiet_radius(self, omega: complex, efolds: float) -> arb:
        """Return a radius beyond which the dropped terms change the wave by less than exp(−efolds)."""
        length = self._terminus.length
        wanted = -efolds - 2 * math.log1p(abs(omega) * length)
        # A reflection from r* comes back exp(2|Im ω|·r*) larger. A little more makes their sum converge.
        rate = 2 * max(0.0, -omega.imag) + 0.1 / length
        try:
            return self._first_quiet(rate, wanted)
        except Undecided:
            raise NotConverged(
                "a term of the potential cannot be shown to die out fast enough for so damped a mode"
            ) from None

    def _first_quiet(self, rate: float, wanted: float) -> arb:
        rounded_rate = 2.0 ** math.ceil(math.log2(rate))  # so that few are ever tried
        for _ in range(_MOST_EXTENSIONS):
            distances = list(accumulate((stage.tortoise for stage in self._stages), initial=self._behind))
            changes = [s.log_change + rate * x for s, x in zip(self._stages, distances[1:], strict=True)]
            first = max((k + 1 for k, change in enumerate(changes) if not change < wanted), default=0)
            place = acb(self._stages[first].radius) if first < len(changes) else self._walk.position
            if self._is_too_deep(place):
                break
            if self._last_change(len(changes), rounded_rate) + rate * distances[-1] < wanted:
                return place.real
            for _ in range(1 + len(changes) // 8):
                stretch = self._walk.towards(self._terminus)
                self._stages.append(_Stage(stretch.start.real, *stretch.verdict))
        raise Undecided("the terms do not fade in time")

    def _is_too_deep(self, place: acb) -> bool:
        terminus = self._terminus
        return not terminus.at_infinity and terminus.depth(terminus.distance(place)) > _DEEPEST_HANDOVER

    def _judged(self, bounds: Bounds) -> tuple[float, float]:
        at_entry = self._log_change(Bounds(Cell(bounds.entry, acb(0)), bounds.entry, Continuation()))
        change = self._log_change(bounds)
        if at_entry > -_LOUD_EFOLDS:
            require_tame(self._terms, bounds)
        elif change > _KEPT_SHARE * max(at_entry, -1e5) + _LOOSE_EFOLDS:
            raise Undecided("the bound is loose")
        slowness = bounds[self._terms.speed].inverse().plain_model()
        if slowness is None:
            raise Undecided("dr*/dr is unbounded")
        return change, 2 * USED_SHARE * float(abs(bounds.cell.radius)) * slowness.largest_mean

    def _change_into_the_end(self, stages: int, rate: float) -> float:
        """Bound the log of what is dropped beyond the last stage, times exp(rate·the r* from there)."""

        def judge(bounds: Bounds) -> float:
            return self._log_change(bounds, _tortoise_into_end(self._terms, bounds).times(acb(rate)))

        assert stages == len(self._stages)
        try:
            return self._terminus.judged_from(self._walk.position, judge)
        except Undecided:
            return math.inf

    def _log_change(self, bounds: Bounds, growth: Enclosure | None = None) -> float:
        """Bound log(|δv/v| + L²·|δV| + L·|δ(qΦ)|) + Re `growth` on a cell."""
        log_length = math.log(self._terminus.length)
        try:
            speed, potential, shift = _differences(self._terms, self._dying, bounds)
            speed *= bounds[self._terms.speed].inverse()
            sizes = [part.log_largest(growth) for part in (speed, potential, shift)]
        except Undecided:
            return math.inf
        return max(sizes[0], sizes[1] + 2 * log_length, sizes[2] + log_length) + math.log(3)


def _tortoise_into_end(terms: Terms, bounds: Bounds) -> Enclosure:
    """Bound r* from the entry of an end's cell, by integrating |dr*/d log t| ≤ most·t^power."""
    cell = bounds.cell
    step = Enclosure(Scale(cell, -1 if cell.at_infinity else 1), TaylorModel.constant(cell.radius))
    rate = step * bounds[terms.speed].inverse()
    power = rate.scale.power
    most = largest(Enclosure(rate.scale * Scale(cell, -power), rate.model))
    if not math.isfinite(most):
        raise Undecided("r* is unbounded")
    if power == 0:
        return Enclosure(Scale(cell, log_power=1), TaylorModel.constant(most))
    return Enclosure(Scale(cell, min(0.0, power)), TaylorModel.constant(most / abs(power)))


def _differences(terms: Terms, dying: Mapping[Formula, Formula], bounds: Bounds) -> Iterator[Enclosure]:
    """Enclose δv, δV and δ(qΦ). They are carried through the formula, since subtracting would cancel."""
    nothing = Enclosure.constant(bounds.cell, 0)

    @cache
    def left(node: Formula) -> Enclosure:
        return bounds[node.replaced(dying)]

    found: dict[Formula, Enclosure] = {}
    for node in _touched(terms.graph, dying):
        x, (dx, *others) = node.args[0], (found.get(arg, nothing) for arg in node.args)
        match node.op:
            case "erf" if node in dying:  # it tends to ±1
                found[node] = bounds[x].erf_less(int(dying[node].value))
            case _ if node in dying:
                found[node] = bounds[node]
            case "+":
                found[node] = dx + others[0]
            case "*":
                found[node] = dx * bounds[node.args[1]] + left(x) * others[0]
            case "inverse":
                found[node] = (dx * bounds[node] * left(node)).times(acb(-1))
            case "power":  # xⁿ − yⁿ is no more than n·|x − y|·(|x| + |y|)ⁿ⁻¹
                base = bounds[x].at_most(1) + left(x).at_most(1)
                found[node] = (dx * base ** (int(node.value) - 1)).at_most(int(node.value))
            case "exp":
                found[node] = bounds[node] * _nearly(dx)
            case "log":
                found[node] = _nearly(dx * bounds[x].inverse())
            case "erf":  # on the real axis its slope is below 2
                found[node] = dx.at_most(2)
    return (found.get(formula, nothing) for formula in terms.formulas)


def _nearly(small: Enclosure) -> Enclosure:
    """Enclose exp(x) − 1 or log(1 + x), which are below 2|x| while |x| < 1/2."""
    if not largest(small) < 0.5:
        raise Undecided("the term is not small")
    return small.at_most(2)


def _touched(graph: Formula, dying: Mapping[Formula, Formula]) -> list[Formula]:
    """Return the nodes that the dying ones change, in order, without those inside a dying one."""
    changed: dict[Formula, None] = {}
    for node in graph.needed_nodes(lambda node: () if node in dying else node.args)[:-1]:
        if node in dying or any(arg in changed for arg in node.args):
            changed[node] = None
    return list(changed)
