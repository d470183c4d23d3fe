"""Least-squares fits of y = factor·P(x)/Q(x), with the noise of the data measured along the way.

Each is Sanathanan and Koerner's iteration: minimise |factor·P − y·Q|/(σ·Q₀), with Q₀ from the step before.
Polynomials that are orthonormal under each step's weights keep it well conditioned.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpq, fmpq_poly

from qnmbench.errors import InputError
from qnmbench.numerics.precision import working_precision

Array = np.ndarray[Any, np.dtype[np.float64]]

#: The degree of Q. A scalar's V has three times as many poles, and solvers slow down from about 60.
_HIGHEST_DEGREE = 18
_STEPS = 6
#: The search ends when so many more coefficients have brought no better fit.
_PATIENCE = 9
#: A coefficient must earn twice what Schwarz's criterion asks, lest one be spent on the noise.
_PRICE = 2
#: Enough for all that cancels between the powers of x.
_BITS = 320
#: An alternative fit has this many more coefficients, for the shapes that hide below the noise.
SPARE_TERMS = 4


class Data(NamedTuple):
    x: Array
    y: Array
    #: The standard deviation that each value has at the least, as by its rounding.
    least_error: Array
    #: That of each x, if its last written digit was rounded.
    x_error: Array


class Basis(NamedTuple):
    """The values of weight·φₖ(x), which are orthonormal, and the recurrence of the polynomials φₖ."""

    columns: Array
    recurrence: Array

    @classmethod
    def of(cls, x: Array, weight: Array, degree: int) -> Basis:
        rows, recurrence = np.empty((degree + 1, len(x))), np.zeros((degree + 1, degree + 1))
        for k in range(degree + 1):
            row = x * rows[k - 1] if k else weight
            for _ in range(2):  # once leaves round-off behind
                overlaps = rows[:k] @ row
                row = row - overlaps @ rows[:k]
                recurrence[k, :k] += overlaps
            recurrence[k, k] = math.sqrt(row @ row)
            rows[k] = row / recurrence[k, k]
        return cls(rows.T, recurrence)

    def polynomial(self, coefficients: Array) -> fmpq_poly:
        """Return Σ cₖ·φₖ, with coefficients that are no longer than they need be."""
        terms: list[arb_poly] = []
        total = arb_poly([])
        with working_precision(_BITS):
            for k, (row, coefficient) in enumerate(zip(self.recurrence, coefficients, strict=True)):
                term = terms[-1] * arb_poly([0, 1]) if k else arb_poly([1])
                for overlap, earlier in zip(row, terms, strict=False):
                    term -= earlier * arb(overlap)
                terms.append(term * (1 / arb(row[k])))
                total += terms[-1] * arb(coefficient)
        with working_precision(64 + 4 * len(terms)):
            parts = [(+term.mid()).mid().man_exp() for term in total.coeffs()]
        return fmpq_poly([fmpq(mantissa) * fmpq(2) ** int(exponent) for mantissa, exponent in parts])


class Fit(NamedTuple):
    """`form` is the index of the factor, and `error` the standard deviation of each value."""

    form: int
    top: fmpq_poly
    bottom: fmpq_poly
    residual: Array
    error: Array
    score: float

    @property
    def terms(self) -> int:
        return self.top.degree() + self.bottom.degree() + 1


def values_of(polynomial: fmpq_poly, x: Array) -> Array:
    with working_precision(_BITS):
        rounded = arb_poly([arb(term) for term in polynomial.coeffs()])
        return np.array([float(rounded(arb(point))) for point in x.tolist()])


def best_fit(
    data: Data, factors: Sequence[Array], flaw: Callable[[Fit], str], surplus: int
) -> tuple[Fit | None, Fit]:
    """Return the best fit with no `flaw`, and the best of all.

    P's degree exceeds Q's by `surplus` at the most. Of equally good fits, that with the first factor wins.
    """
    best: Fit | None = None
    closest: Fit | None = None
    last_gain = 0
    # At least half of the points are left to measure the noise.
    for terms in range(1, min(2 * _HIGHEST_DEGREE + 2, len(data.x) // 2 - SPARE_TERMS) + 1):
        if best and terms > last_gain + _PATIENCE:
            break
        # Beyond the first few, a polynomial P alone is never the shortest.
        degrees = [n for n in range(terms) if 0 <= terms - 1 - 2 * n <= (surplus if n else 4 * surplus)]
        for form, factor in enumerate(factors):
            price = _PRICE * (terms + bool(form) / 2) * math.log(len(data.x))
            for n in degrees:
                fit = _fit(data, form, factor, terms - 1 - n, n, price, best.score if best else math.inf)
                if fit and (not closest or fit.score < closest.score):
                    closest, last_gain = fit, terms
                if fit and not flaw(fit):
                    best, last_gain = fit, terms
    if closest is None:
        raise InputError("its values span too many orders of magnitude to be fitted; change the units")
    return best, closest


def _fit(data: Data, form: int, factor: Array, m: int, n: int, price: float, record: float) -> Fit | None:
    """Return the fit with these degrees of P and Q, if its score is below the `record`."""
    x, y = data.x, data.y
    noise, q, steps = _Noise(data, m + n + 1), np.ones_like(x), []
    for _ in range(_STEPS):
        error = noise.error
        above, below = Basis.of(x, factor / (error * q), m), Basis.of(x, 1 / q, n)
        target = below.columns * (y / error)[:, None]
        rest = target
        for _ in range(2):
            rest = rest - above.columns @ (above.columns.T @ rest)
        if not np.isfinite(rest).all():
            break
        b = np.linalg.svd(rest, full_matrices=False)[2][-1]
        a, change = above.columns.T @ (target @ b), below.columns @ b
        q = np.abs(q * change)
        steps.append((noise.measure(above.columns @ a * error / change), above, a, below, b, change / error))
    if not steps:
        return None
    score, above, a, below, b, weight = min(steps, key=lambda step: step[0])
    if not score + price < record:
        return None
    top, bottom = above.polynomial(a), below.polynomial(b)
    unit = factor / values_of(bottom, x)
    # The round-off of all these sums would pass for a misfit, which a longer fit might happen to lessen.
    correction = above.columns.T @ ((y - unit * values_of(top, x)) * weight)
    top += above.polynomial(correction)
    fitted = unit * values_of(top, x)
    score = min(noise.measure(fitted) for _ in range(_STEPS)) + price
    return Fit(form, top, bottom, y - fitted, noise.error, score) if score < record else None


class _Noise:
    """The variance of each value: the least, and parts that are constant, relative, and due to rounded x."""

    def __init__(self, data: Data, terms: int) -> None:
        self._data = data
        # The first fit must not be forced through a value that is zero at a rounded x.
        self.error = np.hypot(data.least_error, np.gradient(data.y, data.x) * data.x_error)
        #: A fit absorbs some of the noise.
        self._freedom = 1 - terms / len(data.x)

    def measure(self, fitted: Array) -> float:
        """Adjust `error` to the residuals of a fit, and return −2·log of their likelihood."""
        x, y, least, x_error = self._data
        squares = (y - fitted) ** 2 / self._freedom
        size = np.maximum(y**2, fitted**2) + least**2
        shapes = np.array([np.ones_like(y), size, (np.gradient(fitted, x) * x_error) ** 2])
        sizes = np.array([np.mean(squares), 2 * np.median(squares / size), 1])
        for _ in range(12):  # a fixed-point iteration for the most likely sizes
            variance = least**2 + sizes @ shapes
            weighted = shapes / variance
            sizes *= (weighted @ (squares / variance) + 1e-9) / (weighted.sum(axis=1) + 1e-9)
            sizes[2] = min(sizes[2], 1)
        variance = least**2 + sizes @ shapes
        self.error = np.sqrt(variance)
        # To come closer than the errors allow is no gain.
        score = float(max(np.sum(squares / variance), len(x)) + np.sum(np.log(variance)))
        return score if math.isfinite(score) else math.inf


def changes(x: Array, weight: Array, degree: int, count: int) -> list[fmpq_poly]:
    """Return polynomials p in orthogonal random directions, for which weight·p has the mean square 1."""
    basis = Basis.of(x, weight, degree)
    directions = np.linalg.qr(np.random.default_rng(0).standard_normal((degree + 1, count)))[0]
    return [basis.polynomial(direction * math.sqrt(len(x))) for direction in directions.T]
