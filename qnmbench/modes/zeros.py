"""Locating every zero that a cell is known to hold."""

from __future__ import annotations

import bisect
from collections.abc import Callable
from dataclasses import dataclass

from flint import acb

from qnmbench.errors import NotConverged
from qnmbench.modes.characteristic import Entire
from qnmbench.modes.contour import Cell, Plane
from qnmbench.numerics.roots import find_root

ROOT_DIGITS = 10
#: Zeros closer than this, relative to their size, are one; and this close to the axis, they are on it.
RESOLUTION = 1e-8


@dataclass
class Zero:
    omega: complex
    multiplicity: int = 1
    multiplicity_is_measured: bool = False


def polish(characteristic: Entire, guess: complex, radius: float, digits: int = ROOT_DIGITS) -> acb:
    """The zero near a guess. The function is laid out anew if the zero turns out to lie far from it."""
    root = find_root(characteristic(guess, digits), guess, digits, radius)
    if abs(complex(root) - guess) > 0.05 * abs(guess):
        root = find_root(characteristic(complex(root), digits), root, digits, 0.05 * abs(complex(root)))
    return root


class Zeros:
    """The zeros found so far, in order of damping."""

    def __init__(self, plane: Plane, found: Callable[[], None]) -> None:
        self.plane, self.found = plane, found
        self.known: list[Zero] = []

    def inside(self, cell: Cell) -> list[Zero]:
        return [zero for zero in self._between(cell.top, cell.bottom) if self.plane.holds(cell, zero.omega)]

    def _between(self, top: float, bottom: float) -> list[Zero]:
        low, high = (bisect.bisect(self.known, -y, key=lambda zero: -zero.omega.imag) for y in (top, bottom))
        return self.known[max(0, low - 1) : high + 1]

    def locate(self, cell: Cell, region: Cell | None = None) -> None:
        """Find zeros until as many are known in the cell as the argument principle counts."""
        region = region or cell
        total, moment = self.plane.census(cell)
        if cell is region and total and (above := self._between(cell.top, cell.top)):
            self._follow(above[0].omega, region)
        if self._missing(cell, total) == 1 or (total == 2 and not self.inside(cell) and self._is_small(cell)):
            rest = moment - sum(zero.omega * zero.multiplicity for zero in self.inside(cell))
            guess = rest / self._missing(cell, total)
            if self.plane.holds(cell, guess) and (
                root := self._new_root(guess, min(cell.size, abs(guess)) / 2)
            ):
                self._follow(root, region)
        if self._missing(cell, total) > 0 and total <= 4:
            self._measure_multiplicities(cell)
        missing = self._missing(cell, total)
        if missing < 0:
            raise NotConverged(f"more zeros were found than counted near ω = {moment / max(total, 1):.4g}")
        if missing and cell.size < 10 * RESOLUTION * abs(moment / total):
            self._insert(Zero(moment / total, missing, True))
        elif missing:
            for half in cell.halves():
                if self._missing(cell, total):
                    self.locate(half, region)
            if self._missing(cell, total):
                raise NotConverged(f"the counts of zeros near ω = {moment / total:.4g} do not add up")

    def _is_small(self, cell: Cell) -> bool:
        return cell.size < 0.05 * self.plane.scale

    def _missing(self, cell: Cell, total: int) -> int:
        return total - sum(zero.multiplicity for zero in self.inside(cell))

    def _measure_multiplicities(self, cell: Cell) -> None:
        for zero in self.inside(cell):
            if not zero.multiplicity_is_measured:
                offset = 10 * RESOLUTION * abs(zero.omega)
                order = self.plane.probe(zero.omega + offset, offset / 100).slope * offset
                zero.multiplicity, zero.multiplicity_is_measured = max(1, round(order.real)), True

    def _follow(self, root: complex, region: Cell) -> None:
        """Modes come in chains, so the next one is often a step on from the last two."""
        others = [z.omega for z in self.known if z.omega != root and z.omega.imag > root.imag]
        if not others:
            return
        step, bend = root - min(others, key=lambda other: abs(other - root)), 0j
        while self.plane.holds(region, guess := root + step + bend):
            following = self._new_root(guess, 0.6 * min(abs(step), abs(guess)))
            if following is None:
                return
            bend = following - root - step
            root, step, bend = following, following - root, bend if abs(bend) < 0.2 * abs(step) else 0j

    def _new_root(self, guess: complex, radius: float) -> complex | None:
        try:
            root = complex(polish(self.plane.characteristic, guess, radius))
        except NotConverged:
            return None
        blur = 3 * RESOLUTION * abs(root)
        if any(abs(zero.omega - root) < blur for zero in self._between(root.imag + blur, root.imag - blur)):
            return None
        self._insert(Zero(root))
        return root

    def _insert(self, zero: Zero) -> None:
        bisect.insort(self.known, zero, key=lambda zero: -zero.omega.imag)
        self.found()
