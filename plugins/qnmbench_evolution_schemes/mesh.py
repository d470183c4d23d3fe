"""Elements that end at every junction, and the Gauss–Lobatto rule on each."""

import math
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from qnmbench import InputError
from qnmbench.evolution import Domain, Edge, EdgeKind

Array = NDArray[Any]

#: In cells. Round-off in a thinner element would act like a shell.
THINNEST_PIECE = 1e-9
#: In cells. A bump this near to the end of an element has a node on it already.
_LEAST_GAP = 1e-3
#: An element is halved until a polynomial of this degree follows V·(its length)² this closely.
_PROBE_DEGREE, _MISFIT = 12, 1e-8
_MOST_HALVINGS = 24
#: Towards anti-de Sitter infinity each element is this much shorter than the last,
_GRADING = 2.5
#: until the part that is left out matters this little, or round-off in x would spoil V.
_LEFT_OUT, _NEAREST = 1e-13, 1e-7


class Lobatto(NamedTuple):
    """The rule on (−1, 1). `to_series` gives Legendre coefficients, and `stiffness` is ∫ φᵢ′·φⱼ′."""

    nodes: Array
    weights: Array
    to_series: Array
    stiffness: Array


@cache
def lobatto(degree: int) -> Lobatto:
    last = legendre.Legendre.basis(degree)
    inside = last.deriv().roots().real
    inside -= last.deriv()(inside) / last.deriv(2)(inside)
    nodes = np.concatenate([[-1.0], inside, [1.0]])
    heights = last(nodes)
    weights = 2 / (degree * (degree + 1) * heights**2)
    derivative = np.outer(heights, 1 / heights) / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(axis=1))
    stiffness = derivative.T @ (weights[:, None] * derivative)
    return Lobatto(nodes, weights, np.linalg.inv(legendre.legvander(nodes, degree)), stiffness)


def element_edges(domain: Domain, cell: float) -> Array:
    """Return the ends of elements no longer than `cell`. They stop just short of anti-de Sitter infinity."""
    fixed = [domain.inner.x, *(x for x, _ in domain.shells), domain.outer.x]
    given = [x for x in domain.line.edges if fixed[0] <= x <= fixed[-1]]
    if np.diff(given).min(initial=cell) < THINNEST_PIECE * cell:
        raise InputError(
            f"two junctions or walls are closer than the limit of {THINNEST_PIECE * cell:.1g} in r*"
        )
    for x in domain.line.bumps():  # a node on its top, so that even a narrow one is noticed
        if fixed[0] < x < fixed[-1] and min(abs(x - other) for other in fixed) > _LEAST_GAP * cell:
            fixed = sorted([*fixed, x])
    parts = [np.linspace(a, b, math.ceil((b - a) / cell) + 1) for a, b in pairwise(fixed)]
    edges = np.unique(np.concatenate(parts))
    edges = _graded(edges, domain.outer)
    edges = _graded(edges[::-1], domain.inner)[::-1]
    return _refined(domain, edges)


def _graded(edges: Array, last: Edge) -> Array:
    """Ψ is a power of the distance from anti-de Sitter infinity, which only shrinking elements follow."""
    if last.kind != EdgeKind.ANTI_DE_SITTER:
        return edges
    nearest = max(_LEFT_OUT ** (1 / (2 * last.power)), _NEAREST)
    shares = _GRADING ** -np.arange(1.0, math.ceil(-math.log(nearest, _GRADING)) + 2)
    return np.concatenate([edges[:-1], last.x + (edges[-2] - last.x) * shares])


def element_nodes(starts: Array, ends: Array, degree: int) -> Array:
    return starts[:, None] + (ends - starts)[:, None] * (lobatto(degree).nodes + 1) / 2


def element_values(domain: Domain, x: Array) -> tuple[Array, Array]:
    """Return V and qΦ at the nodes of each element, from its own side of a junction."""
    return domain.line.values(x, domain.line.piece_at(x.mean(axis=1))[:, None])


def _refined(domain: Domain, edges: Array) -> Array:
    """Halve each element on which a polynomial cannot follow V or qΦ."""
    starts, ends, found = edges[:-1], edges[1:], [edges]
    tail = lobatto(_PROBE_DEGREE).to_series[-2:].T
    walls = [edge.x for edge in (domain.inner, domain.outer) if edge.kind == EdgeKind.ANTI_DE_SITTER]
    for _ in range(_MOST_HALVINGS):
        potential, shift = element_values(domain, element_nodes(starts, ends, _PROBE_DEGREE))
        lengths, middles = ends - starts, (starts + ends) / 2
        misfit = (
            np.abs(potential @ tail).max(axis=1) * lengths**2 + np.abs(shift @ tail).max(axis=1) * lengths
        )
        for wall in walls:  # Ψ is small near one
            misfit *= np.minimum(1, np.abs(middles - wall) / np.diff(edges).max()) ** 2
        rough = misfit > _MISFIT
        if not rough.any():
            break
        found.append(middles[rough])
        starts, ends = np.append(starts[rough], middles[rough]), np.append(middles[rough], ends[rough])
    return np.sort(np.concatenate(found))
