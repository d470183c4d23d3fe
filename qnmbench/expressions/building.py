"""From the text of an expression to its formula."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction

from qnmbench.errors import InputError
from qnmbench.expressions.formula import HALF, IMAGINARY_UNIT, ONE, PI, Formula, erf, exp, log, number
from qnmbench.expressions.parser import located, parse
from qnmbench.text.files import suggestion

_I = IMAGINARY_UNIT


class UnknownName(InputError):
    """An expression uses a name that nothing defines."""


def _sinh(x: Formula) -> Formula:
    return ((grown := exp(x)) - grown.inverse()) / 2


def _cosh(x: Formula) -> Formula:
    return ((grown := exp(x)) + grown.inverse()) / 2


def _tanh(x: Formula) -> Formula:
    return ONE - number(2) / (exp(x * 2) + 1)


def _atanh(x: Formula) -> Formula:
    return (log(x + 1) - log(ONE - x)) / 2


def _asinh(x: Formula) -> Formula:
    return log(x + (x**2 + 1) ** HALF)


_FUNCTIONS: dict[str, Callable[[Formula], Formula]] = {
    "sqrt": lambda x: x**HALF,
    "cbrt": lambda x: x ** Fraction(1, 3),
    "exp": exp,
    "log": log,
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
_EULER = exp(ONE)
_OPERATORS: dict[str, Callable[[Formula, Formula], Formula]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": lambda a, b: exp(b) if a is _EULER else a**b,
}


def build(text: str, names: Mapping[str, Formula], functions: frozenset[str] = frozenset()) -> Formula:
    """The formula that `text` spells, with `names` put in. `functions` may be followed by (r)."""
    names = {"pi": PI, **names}
    tokens = parse(text, functions)
    stack: list[Formula] = []
    for token in tokens:
        try:
            if token.kind == "number":
                stack.append(number(token.value))
            elif token.kind == "name" and token.text in names:
                stack.append(names[token.text])
            elif token.kind == "name" and token.text.endswith("'") and token.text[:-1] in functions:
                stack.append(names[token.text[:-1]].derivative)
            elif token.kind == "name":
                # A lone e, or e², is more likely a forgotten charge than Euler's number.
                is_exponential = re.match(
                    r"\s*(\^|\*\*)(?!\s*[({]?\s*\d+\s*([)}]|$|[-+*/]))", text[token.position :]
                )
                if token.text not in ("e", "E") or not is_exponential:
                    raise UnknownName(_unknown(token.text, list(names)))
                stack.append(_EULER)
            elif token.kind == "neg":
                stack.append(-stack.pop())
            elif token.kind == "call":
                stack.append(_FUNCTIONS[token.text](stack.pop()))
            else:
                stack[-2:] = [_OPERATORS[token.kind](*stack[-2:])]
        except InputError as error:
            raise type(error)(located(text, token.position, str(error))) from None
    return stack[0]


def _unknown(name: str, known: list[str]) -> str:
    if name.lower() in ("abs", "sign", "heaviside", "heavisidetheta", "unitstep", "min", "max"):
        return f"'{name}' is not analytic: describe a kink or a step with a [[junction]]"
    if name in ("e", "E"):
        return f"unknown name '{name}': give it under [parameters], or write exp(…) for Euler's number"
    if len(name) > 1 and set(name) <= set(known):
        return f"unknown name '{name}'; for a product write {'*'.join(name)}"
    return f"unknown name '{name}'{suggestion(name, known)}"
