"""From the terms of the WKB series to a frequency, at a precision that is checked."""

from collections.abc import Callable, Iterator

from flint import acb, acb_mat

from qnmbench import Feature, NotConverged, Setting, Settings, Solution, Solver, Task
from qnmbench.numerics import agreement, bits_for, find_root, growing, log2_size, working_precision
from qnmbench_wkb.barrier import Barrier
from qnmbench_wkb.expansion import series_terms

MAX_ORDER = 100
#: The series loses about this many bits for each order.
_BITS_AN_ORDER = 4
#: Maps the terms of ω² to one or more estimates of their sum.
Resummation = Callable[[list[acb]], list[acb]]


def pade(terms: list[acb], top: int, bottom: int) -> acb:
    """The [top/bottom] approximant of Σ terms[k]·ε^k at ε = 1."""
    weights = [acb(1)]
    if bottom:
        rows = range(top + 1, top + bottom + 1)
        system = acb_mat([[terms[k - j] if k >= j else 0 for j in range(1, bottom + 1)] for k in rows])
        weights += system.solve(acb_mat([[-terms[k]] for k in rows]), algorithm="approx").entries()
    numerator = sum(
        (weights[j] * terms[k - j] for k in range(top + 1) for j in range(min(k, bottom) + 1)), acb(0)
    )
    return (numerator / sum(weights, acb(0)).mid()).mid()


def _frequencies(task: Task, order: int, resum: Resummation) -> list[Solution]:
    """The frequency that each resummation gives."""
    barrier = Barrier(task.problem.equation)
    level, parity = barrier.level(task.n)

    def squares(omega: acb | None) -> list[acb]:
        return [
            total.mid() for total in resum(series_terms(barrier.coefficients(2 * order, omega), level, order))
        ]

    if task.problem.equation.is_symmetric:
        found = _roots_at_a_safe_precision(lambda: squares(None), task.digits, _BITS_AN_ORDER * order)
    else:
        found = _self_consistent_roots(squares, barrier, level, task.digits, _BITS_AN_ORDER * order)
    return [Solution(omega, parity) for omega in found]


def _roots_at_a_safe_precision(squares: Callable[[], list[acb]], digits: int, lost_bits: int) -> list[acb]:
    """√ of each, once the first is the same at two working precisions."""
    bits = bits_for(digits) + 16 + lost_bits
    previous = None
    for extra in (0, 32, bits, 3 * bits):
        with working_precision(bits + extra):
            try:
                found = [square.sqrt().mid() for square in squares()]
            except ZeroDivisionError:
                continue
            if previous is not None and agreement(previous, found[0]) > digits:
                return found
        previous = found[0]
    raise NotConverged("round-off swamps the WKB series")


def _self_consistent_roots(
    squares: Callable[[acb], list[acb]], barrier: Barrier, level: int, digits: int, lost_bits: int
) -> list[acb]:
    """A charged field's barrier depends on ω. The search starts from first order, at constant qΦ."""
    with working_precision(bits_for(digits) + 16 + lost_bits):
        neutral = sum(series_terms(barrier.coefficients(2, None), level, 1), acb(0)).sqrt()
        start = complex(barrier.shift + neutral)
    omega = find_root(
        lambda z: squares(z)[0] - z * z, start, digits, abs(complex(neutral)), lost_bits=lost_bits
    )
    with working_precision(bits_for(digits) + 16 + lost_bits):
        return [omega] + [(omega * (other / omega**2).sqrt()).mid() for other in squares(omega)[1:]]


class _WkbSolver(Solver):
    supports = "any smooth potential with one peak, and two open ends or a throat"
    features = frozenset(Feature) - {Feature.ANTI_DE_SITTER, Feature.ROTATION}
    family = "wkb"
    needs_guess = False


class Wkb(_WkbSolver):
    def __init__(self, order: int | None) -> None:
        self.order = order
        self.name = f"wkb{order or ''}"
        if order is None:
            self.settings = (Setting("order", 6, 1, MAX_ORDER, "order of the WKB formula"),)
            self.compared_by_default = False

    def solve(self, task: Task) -> Solution:
        return _frequencies(task, self.order or task.settings["order"], lambda terms: [sum(terms, acb(0))])[0]


class WkbPade(_WkbSolver):
    """Padé resummation of ω², after Matyjasek and Opala (Phys. Rev. D 96, 024011, 2017)."""

    name = "wkb-pade"
    settings = (Setting("order", 12, 2, MAX_ORDER, "WKB order K; the approximant is [⌊K/2⌋ / ⌈K/2⌉]"),)

    def ladder(self, task: Task) -> Iterator[Settings]:
        return ({"order": 2 * half} for half in growing(2, 30, 1.4))

    def solve(self, task: Task) -> Solution:
        order = task.settings["order"]
        top, bottom = order // 2, order - order // 2

        def resum(terms: list[acb]) -> list[acb]:
            if max(map(log2_size, terms[2:])) < log2_size(terms[1]) - bits_for(task.digits + 2):
                return [terms[0] + terms[1]] * 2  # the series ends, and its Padé table is singular
            return [pade(terms, top + i, bottom + j) for i, j in ((0, 0), (1, -1), (0, -1), (-1, 0))]

        chosen, *neighbours = _frequencies(task, order, resum)
        spread = min(task.digits, *(agreement(other.omega, chosen.omega) for other in neighbours))
        task.note(f"neighbouring Padé approximants agree to {spread:.1f} digits")
        return chosen
