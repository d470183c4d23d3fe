"""The high-order scheme: spectral elements in x, and a Padé approximant of the exponential in t.

In weak form on Gauss–Lobatto nodes, (∂t + iqΦ)²Ψ = ∂ₓ²Ψ − VΨ becomes

    mass·Ψ̈ + damping·Ψ̇ + (stiffness + spring)·Ψ = 0,

where only the stiffness is not diagonal. A shell adds its κ to the spring of one node. With y = (Ψ, Ψ̇) this
is ẏ = A·y, and a step multiplies y by the [m − 1/m] approximant of exp(A·Δt). That has order 2m − 1, is
stable however short an element is, and damps what the grid cannot resolve.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np
from flint import fmpq, fmpq_poly
from numpy.polynomial import legendre
from scipy.linalg.lapack import zgttrf, zgttrs

from qnmbench.evolution import Domain, EdgeKind
from qnmbench.numerics import working_precision
from qnmbench_evolution_schemes.mesh import Array, element_edges, element_nodes, element_values, lobatto

#: Added to every load, since the far tail of a wave would otherwise sink into slow, denormal numbers.
_FLOOR = 1e-200
#: The zeros and poles are found well beyond double precision, so that they round correctly.
_ROOT_BITS = 100


class _Factor(NamedTuple):
    """constant + residue/(z − pole) + the conjugate of that term."""

    constant: float
    residue: complex
    pole: complex


@cache
def pade_factors(pairs: int) -> list[_Factor]:
    """Return the [m − 1/m] approximant of exp(z), m = 2·pairs, as a product, since one sum would cancel."""
    m = 2 * pairs

    def upper_roots(degree: int, sign: int) -> list[complex]:
        terms = [fmpq(sign**k * math.comb(degree, k), math.perm(2 * m - 1, k)) for k in range(degree + 1)]
        with working_precision(_ROOT_BITS):
            found = [complex(root) for root, _ in cast(Any, fmpq_poly(terms)).complex_roots()]
        return sorted((z for z in found if z.imag >= 0), key=lambda z: z.imag)

    factors = []
    for zero, pole in zip(upper_roots(m - 1, 1), upper_roots(m, -1), strict=True):
        top, constant = 1 - pole / zero, 0.0
        if zero.imag:
            top, constant = top * (1 - pole / zero.conjugate()), abs(pole / zero) ** 2
        factors.append(_Factor(constant, top * abs(pole) ** 2 / (2j * pole.imag), pole))
    return factors


class Elements:
    """Polynomials of `degree` on elements no longer than `cell`."""

    def __init__(self, domain: Domain, cell: float, degree: int) -> None:
        self.domain, self.degree, self.rule = domain, degree, lobatto(degree)
        self.edges = element_edges(domain, cell)
        self.halves = np.diff(self.edges) / 2
        x = element_nodes(self.edges[:-1], self.edges[1:], degree)
        potential, shift = element_values(domain, x)
        weights = self.halves[:, None] * self.rule.weights
        self.x = np.append(x[:, :-1], x[-1, -1])
        self.shift = np.append(shift[:, :-1], shift[-1, -1])
        self.mass = _assembled(weights)
        self.damping = _assembled(2j * shift * weights)
        self.spring = _assembled((potential - shift**2) * weights + 0j)
        for place, kappa in domain.shells:
            self.spring[np.searchsorted(self.edges, place) * degree] += kappa
        for node, edge in ((0, domain.inner), (-1, domain.outer)):
            if edge.kind == EdgeKind.OPEN:  # outward, ∂Ψ/∂x = −(∂t + iqΦ)Ψ
                self.damping[node] += 1
                self.spring[node] += 1j * self.shift[node]
            elif edge.kind == EdgeKind.ELASTIC:
                self.damping[node] += edge.drag
                self.spring[node] += edge.stiffness
            elif edge.kind == EdgeKind.ANTI_DE_SITTER:
                self.spring[node] += edge.power / abs(edge.x - self.x[node])

    def signals(self, observers: Sequence[float], step: float) -> Iterator[Any]:
        """Yield Ψ at the observers, at t = 0 and after each step."""
        value, rate = self.domain.initial(self.x)
        is_real = self.domain.is_real
        state = np.array([value, rate if is_real else rate - 1j * self.shift * value])
        # Four more degrees in x go with four more orders in t. A higher order would damp the
        # grid's own ripples less, and they would bury a late tail.
        factors = pade_factors(max(1, math.ceil(self.degree / 4) - 1))
        stages = []
        for constant, residue, pole in factors:
            if is_real:  # the conjugate term is then the conjugate of this one
                terms = [(2 * residue, pole)]
            else:
                terms = [(residue, pole), (residue.conjugate(), pole.conjugate())]
            stages.append((constant, [(r / step, _Resolvent(self, p / step)) for r, p in terms]))
        nodes, weights = self._interpolation(observers)
        while True:
            yield (state[0, nodes] * weights).sum(axis=1)
            for constant, resolvents in stages:
                change: Any = sum(weight * resolvent(state) for weight, resolvent in resolvents)
                state = constant * state + (change.real if is_real else change)

    def _interpolation(self, observers: Sequence[float]) -> tuple[Any, Array]:
        """Return, for each observer, the nodes of its element and their weights."""
        owners = np.searchsorted(self.edges[1:-1], observers)
        places = np.clip((np.array(observers) - self.edges[owners]) / self.halves[owners] - 1, -1, 1)
        weights = legendre.legvander(places, self.degree) @ self.rule.to_series
        return owners[:, None] * self.degree + np.arange(self.degree + 1), weights


def _assembled(parts: Any) -> Any:
    """Turn one row for each element into one number for each node. Neighbours add at the node they share."""
    total = np.append(parts[:, :-1], 0)
    total[parts.shape[1] - 1 :: parts.shape[1] - 1] += parts[:, -1]
    return total


class _Resolvent:
    """The operator 1/(A − s). Eliminating the inside of each element leaves a tridiagonal system."""

    def __init__(self, grid: Elements, s: complex) -> None:
        self._s, self._degree, self._mass = s, grid.degree, grid.mass
        self._is_fixed = grid.domain.inner.kind == EdgeKind.FIXED
        self._drag = grid.damping + s * grid.mass
        diagonal = grid.spring + s * self._drag
        stiffness = grid.rule.stiffness / grid.halves[:, None, None]
        ends, inside = slice(None, None, grid.degree), slice(1, -1)
        block = stiffness[:, inside, inside] + self._insides(diagonal) * np.eye(grid.degree - 1)
        self._inverse = np.linalg.inv(block)
        #: How the inside of each element follows its two ends.
        self._following = self._inverse @ stiffness[:, inside, ends]
        reduced = stiffness[:, ends, ends] - stiffness[:, ends, inside] @ self._following
        main = diagonal[ends] + _assembled(np.diagonal(reduced, axis1=1, axis2=2))
        beside = reduced[:, 0, 1].copy()
        if self._is_fixed:
            main[0], beside[0] = 1, 0
        self._factored = zgttrf(beside, main, beside)[:-1]

    def _insides(self, values: Any) -> Any:
        """Return a view of the nodes inside each element, as columns."""
        return values[:-1].reshape(-1, self._degree, 1)[:, 1:]

    def __call__(self, state: Any) -> Any:
        value, rate = state
        load = _FLOOR - self._mass * rate - self._drag * value
        inside = self._insides(load)
        passed_on = inside.transpose(0, 2, 1) @ self._following
        at_ends = load[:: self._degree]
        at_ends[:-1] -= passed_on[:, 0, 0]
        at_ends[1:] -= passed_on[:, 0, 1]
        if self._is_fixed:
            at_ends[0] = 0
        ends, _ = zgttrs(*self._factored, at_ends)
        pulled = (
            self._following[:, :, :1] * ends[:-1, None, None]
            + self._following[:, :, 1:] * ends[1:, None, None]
        )
        result = np.empty((2, len(load)), complex)
        result[0, :: self._degree] = ends
        self._insides(result[0])[:] = self._inverse @ inside - pulled
        result[1] = value + self._s * result[0]
        return result
