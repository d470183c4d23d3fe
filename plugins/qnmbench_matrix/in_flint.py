"""The sure way to an eigenvalue: Newton's method with block-tridiagonal solves in FLINT."""

import math
from itertools import pairwise

from flint import acb, acb_mat

from qnmbench.numerics import log2_size
from qnmbench_matrix.wave_equation import System

_SparseRow = tuple[int, list[acb], list[acb]]  # first column, then its entries in G₀ and in G₁
_ZERO = acb(0)


class _Slab:
    """Some rows of G₀ and G₁, over the columns from `low` to `high`."""

    def __init__(self, rows: list[_SparseRow], low: int, high: int) -> None:
        def entries(first: int, row: list[acb]) -> list[acb]:
            inside = row[max(0, low - first) : max(0, high - first)]
            before = min(max(0, first - low), high - low)
            return [_ZERO] * before + inside + [_ZERO] * (high - low - before - len(inside))

        self.constant = acb_mat([entries(first, row) for first, row, _ in rows]).mid()
        self.linear = acb_mat([entries(first, row) for first, _, row in rows]).mid()

    def at(self, omega: acb) -> acb_mat:
        return self.constant + self.linear * omega


class BlockPencil:
    """G(ω), cut into diagonal blocks and the few rows that tie each block to its neighbours."""

    def __init__(self, system: System) -> None:
        points, stencil = len(system.grid.nodes), system.grid.stencil
        chunks = points // stencil
        cuts = [k * points + points * c // chunks for k in range(len(system.rows)) for c in range(chunks)]
        self.spans = list(pairwise([*cuts, points * len(system.rows)]))
        self.quadratic = [row.c2.mid() for rows in system.rows for row in rows]
        rows = _sparse_rows(system)
        self.diagonal = [_Slab(rows[low:high], low, high) for low, high in self.spans]
        self.upper, self.lower = [], []
        for (low, middle), (_, high) in pairwise(self.spans):
            reaching = [row for row in rows[low:middle] if row[0] + len(row[1]) > middle]
            self.upper.append(_Slab(reaching, middle, high))
            self.lower.append(_Slab([row for row in rows[middle:high] if row[0] < middle], low, middle))
        self.size = len(rows)

    def slope(self, omega: acb, vector: list[acb]) -> list[acb]:
        """dG/dω applied to a vector."""
        parts = [acb_mat(high - low, 1, vector[low:high]) for low, high in self.spans]
        result = [
            entry
            for slab, part in zip(self.diagonal, parts, strict=True)
            for entry in (slab.linear * part).entries()
        ]
        for k, (upper, lower) in enumerate(zip(self.upper, self.lower, strict=True)):
            joint = self.spans[k][1]
            entries = (upper.linear * parts[k + 1]).entries() + (lower.linear * parts[k]).entries()
            for row, entry in enumerate(entries, joint - upper.linear.nrows()):
                result[row] += entry
        return [r + 2 * omega * c * v for r, c, v in zip(result, self.quadratic, vector, strict=True)]

    def solve(self, omega: acb, source: list[acb]) -> list[acb]:
        """Eliminate forward, writing each block's unknowns in terms of the next block's; then substitute."""
        sweeps: list[tuple[acb_mat, acb_mat]] = []
        for k, (low, high) in enumerate(self.spans):
            size, block, right = high - low, self.diagonal[k].at(omega), source[low:high]
            for row in range(size):
                block[row, row] += omega * omega * self.quadratic[low + row]
            if k:
                solved, tie = sweeps[-1]
                carried = (self.lower[k - 1].at(omega) * solved).mid()
                for row, (particular, *responses) in enumerate(carried.tolist()):
                    right[row] -= particular
                    for column, entry in enumerate((acb_mat([responses]) * tie).entries()):
                        block[row, column] -= entry
            tie = self.upper[k].at(omega).mid() if k < len(self.upper) else acb_mat(0, 0)
            ties = range(size - tie.nrows(), size)
            columns = acb_mat([[entry, *(int(row == t) for t in ties)] for row, entry in enumerate(right)])
            sweeps.append((block.solve(columns, algorithm="approx"), tie))
        result: list[acb] = []
        part = acb_mat(0, 0)
        for solved, tie in reversed(sweeps):
            pulls = (-(tie * part)).entries() if tie.nrows() else []
            part = (solved * acb_mat(len(pulls) + 1, 1, [acb(1), *pulls])).mid()
            result = part.entries() + result
        return result


def _sparse_rows(system: System) -> list[_SparseRow]:
    grid, found = system.grid, []
    points, (first, second) = len(grid.nodes), grid.weights
    for k, rows in enumerate(system.rows):
        for index, (a, b0, b1, c0, c1, _) in enumerate(rows):
            place = index - grid.window(index)
            start = k * points + index - place
            constant = [a * w2 + b0 * w1 for w1, w2 in zip(first[place], second[place], strict=True)]
            linear = [b1 * w1 for w1 in first[place]]
            constant[place] += c0
            linear[place] += c1
            if index == 0 and k:
                link = [system.links[k - 1].b0 * w1 for w1 in first[-1]]
                link[-1] += system.links[k - 1].c0
                start, constant, linear = start - len(link), link + constant, [_ZERO] * len(link) + linear
            if index == points - 1 and k < len(system.links):
                constant, linear = [*constant, acb(-1)], [*linear, _ZERO]
            found.append((start, constant, linear))
    return found


def newton_iterates(system: System, guess: acb, radius: float, wanted_bits: int) -> tuple[list[acb], bool]:
    """The successive estimates of ω, and whether the last one has converged.

    Convergence is a step that is seen to be small, never a predicted one: round-off would show in it.
    """
    pencil = BlockPencil(system)
    iterates, sizes = [guess], [math.inf] * 3
    try:
        vector = pencil.solve(guess, pencil.slope(guess, [acb(1)] * pencil.size))
        for _ in range(30):
            omega = iterates[-1]
            pinned = max(range(pencil.size), key=lambda row: abs(vector[row]).mid())
            image = pencil.solve(omega, pencil.slope(omega, vector))
            step = (vector[pinned] / image[pinned]).mid()
            if not step.is_finite():
                break
            size, vector = log2_size(step), image
            iterates.append((omega - step * 2.0 ** min(0, math.log2(radius / 2) - size)).mid())
            if size < log2_size(omega) - wanted_bits:
                return iterates, True
            if abs(complex(iterates[-1] - guess)) > radius or size > sizes[-3] - 1:
                break
            sizes.append(size)
    except ZeroDivisionError:
        pass
    return iterates, False
