"""Judging a table a batch of rows at a time, so that a long one shows progress and survives an interrupt."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from qnmbench.analyses.audit.matching import Match, match_entries
from qnmbench.analyses.audit.truths import confirmed_truths
from qnmbench.analyses.audit.verdicts import judged_row, with_special_doubt
from qnmbench.execution.runner import Progress, Runner
from qnmbench.results.audit import AuditRow
from qnmbench.suites.entries import Entry, EntryReader
from qnmbench.suites.problems import problem_key
from qnmbench.suites.records import Record

#: The first batch has one problem for each worker, so that some rows are finished early. Batches then
#: double up to this many for each, which is enough to keep the workers busy.
_PROBLEMS_A_WORKER = 16
#: The first batch on a cluster, whose number of workers is not known here.
_PROBLEMS_ON_A_CLUSTER = 256
#: The modes of a problem are counted again for each so many of its rows. No spectrum has more.
_MOST_ROWS = 5001


@dataclass
class Judged:
    """The rows that were finished, in the order of the table."""

    entries: list[Entry] = field(default_factory=list)
    matches: list[Match] = field(default_factory=list)
    rows: list[AuditRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Within(Progress):
    """Shows the steps of a batch as details of the progress of the whole table."""

    def __init__(self, whole: Progress) -> None:
        self._whole, self._label = whole, ""

    def start(self, label: str, total: int) -> None:
        self._label = label

    def advance(self) -> None:
        self._whole.detail(self._label)

    def detail(self, text: str) -> None:
        self._whole.detail(text or self._label)


def judge_records(runner: Runner, records: Sequence[Record], reader: EntryReader, first_n: int) -> Judged:
    done: dict[int, tuple[Entry, Match, AuditRow]] = {}
    judged, whole = Judged(), runner.progress
    size = _PROBLEMS_ON_A_CLUSTER if runner.scheduler else runner.workers
    runner.progress = _Within(whole)
    try:
        whole.start("auditing", len(records))
        for places in _batches(records, size):
            entries = [reader.entry(records[place]) for place in places]
            matches, notes = match_entries(runner, entries)
            if runner.interrupted:
                break
            judged.notes += notes
            matches = list(map(with_special_doubt, entries, matches))
            truths = confirmed_truths(runner, entries, matches)
            for place, entry, match in zip(places, entries, matches, strict=True):
                if all((entry.problem, mode) in truths for mode in (match.mode, match.labelled) if mode):
                    done[place] = entry, match, judged_row(entry, match, truths, first_n)
                    whole.advance()
            if runner.interrupted:
                break
    except KeyboardInterrupt:
        runner.interrupted = True
    finally:
        runner.progress = whole
        whole.stop()
    for _, (entry, match, row) in sorted(done.items()):
        judged.entries.append(entry)
        judged.matches.append(match)
        judged.rows.append(row)
    return judged


def _batches(records: Sequence[Record], size: int) -> Iterator[list[int]]:
    """Yield the places of the rows of each batch. Those of one problem stay together."""
    by_problem = defaultdict(list)
    for place, record in enumerate(records):
        by_problem[problem_key(record)].append(place)
    batch: list[int] = []
    count, largest = 0, _PROBLEMS_A_WORKER * size
    for places in map(iter, by_problem.values()):
        while part := list(islice(places, _MOST_ROWS)):
            batch, count = batch + part, count + 1
            if count == size or len(batch) >= _MOST_ROWS:
                yield batch
                batch, count, size = [], 0, min(2 * size, largest)
    if batch:
        yield batch
