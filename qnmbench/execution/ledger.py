"""The outcomes of one run: which may be taken from the journal, and what code they all came from."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

from qnmbench.execution.environment import library_versions
from qnmbench.execution.jobs import Item, Job, Outcome
from qnmbench.execution.journal import Journal
from qnmbench.execution.sources import UNKNOWN, matches, own_digest, python_part, text_digest
from qnmbench.results.plain import Mismatch
from qnmbench.solvers.discovery import Plugins


class Ledger:
    def __init__(
        self, journal: Journal | None, plugins: Plugins, known_faults: list[str], warn: Callable[[str], None]
    ) -> None:
        """`known_faults` are those that the user has been told of."""
        self._journal, self._known_faults, self._warn = journal, known_faults, warn
        self._faults: dict[str, None] = {}
        self._versions: dict[str, set[str]] = defaultdict(set)
        #: The code that every job of this run has. Its names have spaces, unlike those of modules.
        self._shared = _shared_code(plugins) if journal else {}
        self._modules: dict[str, str] = {}
        self._changed: set[str] = set()
        self._pass_on_complaints()

    def finished(
        self, jobs: Mapping[str, Job[Item]], digests_of: Callable[[list[str]], dict[str, str]]
    ) -> dict[str, Outcome[Item]]:
        """The journal's outcomes for these jobs, by key, less those whose code has changed since."""
        stored = self._journal.finished if self._journal else {}
        found = {key: stored[key] for key in jobs if key in stored}
        names = {name for outcome in found.values() for name in outcome.code}
        if modules := sorted(name for name in names - self._modules.keys() if " " not in name):
            self._modules |= digests_of(modules)
        now = self._shared | self._modules
        valid, changed = {}, set()
        for key, outcome in found.items():
            if differing := [
                name for name, digest in outcome.code.items() if not matches(digest, now.get(name))
            ]:
                changed.update(differing)
            else:
                with contextlib.suppress(Mismatch):  # a damaged entry costs only its own work
                    valid[key] = jobs[key].read(outcome)
                    self._take_note(outcome)
        if changed - self._changed:
            self._changed |= changed
            self._warn(
                f"finished work is done again, since its code has changed: {', '.join(sorted(changed))}"
            )
        return valid

    def record(self, key: str, job: Job[Item], outcome: Outcome[Item]) -> None:
        self._take_note(outcome)
        if self._journal:
            self._journal.record(key, replace(job.written(outcome), code=self._shared | outcome.code))
            self._pass_on_complaints()

    def notes(self) -> list[str]:
        notes = [fault for fault in self._faults if fault not in self._known_faults]
        if mixed := sorted(name for name, digests in self._versions.items() if len(digests - {UNKNOWN}) > 1):
            notes.append(f"These rows do not all come from the same version of {', '.join(mixed)}.")
        return notes

    def _take_note(self, outcome: Outcome) -> None:
        self._faults |= dict.fromkeys(outcome.faults)
        for name, digest in outcome.code.items():
            self._versions[name].add(python_part(digest))

    def _pass_on_complaints(self) -> None:
        while self._journal and self._journal.complaints:
            self._warn(self._journal.complaints.pop(0))


def _shared_code(plugins: Plugins) -> dict[str, str]:
    given = [path for path, _ in plugins.files] + [package.origin for package in plugins.objects]
    return {
        "qnmbench itself": own_digest(),
        "the numerical libraries": text_digest(repr(library_versions())),
        "the set of plugins": text_digest(repr([plugins.origins, given])),
        **{f"the file {path}": text_digest(text) for path, text in plugins.files},
        **{f"the solver {package.origin}": package.digest for package in plugins.objects},
    }
