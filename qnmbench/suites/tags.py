"""Labels that a column's title gives with no equals sign, as in `re_l2`, `ω_220` and `First overtone`."""

import re
from dataclasses import replace

from qnmbench.suites.headers import VALUE_COLUMNS, Column, Vocabulary

_TAG = re.compile(r"(?<![^\W\d_])([^\W\d_]+)_?(-?\d+(?:[.p]\d+|(?<=\D0)_\d+)?)")
_KEYS = {"l": "ell", "L": "ell", "ℓ": "ell", "ell": "ell", "n": "n", "s": "spin", "m": "m"}
#: The least value of a label is no higher. `n4, n8` are orders, `s1, s2` solvers, and `L20` is a size.
_HIGHEST_START = {"n": 1, "spin": 0, "ell": 9, "m": 9}
_RANKS = {"fundamental": 0, "first": 1, "1st": 1, "second": 2, "2nd": 2, "third": 3, "3rd": 3}
_OVERTONE = re.compile(rf"(?i)(fundamental)(?:[ _]mode)?|({'|'.join(_RANKS)})[ _]overtone")
_THREE_LABELS = re.compile(r"([1-9])(-?\d)(\d)")


def with_tags_read(columns: list[Column], vocabulary: Vocabulary) -> list[Column]:
    """Move such labels out of the name of each column's method, unless another column gives them."""
    tagged = [_tags(column, vocabulary) if column.name in VALUE_COLUMNS else ({}, "") for column in columns]
    excluded = {column.name for column in columns}
    for name, highest in _HIGHEST_START.items():
        if min((float(labels[name]) for labels, _ in tagged if name in labels), default=0) > highest:
            excluded.add(name)
    return [
        replace(column, labels=tuple((labels | dict(column.labels)).items()), method=rest)
        if labels and excluded.isdisjoint(labels)
        else column
        for column, (labels, rest) in zip(columns, tagged, strict=True)
    ]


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
        if not name:
            return match[0]
        found[name] = re.sub("[p_]", ".", match[2])
        return ""

    rest = _TAG.sub(tag, _OVERTONE.sub(overtone, column.method))
    return found, rest.strip(" _,()")
