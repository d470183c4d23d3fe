"""The problem of a suite's row, from its columns."""

import re
from pathlib import Path
from typing import Any

from qnmbench.errors import InputError
from qnmbench.problem.model import OPTIONAL_KEYS, Problem
from qnmbench.problem.variation import assignments

_FIRST_KEYS = ("spin", "ell", "cut", "mass", "potential")
#: The first release ignored these columns, so its files may hold remarks in them.
LATER_KEYS = (*(key for key in OPTIONAL_KEYS if key not in _FIRST_KEYS), "define")
PROBLEM_COLUMNS = (*_FIRST_KEYS, *LATER_KEYS, "problem")
#: Such as `Schwarzschild`, `axial`, `4D` or `none`.
_REMARK = re.compile(r"[^\W\d]{2}[\w\s–'.,()=-]*|\d+[dD]|-+|n/a", re.IGNORECASE)


class RowProblems:
    """Builds each distinct problem of a file once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        #: The columns in which a remark was passed over.
        self.ignored: dict[str, None] = {}
        self._built: dict[Any, Problem] = {}

    def of(self, fields: dict[str, str]) -> Problem:
        given = {name: fields[name] for name in PROBLEM_COLUMNS if name in fields}
        key = tuple(given.items())
        if key not in self._built:
            self._built[key] = self._without_remarks(given)
        return self._built[key]

    def _without_remarks(self, given: dict[str, str]) -> Problem:
        try:
            return self._problem(given)
        except InputError:
            remarks = [
                name for name in LATER_KEYS if name != "define" and _REMARK.fullmatch(given.get(name, ""))
            ]
            if not remarks:
                raise
        self.ignored |= dict.fromkeys(remarks)
        return self._problem({name: text for name, text in given.items() if name not in remarks})

    def _problem(self, given: dict[str, str]) -> Problem:
        keys: dict[str, Any] = dict(given)
        if "define" in keys:
            keys["define"] = assignments("define", keys["define"].split(";"))
        if path := keys.pop("problem", None):
            return Problem.from_file(self.folder / path.replace("\\", "/"), **keys)
        return Problem(**keys)
