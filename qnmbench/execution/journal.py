"""Finished jobs, written down as they finish so that a killed run can be resumed."""

import contextlib
import json
from dataclasses import asdict
from pathlib import Path

from qnmbench.execution.jobs import Outcome


class Journal:
    """One JSON line a job, keyed by everything that the job depends on. A torn line is ignored."""

    def __init__(self, path: Path, *, resume: bool) -> None:
        self.path = path
        self.finished: dict[str, Outcome] = {}
        self._mode = "a" if resume else "w"
        if resume:
            with contextlib.suppress(OSError), open(path, errors="replace") as file:
                for line in file:
                    with contextlib.suppress(ValueError, TypeError):
                        key, outcome = json.loads(line)
                        self.finished[key] = Outcome(**outcome)

    def record(self, key: str, outcome: Outcome) -> None:
        # A full disk should cost the means to resume, not the run.
        with contextlib.suppress(OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with open(self.path, self._mode) as file:
                file.write("\n" + json.dumps([key, asdict(outcome)]))
            self._mode = "a"

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()
