"""Typed values survive JSON, and data of another shape is refused by name."""

import json
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from qnmbench import Problem
from qnmbench.results.plain import Mismatch, codec
from qnmbench.results.rows import RowStatus


class Root(NamedTuple):
    omega: complex
    side: Literal["inner", "outer"]


@dataclass
class Remark:
    text: str


@dataclass
class Everything:
    status: RowStatus
    exact: int | Fraction | None
    printed: Decimal
    findings: list[Root | Remark]
    ranks: dict[int, bool | None]
    values: dict[str, tuple[Fraction, ...]]
    pair: tuple[str, float | None]
    names: frozenset[str]
    best: Root | None


def through_json(declared, value):
    write, read = codec(declared)
    return read(json.loads(json.dumps(write(value))))


@seed(18)
@settings(max_examples=60)
@given(st.from_type(Everything))
def test_a_record_comes_back_with_its_values_and_their_types(record):
    back = through_json(Everything, record)
    assert back.names == record.names
    back.names = record.names  # a set has no order to compare
    assert repr(back) == repr(record)


@pytest.mark.parametrize(
    ("declared", "data", "complaint"),
    [
        (Root, {"omega": [1, 2]}, "the field 'side' is missing"),
        (Root, {"omega": "1+2j", "side": "inner"}, r"the field 'omega' cannot be '1\+2j'"),
        (Root, {"omega": [1, 2], "side": "left"}, "the field 'side' cannot be 'left'"),
        (list[Remark], [{"text": 3}], "the field 'text' cannot be '3'"),
        (Root | Remark, ["Popen", {"text": ""}], "cannot be"),
        (int, True, "cannot be 'True'"),
        (Fraction, "1/0", "cannot be '1/0'"),
        (tuple[int, int], [1], "cannot be"),
        (Problem, {"ell": -1}, "cannot be"),
    ],
)
def test_data_of_another_shape_is_refused(declared, data, complaint):
    with pytest.raises(Mismatch, match=complaint):
        codec(declared).read(data)
