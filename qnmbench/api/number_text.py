"""An entry of a DataFrame that is text with all its digits, and also compares and computes as a number."""

from __future__ import annotations

import contextlib
import math
import operator
import re
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Number, Real
from typing import Any

import numpy as np

#: A decimal or a fraction. The exponent is bounded, since its power of ten is written out.
_NUMBER = re.compile(r"[+-]?(\d{1,999}/[1-9]\d{0,999}|(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,5})?)", re.ASCII)
#: A format for a number has a precision or a numeric type. Any other only pads the text.
_NUMERIC_FORMAT = re.compile(r"\.(\d+)[eEfFgG%]?$|[eEfFgG%]$")

Operation = Callable[[Any, Any], Any]
COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")


def is_number(text: object) -> bool:
    return isinstance(text, str) and bool(_NUMBER.fullmatch(text))


@Real.register
class NumberText(str):
    """Beside plain text it is text. Beside a number, or another of its kind, it is a number.

    Arithmetic is exact, and is then rounded to a float, so a difference of close values is right.
    """

    __hash__ = str.__hash__
    #: NumPy would otherwise take it for text in `array * entry`.
    __array_priority__ = 1.0

    @cached_property
    def exact(self) -> Fraction:
        return Fraction(self) if "/" in self else Fraction(Decimal(self))

    def __float__(self) -> float:
        return _rounded(self.exact) if "/" in self else float(str(self))

    def __complex__(self) -> complex:
        return complex(float(self))

    @property
    def real(self) -> NumberText:
        return self

    imag = 0

    def to_numpy(self) -> np.ndarray:
        """Matplotlib asks for this, and would otherwise plot a single entry as a category."""
        return np.array(float(self))

    def __neg__(self) -> NumberText:
        return NumberText(self[1:] if self.startswith("-") else "-" + self.lstrip("+"))

    def __pos__(self) -> NumberText:
        return self

    def __abs__(self) -> NumberText:
        return NumberText(self.lstrip("+-"))

    def __round__(self, decimals: int | None = None) -> float:
        return round(self.exact) if decimals is None else _rounded(round(self.exact, decimals))

    def __format__(self, form: str) -> str:
        if not (numeric := _NUMERIC_FORMAT.search(form)):
            return format(str(self), form)
        fits_a_float = int(numeric[1] or 0) < sys.float_info.dig and abs(float(self)) > sys.float_info.min
        return format(float(self) if fits_a_float or "/" in self else Decimal(self), form)

    def __array_ufunc__(self, function: Any, method: str, *inputs: Any, **options: Any) -> Any:
        """Let `numpy.log(entry)` and `array - entry` take it for a float."""
        floats = (float(each) if isinstance(each, NumberText) else each for each in inputs)
        return getattr(function, method)(*floats, **options)


class _Sum(float):
    """The sum of two entries. It still serves a program that writes `complex(re + im + "j")`."""

    joined: str

    def __add__(self, other: Any) -> Any:
        return self.joined + other if type(other) is str else super().__add__(other)


def _rounded(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, Fraction) else value
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _operands(entry: NumberText, other: Any) -> tuple[Any, Any] | None:
    """Return both as numbers of one kind, or None if the other is no single number."""
    if isinstance(other, NumberText):
        return entry.exact, other.exact
    if hasattr(other, "_mpf_") or hasattr(other, "_mpc_"):
        return other.context.convert(str(entry)), other
    if isinstance(other, Integral):
        return entry.exact, int(other)
    if isinstance(other, Fraction) or (isinstance(other, Decimal) and other.is_finite()):
        return entry.exact, Fraction(other)
    if not isinstance(other, Number):
        return None
    # A float stands for all that rounds to it, so "7/10" equals 0.7. But nothing tiny equals 0.0.
    return (entry.exact, 0) if other == 0 and not isinstance(other, complex) else (float(entry), other)


def _method(name: str, *, is_reflected: bool = False) -> Operation:
    operation = getattr(operator, name)

    def method(self: NumberText, other: Any) -> Any:
        is_text = isinstance(other, str) and not isinstance(other, NumberText)
        pair: Any = (str(self), other) if is_text else _operands(self, other)
        if pair is None:
            return NotImplemented
        if name == "pow" and isinstance(pair[1], int | Fraction):  # an exact power may have no end
            pair = float(self), _rounded(pair[1])
        left, right = pair[::-1] if is_reflected else pair
        if name == "mod" and is_text and is_reflected:  # as in "%.5f" % entry
            with contextlib.suppress(TypeError):
                return left % right
            right = float(self)
        result = _rounded(operation(left, right))
        if name == "add" and isinstance(other, NumberText):
            result = _Sum(result)
            result.joined = str(self) + str(other)
        return result

    return method


for _name in COMPARISONS + ARITHMETIC:
    setattr(NumberText, f"__{_name}__", _method(_name))
for _name in ARITHMETIC:
    setattr(NumberText, f"__r{_name}__", _method(_name, is_reflected=True))
