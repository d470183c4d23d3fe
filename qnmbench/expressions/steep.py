"""Formulas with steep exponentials, rewritten so that their Taylor series do not cancel.

Over a step h, the series of 1/cosh(x) loses a factor exp(2h) if it is found by inverting that of cosh(x).
Written as 2·exp(−x)/(1 + exp(−2x)), it loses nothing where Re x > 0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from flint import acb

from qnmbench.expressions.formula import ONE, ZERO, Formula, exp, together
from qnmbench.numerics.precision import log2_size


class _Factored(NamedTuple):
    """A function in the form exp(Σ multiple·exponent)·rest."""

    multiples: Mapping[Formula, int]
    rest: Formula

    def power(self, power: int) -> _Factored:
        return _Factored({key: power * value for key, value in self.multiples.items()}, self.rest**power)

    def times(self, other: _Factored) -> _Factored:
        keys = {**self.multiples, **other.multiples}
        multiples = {key: self.multiples.get(key, 0) + other.multiples.get(key, 0) for key in keys}
        return _Factored({key: value for key, value in multiples.items() if value}, self.rest * other.rest)

    def joined(self) -> Formula:
        return exp(sum((key * value for key, value in self.multiples.items()), ZERO)) * self.rest


def is_steep(node: Formula) -> bool:
    return node.op == "exp" and node.varies and not node.root_depth


def with_largest_outside(formulas: Sequence[Formula], values: Mapping[Formula, acb]) -> list[Formula]:
    """Return the same functions, with the exponential of each sum's larger term taken out of that sum.

    `values` are those of all nodes at the centre of the series. Logarithms are kept, with their branches.
    """
    graph = together(formulas)
    sums = [node for node in graph.nodes if node.op == "+" and node.varies and not node.ratio]
    sizes = [[log2_size(values[arg]) for arg in node.args] for node in sums]
    return _rewritten(graph, frozenset(node for node, (a, b) in zip(sums, sizes, strict=True) if a >= b))


@lru_cache(maxsize=64)
def _rewritten(graph: Formula, led_by_first: frozenset[Formula]) -> list[Formula]:
    found: dict[Formula, _Factored] = {}
    for node in graph.nodes[:-1]:
        parts = [found[arg] for arg in node.args]
        is_unchanged = all(part.rest is arg for part, arg in zip(parts, node.args, strict=True))
        if is_steep(node):
            found[node] = _Factored({node.args[0]: 1}, ONE)
        elif is_unchanged or node.op in ("log", "erf", "exp"):
            found[node] = _Factored({}, node)
        elif node.op == "*":
            found[node] = parts[0].times(parts[1])
        elif node.op == "+":
            large, small = parts if node in led_by_first else parts[::-1]
            ratio = small.times(_Factored(large.multiples, ONE).power(-1))
            found[node] = _Factored(large.multiples, large.rest + ratio.joined())
        else:
            found[node] = parts[0].power(-1 if node.op == "inverse" else int(node.value))
    return [found[formula].joined() for formula in graph.args]
