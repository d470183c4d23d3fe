"""Nodes on [0, 1] and the weights of the first two derivatives of the interpolating polynomial."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import acb, acb_mat, acb_poly, arb, fmpq

from qnmbench.numerics import arrays


@dataclass
class Grid:
    """`barycentric` holds the weights of the interpolating polynomial on the nodes of one stencil."""

    nodes: list[arb]
    barycentric: list[arb]

    @property
    def stencil(self) -> int:
        return len(self.barycentric)

    @cached_property
    def weights(self) -> tuple[list[list[arb]], list[list[arb]]]:
        """Of the first and the second derivative on one stencil: row i is for its i-th node."""
        return _weights(self.nodes[: self.stencil], self.barycentric)

    @cached_property
    def array_weights(self) -> tuple[list[Any], list[Any]]:
        """The same, with a vector of the kernel for each row."""
        nodes, barycentric = arrays().vector(self.nodes[: self.stencil]), arrays().vector(self.barycentric)
        first, second = [], []
        for i in range(self.stencil):
            unit = arrays().unit_vector(self.stencil, i)
            inverse = (1.0 - unit) / ((nodes[i] - nodes) * (1.0 - unit) + unit)
            diagonal = inverse.sum()
            row = barycentric * inverse / barycentric[i]
            first.append(row + unit * diagonal)
            second.append(2.0 * row * (diagonal - inverse) + unit * (diagonal**2 - (inverse**2).sum()))
        return first, second

    def window(self, row: int) -> int:
        """The index of the first node that `row` uses."""
        return min(max(row - self.stencil // 2, 0), len(self.nodes) - self.stencil)

    @cached_property
    def _operators(self) -> list[tuple[acb_mat, acb_poly]]:
        return [(acb_mat(w), acb_poly(w[self.stencil // 2][::-1])) for w in self.weights]

    def derivatives(self, values: list[acb]) -> list[list[acb]]:
        """The first and the second derivative at every node."""
        size, stencil, half = len(values), self.stencil, self.stencil // 2
        if size == stencil:
            column = acb_mat(size, 1, values)
            return [(matrix * column).entries() for matrix, _ in self._operators]
        head, foot = acb_mat(stencil, 1, values[:stencil]), acb_mat(stencil, 1, values[-stencil:])
        signal = acb_poly(values)
        found = []
        for matrix, kernel in self._operators:
            # Away from the ends every row has the same weights, so they act as one convolution.
            inside = (signal * kernel).coeffs()[stencil - 1 : size]
            inside += [acb(0)] * (size - stencil + 1 - len(inside))
            found.append((matrix * head).entries()[:half] + inside + (matrix * foot).entries()[half + 1 :])
        return found


def _weights(nodes: list[arb], barycentric: list[arb]) -> tuple[list[list[arb]], list[list[arb]]]:
    """Both matrices in barycentric form; the nodes are symmetric, so half the rows give the rest."""
    first, second = [], []
    size = len(nodes)
    for i in range((size + 1) // 2):
        inverse = [arb(0) if j == i else 1 / (nodes[i] - node) for j, node in enumerate(nodes)]
        scale, diagonal = 1 / barycentric[i], sum(inverse, arb(0))
        row = [weight * scale * gap for weight, gap in zip(barycentric, inverse, strict=True)]
        curved = [2 * entry * (diagonal - gap) for entry, gap in zip(row, inverse, strict=True)]
        row[i], curved[i] = diagonal, diagonal * diagonal - sum((gap * gap for gap in inverse), arb(0))
        first.append([entry.mid() for entry in row])
        second.append([entry.mid() for entry in curved])
    first += [[-entry for entry in reversed(row)] for row in reversed(first[: size // 2])]
    second += [row[::-1] for row in reversed(second[: size // 2])]
    return first, second


def uniform_grid(points: int, stencil: int) -> Grid:
    nodes = [(arb(k) / (points - 1)).mid() for k in range(points)]
    barycentric = [arb((-1) ** k * math.comb(stencil - 1, k)) for k in range(stencil)]
    return Grid(nodes, barycentric)


def chebyshev_grid(points: int) -> Grid:
    nodes = [((1 - arb.cos_pi_fmpq(fmpq(k, points - 1))) / 2).mid() for k in range(points)]
    barycentric = [arb((-1) ** k) / (2 if k in (0, points - 1) else 1) for k in range(points)]
    return Grid(nodes, barycentric)
