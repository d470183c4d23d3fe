"""Power-series solutions of D(τ)·χ″ = S(τ)·χ, summed at τ = 1. D and S are lists of coefficients."""

from operator import mul

from flint import acb, arb, ctx

State = tuple[acb, acb]  # χ and its derivative
_CHECK_EVERY = 5
_ZERO = acb(0)


class _Convergence:
    """Tells when the last terms of a series have sunk below the round-off of its largest."""

    def __init__(self, terms: list[acb]) -> None:
        self.terms = terms
        self.peak = sum((abs(term.mid()) for term in terms), arb(0))
        self.tolerance = arb(2) ** -ctx.prec

    def reached(self) -> bool:
        size = (abs(self.terms[-1].mid()) + abs(self.terms[-2].mid()) + abs(self.terms[-3].mid())).mid()
        if size > self.peak:
            self.peak = size
        return not size > self.peak * self.tolerance


def _totals(terms: list[acb]) -> State:
    return sum(terms, _ZERO).mid(), sum(map(mul, terms, range(len(terms))), _ZERO).mid()


def taylor_terms(lead: list[acb], source: list[acb], state: State) -> list[acb]:
    """The coefficients about an ordinary point. lead[0] is real."""
    terms = list(state)
    curvature: list[acb] = []  # the coefficients of χ″
    first, rest = lead[0].real, [-term for term in lead[1:]]
    convergence = _Convergence(terms)
    k = 0
    while True:
        for _ in range(_CHECK_EVERY):
            total = sum(
                map(mul, source, terms[k : k - len(source) if k >= len(source) else None : -1]), _ZERO
            )
            if rest:
                total = sum(map(mul, rest, reversed(curvature)), total) / first
                curvature.append(total)
            terms.append(total / ((k + 1) * (k + 2)))
            k += 1
        if convergence.reached():
            return terms


def taylor_step(lead: list[acb], source: list[acb], state: State) -> State:
    return _totals(taylor_terms(lead, source, state))


def frobenius_step(lead: list[acb], source: list[acb], sigma: acb) -> State:
    """χ = τ^σ·Σ c_k τ^k with c_0 = 1, where D = τ²·lead and σ solves the indicial equation."""
    terms, curvature = [acb(1)], [sigma * (sigma - 1)]
    rest, later = [-term for term in lead[1:]], source[1:]
    convergence = _Convergence(terms)
    # The other solution enters near k = 1 − 2σ, so terms can revive until then.
    least = 2 - 2 * float(sigma.real)
    k = 0
    while True:
        for _ in range(_CHECK_EVERY):
            k += 1
            total = sum(map(mul, rest, reversed(curvature)), sum(map(mul, later, reversed(terms)), _ZERO))
            exponent = sigma + k
            terms.append((total / (lead[0] * k * (exponent + sigma - 1))).mid())
            curvature.append(terms[-1] * (exponent * (exponent - 1)))
        if convergence.reached() and k > least:
            value, slope = _totals(terms)
            return value, (slope + sigma * value).mid()
