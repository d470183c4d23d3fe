"""What the comments, the preamble and the captions of a table say of its problem."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from qnmbench.suites.headers import COLUMNS, Vocabulary, is_of_problem
from qnmbench.suites.recipe import Recipe

#: A program may print these words in another sense, as in `M = 64` for a grid or `Spin: 0.7` for the hole's.
#: So only their usual values are believed.
_USUAL = {"mass": r"0?\.50*|1/2|[12](?:\.0*)?", "spin": r"-?[012]"}
_USUAL |= dict.fromkeys(("ell", "m", "rotation", "field_mass", "field_charge", "potential"), r".*")


class Remark(NamedTuple):
    """A comment, or a line of a preamble. It `is_firm` if it is a comment that is written as labels."""

    line: int
    text: str
    is_firm: bool


def is_believable(name: str, text: str, recipe: Recipe) -> bool:
    """Return whether a setting that is not firm holds for the rows below. An option goes first."""
    if recipe.given(name.removesuffix("/M")) is not None:
        return False
    return name not in COLUMNS or (name in _USUAL and bool(re.fullmatch(_USUAL[name], text)))


class Mention(NamedTuple):
    """A value that may be meant for the rows on these lines."""

    lines: range
    name: str
    text: str


class Mentions:
    """They must be added in the order of their lines."""

    def __init__(self) -> None:
        self._by_name: dict[str, list[Mention]] = defaultdict(list)

    def add(self, lines: range, sentence: str, vocabulary: Vocabulary) -> None:
        for clause in re.split(r"\band\b|;", sentence) if "=" in sentence else ():
            for name, text in vocabulary.labels(clause)[0].items():
                if is_of_problem(name):
                    self._by_name[name].append(Mention(lines, name, text))

    def latest(self, line: int) -> Iterator[Mention]:
        """Yield, for each name, the values in the last sentence above this line that has it."""
        for mentions in self._by_name.values():
            index = end = bisect_right(mentions, line, key=lambda mention: mention.lines.start)
            while index and mentions[index - 1].lines == mentions[end - 1].lines:
                index -= 1
            yield from (mention for mention in mentions[index:end] if line in mention.lines)
