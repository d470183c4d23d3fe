"""The regular part R(x), carried from the horizon or a mirror through the junctions by power series.

With Ψ = exp(iω/(1−x))·(1−x)^(−iω)·x^(−iω)·R and s = −2iω,

    x(1−x)² R″ + [(1−x)(1−3x) + s(2x² − 4x + 1)] R′ − [s²(2 − x) + 2s(1−x) + L + e(1−x)] R = 0.
"""

from flint import acb, arb, ctx

from qnmbench_series.scaled import Segment

State = tuple[acb, acb]  # R and dR/dx
UNTIL_NEGLIGIBLE = 10**7  # an order that no series reaches
_CHECK_EVERY = 16


def _negligible(terms: tuple[acb, ...], k: int, s: acb, state: State) -> bool:
    """Whether further terms would change no bit. Terms can revive until k passes −Re s."""
    size = sum(abs(term) for term in terms) * (k * 64)
    return bool(k > -s.real + 2 and size < (abs(state[0].mid()) + abs(state[1].mid())) * arb(2) ** -ctx.prec)


def horizon_series(s: acb, piece: Segment, x: arb, order: int) -> State:
    """a_0 + … + a_order·x^order and its derivative, from the three-term recurrence of `fraction.py`."""
    before, term = acb(0), acb(1)
    value, slope = term, acb(0)
    beta_shift, gamma_shift = piece.L + piece.e, piece.e - 1
    w = s
    for k in range(1, order + 1):
        square, next_w = w * w, w + 1
        total = (2 * (square + w) + beta_shift) * term - (square + gamma_shift) * x * before
        before, term, w = term, (total * x / (k * next_w)).mid(), next_w
        value += term
        slope += k * term
        if k % _CHECK_EVERY == 0 and _negligible((before, term), k, s, (value, slope)):
            break
    return value.mid(), (slope / x).mid()


def ordinary_series(s: acb, piece: Segment, x: arb, h: arb, state: State, order: int) -> State:
    """The state at x + h from the Taylor series about x, a four-term recurrence."""
    u = 1 - x
    lead = x * u * u
    # Taylor coefficients of the three polynomials, each times its power of h and over the leading one.
    p1, p2, p3 = (u * u - 2 * x * u) * h / lead, (3 * x - 2) * h**2 / lead, h**3 / lead
    q0 = (u * (1 - 3 * x) + s * (2 * x * x - 4 * x + 1)) * h / lead
    q1, q2 = (6 * x - 4 - 4 * s * u) * h**2 / lead, (3 + 2 * s) * h**3 / lead
    r0 = -(s * s * (1 + u) + (2 * s + piece.e) * u + piece.L) * h**2 / lead
    r1 = (s * s + 2 * s + piece.e) * h**3 / lead
    older, old, term = acb(0), state[0], state[1] * h
    value, slope = old + term, term
    for k in range(order - 1):
        total = (p1 * k + q0) * (k + 1) * term + ((p2 * (k - 1) + q1) * k + r0) * old
        total += ((p3 * (k - 2) + q2) * (k - 1) + r1) * older
        older, old, term = old, term, (total / (-(k + 1) * (k + 2))).mid()
        value += term
        slope += (k + 2) * term
        if k % _CHECK_EVERY == 0 and _negligible((older.mid(), old.mid(), term), k, s, (value, slope)):
            break
    return value.mid(), (slope / h).mid()


def carry(s: acb, piece: Segment, x: arb, end: arb, state: State, order: int) -> State:
    """Re-expand until `end`, each time over at most 2/5 of the distance to x = 0 or 1."""
    while x < end:
        reach = (min(x, 1 - x) * 0.4).mid()
        after = end if end - x < 1.1 * reach else (x + reach).mid()
        state, x = ordinary_series(s, piece, x, after - x, state, order), after
    return state


def inner_solution(s: acb, pieces: list[Segment], end: arb, order: int, horizon_reach: arb) -> State:
    """The state just beyond x = `end`, which lies in the last piece.

    The series about the horizon serves up to `horizon_reach` at most.
    """
    state = acb(0), acb(1)  # Ψ = 0 at a mirror
    for piece in pieces:
        x, stop = piece.start, min(piece.end, end)
        if x == 0:
            x = min(stop, horizon_reach)
            state = horizon_series(s, piece, x, order)
        else:
            # dΨ/dr* jumps by κΨ, and d/dr* = x(1−x)²·d/dx.
            state = state[0], (state[1] + piece.kappa * state[0] / (x * (1 - x) ** 2)).mid()
        state = carry(s, piece, x, stop, state, order)
    return state
