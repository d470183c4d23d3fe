"""The functions that an expression may call, written with exp, log and erf alone."""

from collections.abc import Callable
from fractions import Fraction

from qnmbench.expressions.formula import HALF, IMAGINARY_UNIT, ONE, PI, Formula, erf, exp, log, number

_I = IMAGINARY_UNIT


def _sinh(x: Formula) -> Formula:
    return (exp(x) - exp(x).inverse()) / 2


def _cosh(x: Formula) -> Formula:
    return (exp(x) + exp(x).inverse()) / 2


def _tanh(x: Formula) -> Formula:
    return ONE - number(2) / (exp(x * 2) + 1)


def _atanh(x: Formula) -> Formula:
    return (log(x + 1) - log(ONE - x)) / 2


def _asinh(x: Formula) -> Formula:
    return log(x + (x**2 + 1) ** HALF)


FUNCTIONS: dict[str, Callable[[Formula], Formula]] = {
    "sqrt": lambda x: x**HALF,
    "cbrt": lambda x: x ** Fraction(1, 3),
    "exp": exp,
    "log": log,
    "ln": log,
    "log10": lambda x: log(x) / log(number(10)),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
    "coth": lambda x: _tanh(x).inverse(),
    "sech": lambda x: _cosh(x).inverse(),
    "csch": lambda x: _sinh(x).inverse(),
    "sin": lambda x: -_I * _sinh(_I * x),
    "cos": lambda x: _cosh(_I * x),
    "tan": lambda x: -_I * _tanh(_I * x),
    "cot": lambda x: _I / _tanh(_I * x),
    "sec": lambda x: _cosh(_I * x).inverse(),
    "csc": lambda x: _I / _sinh(_I * x),
    "asinh": _asinh,
    "acosh": lambda x: log(x + (x**2 - 1) ** HALF),
    "atanh": _atanh,
    "asin": lambda x: -_I * _asinh(_I * x),
    "acos": lambda x: PI / 2 + _I * _asinh(_I * x),
    "atan": lambda x: -_I * _atanh(_I * x),
    "erf": erf,
    "erfc": lambda x: ONE - erf(x),
}
