"""Which true mode each row of a table is. The modes of a problem are counted once, for all its rows."""

from __future__ import annotations

import contextlib
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

from qnmbench.errors import NotConverged, Unsupported
from qnmbench.execution.aside import PATIENCE_SECONDS
from qnmbench.execution.jobs import Context, Job
from qnmbench.execution.runner import Runner
from qnmbench.limits import MAX_OVERTONE
from qnmbench.modes.characteristic import characteristic_of, may_be_no_mode
from qnmbench.modes.labelling import Inventory
from qnmbench.modes.labels import labelling_of
from qnmbench.modes.separation import rough_mode
from qnmbench.modes.zeros import RESOLUTION, polish
from qnmbench.problems.frequencies import left_half_plane
from qnmbench.problems.model import Problem
from qnmbench.solvers.registry import Registry
from qnmbench.solvers.separation import separation_solver
from qnmbench.suites.entries import Entry
from qnmbench.text.numbers import approximately

#: A value is a try at the mode that it is labelled as within these shares of the gap to the next mode,
#: and of |ω|. Third-order WKB, for ℓ = 0, is 8% off.
_OWN_GAP, _OWN_SIZE = 0.25, 0.1
#: Under another label it must be nearer, or a poor value would pass for another mode by chance.
_OTHER_GAP, _OTHER_SIZE = 0.1, 0.02
#: Relative to |ω|: a count does not tell modes apart that are closer, and a value this near is that mode.
_BLUR = 10 * RESOLUTION
#: For a value that is no mode, a count grows to no more than twice its size and this many modes.
_SPARE_MODES = 10
#: A value with a single digit is within one unit of far too much, so it counts as no vaguer than this.
_MOST_BLUR = 0.25
_MOST_COUNTS = 4
#: A value this many times larger than any known mode has diverged, and would be slow to examine.
_DIVERGED = 1000
#: Relative to |ω|: a search with a short series ends this near to its mode.
_ROUGH_ERROR = 1e-4
#: A zero beyond the cut is sought for a row whose Re ω is below this share of −Im ω.
_BESIDE_CUT = 0.1


@dataclass(frozen=True)
class Claim:
    """A row in floats. `blur` is how far its last digit leaves it uncertain."""

    re: float
    im: float
    blur: float
    n: int | None

    @classmethod
    def of(cls, entry: Entry) -> Claim:
        omega, printed = complex(entry.printed), entry.printed
        real = abs(omega.real) if entry.problem.system.is_symmetric else omega.real
        blur = min(math.hypot(printed.re.allowance, printed.im.allowance), _MOST_BLUR * abs(omega))
        return cls(real, omega.imag, blur, entry.n)

    @property
    def omega(self) -> complex:
        return complex(self.re, self.im)


@dataclass(frozen=True)
class Located:
    """A mode, not yet confirmed. A root within `tolerance` is this one, unless it `has_twin`."""

    re: float
    im: float
    tolerance: float
    n: int | None = None
    has_twin: bool = False

    @property
    def omega(self) -> complex:
        return complex(self.re, self.im)


@dataclass(frozen=True)
class Match:
    """`mode` is the one that the row is, and `labelled` the one that its label names.

    `doubt` says why it is not sure that there is no mode, or that the row's label is wrong.
    """

    mode: Located | None = None
    labelled: Located | None = None
    doubt: str = ""
    remark: str = ""
    #: How many modes have the row's digits. So many rows may print them.
    candidates: int = 1


class _Matched(NamedTuple):
    matches: list[Match]
    notes: list[str]


def match_entries(
    runner: Runner, entries: Sequence[Entry], *, aside: bool = False
) -> tuple[list[Match], list[str]]:
    """A match for each entry, and notes on the counts. `aside` gives each count only a few seconds."""
    by_problem = defaultdict(list)
    for index, entry in enumerate(entries):
        by_problem[entry.problem].append(index)
    jobs = [
        Job.of(match_job, problem, [Claim.of(entries[k]) for k in own]) for problem, own in by_problem.items()
    ]
    if aside:
        outcomes = runner.run_aside("checking labels", jobs, PATIENCE_SECONDS)
    else:
        outcomes = runner.run("counting modes", jobs, isolated=False)
    matches, notes = [Match()] * len(entries), []
    for own, outcome in zip(by_problem.values(), outcomes, strict=True):
        if outcome and outcome.items:
            found, count_notes = outcome.items[-1]
            notes += [f"Line {entries[own[0]].record.line}: {note}" for note in count_notes]
        else:
            cause = outcome.message if outcome else "interrupted"
            found = [Match(doubt=f"the count of modes did not finish: {cause}")] * len(own)
        for index, match in zip(own, found, strict=True):
            matches[index] = match
    return matches, notes


def match_job(context: Context[_Matched], problem: Problem, claims: list[Claim]) -> None:
    count = _first_count(problem, claims)
    for _ in range(_MOST_COUNTS):
        context.start_solve()
        inventory = labelling_of(problem)(context.registry, problem, context.progress).inventory(count)
        matcher = _Matcher(context, problem, inventory)
        matches = _with_doubts_on_labels(inventory, claims, list(map(cache(matcher.match), claims)))
        # Delivered now, so that a deeper count which runs out of time costs only the deeper rows.
        context.deliver(_Matched(matches, list(inventory.notes)))
        needed = max(_count_needed(inventory, *pair) for pair in zip(claims, matches, strict=True))
        if needed <= max(count, len(inventory.labelled)):
            return
        count = needed


def _first_count(problem: Problem, claims: list[Claim]) -> int:
    """As far as the labels go, unless the values show that they are far too high."""
    highest = 0
    for claim in claims:
        estimate = problem.system.likely_overtone(complex(claim.re, min(claim.im, 0)))
        if claim.n is None:
            highest = max(highest, min(estimate, len(claims) - 1))
        else:
            highest = max(highest, min(claim.n, 2 * estimate + len(claims) + _SPARE_MODES))
    return highest + 1


def _count_needed(inventory: Inventory, claim: Claim, match: Match) -> int:
    is_settled = match.mode.n is not None if match.mode else not match.doubt
    if is_settled or (match.mode and match.mode.omega in inventory.unlabelled):
        return 0
    needed = inventory.count_for(claim.omega) or 0
    most = MAX_OVERTONE + 1 if match.mode else 2 * len(inventory.labelled) + _SPARE_MODES
    return needed if needed <= most else 0


def zero_near(
    registry: Registry, problem: Problem, omega: complex, distance: float, known: Sequence[complex] = ()
) -> complex | None:
    """The mode within `distance` that a search from `omega` reaches, unless it is a `known` one."""
    equation, start = problem.system, omega
    with contextlib.suppress(NotConverged, Unsupported, ArithmeticError):
        if equation.harmonic:
            rough = rough_mode(separation_solver(registry, problem), equation, omega, distance)
            if rough is None or abs(rough - omega) > 2 * distance:
                return None
            if any(abs(rough - mode) < _ROUGH_ERROR * abs(mode) for mode in known):
                return None
            start = rough
    with contextlib.suppress(NotConverged, Unsupported, ArithmeticError):
        zero = complex(polish(characteristic_of(registry, problem), start, min(2 * distance, abs(omega) / 2)))
        if any(abs(zero - mode) <= _BLUR * abs(zero) for mode in known):
            return None
        if abs(zero.real) < RESOLUTION * abs(zero):
            zero = 1j * zero.imag
        is_mode = zero.real >= 0 and not equation.objection(zero, omega)
        if is_mode and abs(zero - omega) <= distance and not may_be_no_mode(problem, zero, RESOLUTION):
            return zero
    return None


class _Matcher:
    def __init__(self, context: Context[_Matched], problem: Problem, inventory: Inventory) -> None:
        self.context, self.problem, self.inventory = context, problem, inventory
        named = {n: mode for n, mode in enumerate(inventory.labelled) if mode is not None}
        self.known = [*named.values(), *inventory.unlabelled]
        #: The n of each known mode.
        self.labels: list[int | None] = [*named, *[None] * len(inventory.unlabelled)]

    def match(self, claim: Claim) -> Match:
        omega, labelled = claim.omega, None
        if claim.n is not None and claim.n in self.labels:
            labelled = self._located(self.labels.index(claim.n))
        if omega.real < -claim.blur:
            return Match(doubt=f"{left_half_plane(self.problem)}; audit it there")
        if not omega:
            return Match(None, labelled, "the count keeps clear of ω = 0")
        index = self._nearest(claim, labelled)
        reach = self._reach(claim, index)
        if (zero := self._beyond_cut(claim, index)) is not None:
            place = f"it is a zero just beyond the branch cut, near ω = {approximately(zero, 6)}"
            return Match(None, labelled, f"{place}; tables list such zeros, but we confirm no digit of them")
        if index is not None and (distance := abs(self.known[index] - omega)) <= reach:
            is_sure = distance <= max(claim.blur, _BLUR * abs(omega))
            # Where modes are only followed, a count around the row costs far more than a search from it.
            if not is_sure and self.known[index] not in self.inventory.tolerances:
                is_sure = self.inventory.covers(omega, distance)
            if is_sure or not (nearer := self._uncounted(claim, distance)):
                return Match(self._located(index), labelled, candidates=self._candidates(claim))
            return Match(nearer, labelled)
        reach = min(reach, _OTHER_SIZE * abs(omega) + claim.blur)
        if self.inventory.covers(omega, reach):
            return Match(None, labelled)
        if mode := self._uncounted(claim, _OTHER_SIZE * abs(omega) + claim.blur):
            return Match(mode, labelled)
        cause = self.inventory.trouble or "it lies outside the region in which modes were counted"
        return Match(None, labelled, f"no mode was found near it, but none is ruled out: {cause}")

    def _beyond_cut(self, claim: Claim, index: int | None) -> complex | None:
        """Return the zero beyond the cut that the row is a try at, if that is nearer than any mode."""
        reach = _OTHER_SIZE * abs(claim.omega) + claim.blur
        if index is not None:
            reach = min(reach, abs(self.known[index] - claim.omega))
        # The claim has Re ω ≥ 0, so it may be the mirror image of such a zero.
        images = [claim.omega, -claim.omega.conjugate()][: 1 + self.problem.system.is_symmetric]
        misses = {zero: min(abs(zero - omega) for omega in images) for zero in self.inventory.beyond_cut}
        if near := [zero for zero, miss in misses.items() if miss < reach]:
            return min(near, key=misses.__getitem__)
        is_beside_cut = self.problem.system.has_branch_cut and 0 < claim.re < -_BESIDE_CUT * claim.im
        is_known = reach <= max(claim.blur, _BLUR * abs(claim.omega))
        if not (is_beside_cut and images[1:]) or is_known or self._has_diverged(claim):
            return None
        # A count reaches only a little way across the cut.
        self.context.start_solve()
        with contextlib.suppress(NotConverged, Unsupported, ArithmeticError):
            zero = complex(polish(characteristic_of(self.context.registry, self.problem), images[1], reach))
            if zero.real < -RESOLUTION * abs(zero) and abs(zero - images[1]) < reach / 2:
                return zero
        return None

    def _has_diverged(self, claim: Claim) -> bool:
        return bool(self.known) and abs(claim.omega) > _DIVERGED * max(map(abs, self.known))

    def _candidates(self, claim: Claim) -> int:
        blur = max(claim.blur, _BLUR * abs(claim.omega))
        return max(1, sum(abs(mode - claim.omega) <= blur for mode in (*self.known, *self.inventory.repeats)))

    def _nearest(self, claim: Claim, labelled: Located | None) -> int | None:
        """The row's own label wins wherever its digits, or ours, cannot tell two modes apart."""
        if not self.known:
            return None
        index = min(range(len(self.known)), key=lambda k: abs(self.known[k] - claim.omega))
        least = abs(self.known[index] - claim.omega) + _BLUR * abs(claim.omega)
        if labelled and abs(labelled.omega - claim.omega) <= max(claim.blur, least):
            return self.labels.index(labelled.n)
        return index

    def _reach(self, claim: Claim, index: int | None) -> float:
        """How far from the row its mode may lie."""
        if index is None:
            return _OTHER_SIZE * abs(claim.omega) + claim.blur
        gap, size = self._gap(self.known[index]), abs(self.known[index])
        if claim.n in (None, self.labels[index]):
            return min(_OWN_GAP * gap, _OWN_SIZE * size) + claim.blur
        return min(_OTHER_GAP * gap, _OTHER_SIZE * size) + claim.blur

    def _gap(self, mode: complex) -> float:
        distances = [abs(other - mode) for other in self.known]
        return min([abs(mode), *(distance for distance in distances if distance > _BLUR * abs(mode))])

    def _located(self, index: int) -> Located:
        mode = self.known[index]
        has_twin = sum(abs(other - mode) <= _BLUR * abs(mode) for other in self.known) > 1
        return Located(mode.real, mode.imag, self.inventory.tolerance(mode), self.labels[index], has_twin)

    def _uncounted(self, claim: Claim, distance: float) -> Located | None:
        """A mode within `distance` that the count did not take in."""
        if self._has_diverged(claim):
            return None
        self.context.start_solve()
        # High overtones are close together, and a search that strays far finds one by chance.
        distance = min(distance, _OWN_GAP * self.problem.system.frequency_scale + claim.blur)
        zero = zero_near(self.context.registry, self.problem, claim.omega, distance, self.known)
        return None if zero is None else Located(zero.real, zero.imag, self.inventory.tolerance(zero))


def _with_doubts_on_labels(inventory: Inventory, claims: list[Claim], matches: list[Match]) -> list[Match]:
    """A label is blamed only if it is wrong whatever the count may have missed."""
    pairs = [(claim, match.mode) for claim, match in zip(claims, matches, strict=True) if match.mode]
    # Rows that are, or may be, overtones which the count did not take in.
    unlisted = [mode for _, mode in pairs if mode.n is None and mode.omega not in inventory.unlabelled]
    strays = [mode.im for mode in unlisted if mode.re > 0 > mode.im]
    strays += [claim.im for claim, match in zip(claims, matches, strict=True) if match.doubt and claim.re > 0]
    # Down to a row whose label is ours, the table's author found no mode that we missed.
    agreed = max((mode.n for claim, mode in pairs if mode.n is not None and mode.n == claim.n), default=-1)

    def doubted(claim: Claim, match: Match) -> Match:
        mode = match.mode
        if mode is None or claim.n is None or claim.n == mode.n:
            return match
        if claim.n in inventory.absent:
            return replace(match, doubt=f"n = {claim.n} cannot be checked: {inventory.absent[claim.n]}")
        if mode.n is None:
            return replace(match, doubt=_why_no_label(inventory, mode))
        if match.labelled and math.isclose(match.labelled.im, mode.im, rel_tol=RESOLUTION) and mode.im:
            return replace(
                match, doubt=f"it is damped as much as n = {claim.n}, so their order is a convention"
            )
        if claim.n > mode.n > agreed and (inventory.doubt or any(mode.im < im < 0 for im in strays)):
            cause = inventory.doubt or "the table has a less damped value where modes were not counted"
            return replace(match, doubt=f"we count it as n = {mode.n}, but {cause}")
        if claim.n == mode.n + sum(mode.im < other.imag < 0 for other in inventory.unlabelled):
            return replace(match, remark="its label counts the purely imaginary modes too, which n does not")
        return match

    return list(map(doubted, claims, matches))


def _why_no_label(inventory: Inventory, mode: Located) -> str:
    if mode.im > 0:
        return "it is a growing mode, which n does not count, so its label cannot be checked"
    if not mode.re:
        return "it is a purely imaginary mode, which n does not count, so its label cannot be checked"
    if mode.omega in inventory.unlabelled:
        return "it is a nearly imaginary mode, which n does not count, so its label cannot be checked"
    cause = inventory.trouble or "it lies outside the region in which modes were counted"
    return f"it is a mode, but its n could not be established: {cause}"
