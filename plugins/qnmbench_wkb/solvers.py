"""From the terms of the WKB series to a frequency, at a precision that is checked."""

from collections.abc import Callable, Iterator

from flint import acb, acb_mat

from qnmbench import NotConverged, Setting, Solver, Task
from qnmbench.numerics import agreement, bits_for, growing, working_precision
from qnmbench.numerics.precision import log2_size
from qnmbench.solver import Settings
from qnmbench_wkb.expansion import series_terms

MAX_ORDER = 100
_SUPPORTS = "any smooth potential with one peak"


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


def _frequencies(task: Task, order: int, resum: Callable[[list[acb]], list[acb]]) -> list[acb]:
    """√ of each resummation, once the first is the same at two working precisions."""
    bits = bits_for(task.digits) + 16 + 4 * order
    previous = None
    for extra in (0, 32, bits, 3 * bits):
        with working_precision(bits + extra):
            try:
                found = [
                    square.mid().sqrt().mid() for square in resum(series_terms(task.problem, task.n, order))
                ]
            except ZeroDivisionError:
                continue
            if previous is not None and agreement(previous, found[0]) > task.digits:
                return found
        previous = found[0]
    raise NotConverged("round-off swamps the WKB series")


class Wkb(Solver):
    supports = _SUPPORTS
    family = "wkb"
    needs_guess = False

    def __init__(self, order: int | None) -> None:
        self.order = order
        self.name = f"wkb{order or ''}"
        if order is None:
            self.settings = (Setting("order", 6, 1, MAX_ORDER, "order of the WKB formula"),)
            self.compared_by_default = False

    def solve(self, task: Task) -> acb:
        return _frequencies(task, self.order or task.settings["order"], lambda terms: [sum(terms, acb(0))])[0]


class WkbPade(Solver):
    """Padé resummation of ω², after Matyjasek and Opala (Phys. Rev. D 96, 024011, 2017)."""

    name = "wkb-pade"
    supports = _SUPPORTS
    settings = (Setting("order", 12, 2, MAX_ORDER, "WKB order K; the approximant is [⌊K/2⌋ / ⌈K/2⌉]"),)
    family = "wkb"
    needs_guess = False

    def ladder(self, task: Task) -> Iterator[Settings]:
        return ({"order": 2 * half} for half in growing(2, 30, 1.4))

    def solve(self, task: Task) -> acb:
        order = task.settings["order"]
        top, bottom = order // 2, order - order // 2

        def resum(terms: list[acb]) -> list[acb]:
            if max(map(log2_size, terms[2:])) < log2_size(terms[1]) - bits_for(task.digits + 2):
                return [terms[0] + terms[1]] * 2  # the series ends, and its Padé table is singular
            return [pade(terms, top + i, bottom + j) for i, j in ((0, 0), (1, -1), (0, -1), (-1, 0))]

        omega, *neighbours = _frequencies(task, order, resum)
        spread = min(task.digits, *(agreement(other, omega) for other in neighbours))
        task.note(f"neighbouring Padé approximants agree to {spread:.1f} digits")
        return omega
