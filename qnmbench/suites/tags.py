"""Labels that a column's title gives with no equals sign, as in `re_l2`, `ω_220` and `First overtone`."""

import re
from dataclasses import replace

from qnmbench.suites.headers import VALUE_COLUMNS, Column, Vocabulary

_TAG = re.compile(r"(?<![^\W_])([^\W\d_]+)_?(-?\d+(?:\.\d+)?)(?![^\W_])")
_KEYS = {"l": "ell", "L": "ell", "ℓ": "ell", "ell": "ell", "n": "n", "s": "spin", "m": "m"}
#: A larger n in a title is the size of a grid.
_HIGHEST_OVERTONE = 9
_RANKS = {"fundamental": 0, "first": 1, "1st": 1, "second": 2, "2nd": 2, "third": 3, "3rd": 3}
_OVERTONE = re.compile(rf"(?i)(fundamental)(?:[ _]mode)?|({'|'.join(_RANKS)})[ _]overtone")
_THREE_LABELS = re.compile(r"([1-9])(-?\d)(\d)")


def with_tags_read(columns: list[Column], vocabulary: Vocabulary) -> list[Column]:
    """Move such labels out of the name of each column's method, unless another column gives them."""
    given = {column.name for column in columns}
    read = []
    for column in columns:
        labels, rest = _tags(column, vocabulary) if column.name in VALUE_COLUMNS else ({}, "")
        if labels and given.isdisjoint(labels):
            column = replace(column, labels=tuple((labels | dict(column.labels)).items()), method=rest)
        read.append(column)
    return read


def _tags(column: Column, vocabulary: Vocabulary) -> tuple[dict[str, str], str]:
    """Return the labels, and what is left of the method."""
    found = {}
    match = _THREE_LABELS.fullmatch(column.method)
    if match and column.method != column.title and int(match[1]) >= abs(int(match[2])) > 0:
        return {"ell": match[1], "m": match[2], "n": match[3]}, ""

    def overtone(match: re.Match[str]) -> str:
        found["n"] = str(_RANKS[(match[1] or match[2]).lower()])
        return ""

    def tag(match: re.Match[str]) -> str:
        name = vocabulary.parameter(match[1]) or _KEYS.get(match[1])
        if not name or (name == "n" and float(match[2]) > _HIGHEST_OVERTONE):
            return match[0]
        found[name] = match[2]
        return ""

    rest = _TAG.sub(tag, _OVERTONE.sub(overtone, column.method))
    return found, rest.strip(" _,()")
