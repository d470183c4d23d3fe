"""Finished jobs, written down as they finish so that a killed run can be resumed."""

import contextlib
import json
import os
import re
from pathlib import Path

from qnmbench.errors import InputError
from qnmbench.execution.jobs import Outcome

_HEADING = b"qnmbench journal 2\n"
#: How the journals of other versions begin. Those of the first had no heading.
_OTHER_VERSION = re.compile(rb'qnmbench journal \d+\n|\n\["[0-9a-f]{64}/')
_HEAD_BYTES = 100


class Journal:
    """A heading, and then one JSON line a job. A torn line is ignored.

    Raises InputError if `path` holds anything but a journal. `complaints` are for the user to see.
    """

    def __init__(self, path: Path, *, resume: bool) -> None:
        self.path = path
        self.finished: dict[str, Outcome] = {}
        self.complaints: list[str] = []
        #: False once a job could not be written down.
        self.is_whole = True
        head = _head(path)
        is_ours = head.startswith(_HEADING)
        # A kill or a full disk may have left only the start of the heading.
        if not (_HEADING.startswith(head) or _OTHER_VERSION.match(head)):
            raise InputError(f"cannot keep the journal in {path}: that file holds something else")
        self._continues = resume and is_ours
        if self._continues:
            self._read()
        elif resume and _OTHER_VERSION.match(head):
            self.complaints.append(
                f"the journal {path} is from another version of qnmbench, so it is ignored"
            )

    def _read(self) -> None:
        with open(self.path, "rb") as file:
            for line in file:
                with contextlib.suppress(ValueError, TypeError, KeyError):
                    key, outcome = json.loads(line)
                    self.finished[key] = Outcome.from_json(outcome)

    def record(self, key: str, outcome: Outcome) -> None:
        line = b"\n" + json.dumps([key, vars(outcome)]).encode()
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with open(self.path, "ab" if self._continues else "wb") as file:
                file.write(line if file.tell() else _HEADING + line)
            self._continues = True
        except OSError as error:  # a full disk should cost the means to resume, not the run
            if self.is_whole:
                self.complaints.append(f"cannot write the journal {self.path}: {error.strerror}")
            self.is_whole = False

    def discard(self) -> None:
        with contextlib.suppress(OSError):
            self.path.unlink()


def _head(path: Path) -> bytes:
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"cannot keep the journal in {path}: it is not a file")
    try:
        with open(path, "rb") as file:
            return file.read(_HEAD_BYTES)
    except (FileNotFoundError, NotADirectoryError):
        return b""
    except OSError as error:
        raise InputError(f"cannot keep the journal in {path}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"cannot keep the journal in {str(path)!r}: it is not a file name") from None
