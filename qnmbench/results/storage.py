"""The results of a command, and their JSON form."""

from __future__ import annotations

import json
import math
import os
from dataclasses import dataclass, field
from typing import Any

from qnmbench.errors import InputError
from qnmbench.text.files import read_text
from qnmbench.text.numbers import parse_frequency

FORMAT = 1
Row = dict[str, Any]

_STATUSES = ("ok", "unsupported", "failed", "timeout")
_TEXT, _NUMBER, _NONE = (str,), (int, float), (type(None),)
_VALUE = {"re": _TEXT + _NONE, "im": _TEXT + _NONE, "digits": _NUMBER + _NONE}
_MODE = _VALUE | {"n": (int, *_NONE), "mass": _TEXT + _NONE, "solvers": (list,), "seconds": _NUMBER + _NONE}
_COMPARED = _VALUE | {"case": _TEXT, "solver": _TEXT, "status": _TEXT, "seconds": _NUMBER + _NONE}
_COMPARED |= {"message": _TEXT, "mass": _TEXT + _NONE}
#: The fields that a saved row must have, by command.
_FIELDS: dict[str, dict[str, tuple[type, ...]]] = {
    "compare": _COMPARED,
    "check": _COMPARED,
    "paper": _VALUE
    | {"table": (int,), "solver": _TEXT, "printed_re": _TEXT, "printed_im": _TEXT, "note": _TEXT},
    "audit": _VALUE
    | {"line": (int,), "verdict": _TEXT, "printed_re": _TEXT, "printed_im": _TEXT, "printed_digits": (int,)},
    "solve": _MODE,
    "spectrum": _MODE,
    "sweep": _MODE | {"value": _NUMBER, "parameters": (dict,)},
    "greybody": {"omega": _TEXT + _NUMBER, "transmission": _TEXT + _NONE, "digits": _NUMBER + _NONE},
    "ringdown": {"t": _NUMBER, "psi": _NUMBER},
}
# The first release had no field `partial`. In its files, which can no longer change, these words mark one.
_FIRST_RELEASE_INTERRUPT = "Interrupted: these are only the rows that were finished."
_FIRST_RELEASE_LOSSES = ("the cluster lost this job: ", "could not run a worker: ")
_MODE_COLUMNS = "n spin ell cut mass re im digits solvers seconds unstable status message"
#: The fields of a row, for a table that has no row to show them.
COLUMNS = {
    "compare": (
        "case spin ell cut mass n solver status re im digits seconds message "
        "at_cap other_mode requested target_digits guess reference problem"
    ).split(),
    "solve": f"{_MODE_COLUMNS} parameters problem".split(),
    "spectrum": _MODE_COLUMNS.split(),
    "sweep": f"value parameters {_MODE_COLUMNS} lost rank overtaken".split(),
}


@dataclass
class Results:
    """`reached` is False if what was asked for was not achieved. `details` holds what is not a row."""

    command: str
    environment: dict[str, Any]
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    reached: bool = True
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def is_partial(self) -> bool:
        """Whether the run that made these was interrupted, or lost some of its jobs."""
        if self.details.get("partial") or _FIRST_RELEASE_INTERRUPT in self.notes:
            return True
        return any(str(row.get("message")).startswith(_FIRST_RELEASE_LOSSES) for row in self.rows)

    @property
    def has_ranges(self) -> bool:
        """Whether it is a table of `solve` or `compare`, with a row for each combination."""
        return "varied" in self.details

    @property
    def is_one_mode(self) -> bool:
        return self.command == "solve" and not self.has_ranges

    def mark_partial(self, note: str) -> None:
        self.reached = False
        self.details["partial"] = True
        self.notes.insert(0, note)

    def to_json(self) -> str:
        head = {"format": FORMAT, "command": self.command, "environment": self.environment}
        head |= {"reached": self.reached, "notes": self.notes, **self.details, "rows": self.rows}
        # One row a line keeps a baseline's history readable.
        parts = [f' "{key}": {_lines(value)}' for key, value in head.items()]
        return "{\n" + ",\n".join(parts) + "\n}\n"


def _lines(value: Any) -> str:
    if isinstance(value, list) and value:
        return "[\n" + ",\n".join("  " + json.dumps(item, allow_nan=False) for item in value) + "\n ]"
    return json.dumps(value, allow_nan=False)


def load_results(path: str | os.PathLike[str]) -> Results:
    text = read_text(path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON ({error}); save results with --format json") from None
    if not isinstance(data, dict) or type(data.get("format")) is not int or data["format"] < 1:
        raise InputError(f"{path} is not a qnmbench result: it has no format version")
    if (version := data.pop("format")) > FORMAT:
        raise InputError(
            f"{path} has the newer format {version}; this qnmbench reads up to {FORMAT}, so upgrade it"
        )
    command, rows = data.pop("command", "compare"), data.pop("rows", None)
    environment, notes = data.pop("environment", {}), data.pop("notes", [])
    if not (
        str(command) in _FIELDS
        and isinstance(rows, list)
        and isinstance(environment, dict)
        and isinstance(notes, list)
    ):
        raise InputError(f"{path} is damaged: it needs a known command, an environment and a list of rows")
    for index, row in enumerate(rows, 1):
        _check_row(row, _FIELDS[command], f"{path}, row {index}")
    return Results(command, environment, rows, list(map(str, notes)), bool(data.pop("reached", True)), data)


def _check_row(row: Any, fields: dict[str, tuple[type, ...]], where: str) -> None:
    for name, types in fields.items():
        if not isinstance(row, dict) or name not in row:
            raise InputError(f"{where}: the field '{name}' is missing")
        value = row[name]
        if not isinstance(value, types) or (isinstance(value, float) and not math.isfinite(value)):
            raise InputError(f"{where}: the field '{name}' cannot be {str(value)[:40]!r}")
    if "status" in fields and row["status"] not in _STATUSES:
        raise InputError(f"{where}: the status must be one of {', '.join(_STATUSES)}")
    if "re" in fields and row["re"] is not None:
        parse_frequency(f"{where}: the frequency", f"{row['re']}+{row['im']}i")
