"""Enclosing a formula on one cell, node by node, with each logarithm on the branch of the way there."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, ctx, fmpq

from qnmbench.expressions.enclosures import Cell, Enclosure, Scale
from qnmbench.expressions.evaluation import Continuation, polynomial
from qnmbench.expressions.formula import IMAGINARY_UNIT, ONE, Formula, together
from qnmbench.expressions.taylor_models import TERMS, TaylorModel, Undecided
from qnmbench.numerics.precision import log2_size, working_precision

#: Coefficients that cancel to this many bits, at the cell's own scale, are taken to cancel exactly.
_BITS = 192
#: A constant with no formula, such as the radius of a horizon, is good to all but so many bits.
_DOUBTFUL_BITS = 16
#: Definitions that use each other twice would double the terms of a sum each time.
_MOST_SUMMANDS = 40


def bits_for_cell(centre: acb, radius: float) -> int:
    """Return enough bits to tell the points of a cell apart, even where a function has a double zero."""
    smallness = log2_size(centre) - math.log2(radius) if radius and centre != 0 else 0
    return _BITS + 64 * math.ceil(max(0, smallness) / 32)


def with_doubt(value: acb) -> acb:
    """Return a ball that holds the true value of a number computed at the working precision."""
    return value * arb(1, arb(2) ** (_DOUBTFUL_BITS - ctx.prec))


class _Logarithm(NamedTuple):
    """A logarithm in the form log(scale) + model."""

    scale: Scale
    model: TaylorModel


class Bounds:
    """The enclosures of formulas on one cell: `bounds[formula]` is an Enclosure.

    `branches` hold at `entry`, a point of the cell. Work at the precision of `bits_for_cell`. Indexing raises
    Undecided unless the formula is shown to be analytic on the cell.
    """

    def __init__(self, cell: Cell, entry: acb, branches: Continuation) -> None:
        self.cell, self.entry, self._branches = cell, entry, branches.copy()
        self._found: dict[Formula, Enclosure] = {}
        self._logarithms: dict[Formula, _Logarithm] = {}
        self._formulas: dict[Enclosure, Formula] = {}
        self._inverses: dict[str, Enclosure] = {}
        #: Sums of logarithms as a rest and a multiple of λ, so that the λ of log(r + 1) − log(r) cancels.
        self._split: dict[Formula, tuple[Enclosure, Enclosure]] = {}
        ctx.cap = max(ctx.cap, TERMS)

    def __getitem__(self, formula: Formula) -> Enclosure:
        for node in _needed(formula):
            if node not in self._found:
                self._found[node] = self._enclosure(node)
        return self._found[formula]

    def at_entry(self, formula: Formula) -> acb:
        return self._branches.all_values(formula, self.entry)[formula].mid()

    def branches_at(self, z: acb) -> Continuation:
        """Return the branches, at another point of the cell, of the logarithms enclosed so far."""
        branches = Continuation()
        for node, logarithm in self._logarithms.items():  # inner ones come first
            branches.angles[node] = self._angle(logarithm, z, branches)
        return branches

    def _enclosure(self, node: Formula) -> Enclosure:
        if not node.varies:
            return Enclosure.constant(self.cell, _constant(node, ctx.prec))
        if node.ratio:
            return self._rational(node)
        if node.op == "exp":
            return self._exponential(node)
        if (split := self._split_parts(node)) is not None:
            self._split[node] = split
            return split[0] + split[1]
        if (found := self._by_intervals(node)) is not None:
            return found
        x = self._found[node.args[0]]
        match node.op:
            case "+":
                return x + self._found[node.args[1]]
            case "*":
                return x * self._found[node.args[1]]
            case "inverse":
                return x.inverse()
            case "power":
                return x ** int(node.value)
            case "log":
                return self._logarithm(node, x)
        sign = 1 if self.at_entry(node.args[0]).real > 0 else -1
        return x.erf_less(sign) + Enclosure.constant(self.cell, sign)

    def _by_intervals(self, node: Formula) -> Enclosure | None:
        """Enclose a real product by intervals, which keep the sign of (r* − c)² where discs do not."""
        if not self.cell.is_real or node.op not in ("*", "power", "inverse") or IMAGINARY_UNIT in node.nodes:
            return None
        x, y = self._found[node.args[0]], self._found[node.args[-1]]
        if not ((first := x.real_interval()) and (second := y.real_interval())):
            return None
        if node.op == "*":
            return Enclosure(x.scale * y.scale, TaylorModel.between(*(a * b for a in first for b in second)))
        power = int(node.value) if node.op == "power" else -1
        return Enclosure(x.scale**power, TaylorModel.between(*(a**power for a in first)))

    def _split_parts(self, node: Formula) -> tuple[Enclosure, Enclosure] | None:
        if node.op not in ("+", "*") or not any(arg in self._split for arg in node.args):
            return None
        nothing = Enclosure.constant(self.cell, 0)
        (a, a_log), (b, b_log) = (self._split.get(arg, (self._found[arg], nothing)) for arg in node.args)
        if node.op == "+":
            return a + b, a_log + b_log
        if all(arg.varies for arg in node.args):  # the product may hold λ²
            return None
        return a * b, a * b_log + a_log * b

    def _rational(self, node: Formula) -> Enclosure:
        """Invert the denominator factor by factor, since a power is far harder to invert than its base."""
        top, factors = _factors(node)
        found = self._polynomial(top)
        for key, factor, power in factors:
            if key not in self._inverses:
                self._inverses[key] = self._polynomial(factor).inverse()
            found *= self._inverses[key] ** power
        return found

    def _polynomial(self, exact: Any) -> Enclosure:
        cell = self.cell
        terms = polynomial(exact)(acb_poly([cell.centre, cell.radius])).coeffs()
        if cell.at_infinity:
            return Enclosure(Scale(cell, 1 - len(terms)), TaylorModel(acb_poly(terms[::-1])))
        zeros = 0
        if cell.angles:  # at an end, the power with which it vanishes goes into the scale
            zeros = next((k for k, term in enumerate(terms) if not term.contains(0)), 0)
        return Enclosure(Scale(cell, zeros), TaylorModel(acb_poly(terms[zeros:])))

    def _exponential(self, node: Formula) -> Enclosure:
        """Exponentiate term by term, so that exp(2x) is seen to be exp(x)², and exp(log x/2) to be √x."""
        found = Enclosure.constant(self.cell, 1)
        for factor_formula, term in summands(node.args[0]):
            factor = _constant(factor_formula, ctx.prec)
            if term.op == "log" and term.varies and factor.imag.is_zero():
                scale, model = self._logarithms[term]
                found *= Enclosure(scale**factor, model.times(factor).exp())
            else:
                exponent = self._found[term]
                exponent.is_real = IMAGINARY_UNIT not in term.nodes
                self._formulas[exponent] = term
                found *= exponent.exp(factor)
        return found

    def _logarithm(self, node: Formula, x: Enclosure) -> Enclosure:
        scale, cell = x.scale, self.cell
        logarithm = _Logarithm(scale, x.model.log())
        wanted = float(self.at_entry(node).imag)
        turns = (wanted - self._angle(logarithm, self.entry, self._branches)) / math.tau
        if not math.isfinite(turns):
            raise Undecided("a logarithm is singular")
        model = logarithm.model + TaylorModel.constant(acb(0, 2 * round(turns)) * acb.pi())
        self._logarithms[node] = _Logarithm(scale, model)
        # log t = depth − λ, and |log(λ/depth)| ≤ |λ|/depth.
        offset = scale.power * arb(cell.depth) + scale.log_power * arb(cell.depth).log()
        slope = TaylorModel.constant(-scale.power) + TaylorModel.at_most(abs(scale.log_power) / cell.depth)
        rest = Enclosure(Scale(cell), model + TaylorModel.constant(acb(offset))) + scale.exponent()
        growing = Enclosure(Scale(cell, log_power=1), slope)
        if not slope.is_zero:
            self._split[node] = rest, growing
        return rest + growing

    def _angle(self, logarithm: _Logarithm, z: acb, branches: Continuation) -> float:
        """Return the imaginary part of a logarithm at z, well enough to tell its branch."""
        scale, model = logarithm
        if not model.error < 1:
            raise Undecided("the branch of a logarithm is unsure")
        t = self.cell.local(z)
        total = model.polynomial(t)
        if scale.power or scale.log_power:
            total += scale.power * t.log() + scale.log_power * (self.cell.depth - t.log()).log()
        for exponent, factor in scale.exponents.items():
            if (term := self._formulas.get(exponent)) is None:
                raise Undecided("the branch of a logarithm is unsure")
            total += factor * branches.all_values(term, z)[term]
        return float(total.imag)


@lru_cache(maxsize=512)
def summands(formula: Formula) -> list[tuple[Formula, Formula]]:
    """Return the pairs (constant, term) whose products add up to the formula. A rational part stays whole."""
    found: list[tuple[Formula, Formula]] = []
    waiting = [(ONE, formula)]
    while waiting:
        factor, node = waiting.pop()
        constants = [arg for arg in node.args if not arg.varies]
        if node.varies and node.op == "*" and constants:
            waiting += [(factor * constants[0], arg) for arg in node.args if arg.varies]
        elif node.varies and node.op == "+" and not node.ratio and len(found + waiting) < _MOST_SUMMANDS:
            waiting += [(factor, arg) for arg in node.args]
        else:
            found.append((factor, node))
    return found


@lru_cache(maxsize=256)
def _needed(formula: Formula) -> list[Formula]:
    return formula.needed_nodes(_inputs)


def _inputs(node: Formula) -> Sequence[Formula]:
    """Return the nodes from which this one is enclosed. A constant or rational one is enclosed whole."""
    if not node.varies or node.ratio:
        return ()
    return [term for _, term in summands(node.args[0])] if node.op == "exp" else node.args


@lru_cache(maxsize=512)
def _factors(node: Formula) -> tuple[Any, list[tuple[str, Any, int]]]:
    """Return the numerator, and each square-free factor of the denominator with a key and its power."""
    assert node.ratio
    top, bottom = node.ratio
    content, factors = bottom.factor_squarefree()
    return top / content, [(str(factor), factor, power) for factor, power in factors]


@lru_cache(maxsize=512)
def _constant(node: Formula, bits: int) -> acb:
    if node.exact is not None:
        return acb(fmpq(node.exact.numerator, node.exact.denominator))
    with working_precision(2 * bits):
        value = Continuation().all_values(node, acb(0))[node]
    return with_doubt(value)


def factors_that_must_not_vanish(
    formulas: Sequence[Formula], divisors: Sequence[Formula] = ()
) -> list[Formula]:
    """Return the factors of the `divisors`, and of every denominator and every logarithm's argument."""
    nodes = together([*formulas, *divisors]).nodes
    waiting = [node.args[0] for node in nodes if node.op in ("inverse", "log")] + list(divisors)
    found: dict[Formula, None] = {}
    while waiting:
        node = waiting.pop()
        if node.op in ("*", "power") and not node.ratio:
            waiting += node.args
        elif node.varies and (node.ratio or node.op not in ("exp", "inverse")):
            found[node] = None
    return list(found)
