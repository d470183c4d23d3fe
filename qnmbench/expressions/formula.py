"""Functions of r as graphs of a few primitive operations: building, differentiating, simplifying."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property

from flint import fmpq, fmpq_poly

from qnmbench.errors import InputError
from qnmbench.expressions.parser import located, parse
from qnmbench.text.files import suggestion

MAX_EXPONENT = 100
_MAX_CONSTANT_BITS = 20_000
_MAX_DEGREE = 60

Ratio = tuple[fmpq_poly, fmpq_poly]


class Formula:
    """A node of the graph. `op` is number, r, pi, i, +, *, inverse, power, exp, log or erf.

    Every other function is written with these, so only `log` has branches to keep track of.
    """

    def __init__(self, op: str, *args: Formula, value: Fraction = Fraction(0)) -> None:
        self.op, self.args, self.value = op, args, value
        self.varies: bool = op == "r" or any(arg.varies for arg in args)

    @property
    def exact(self) -> Fraction | None:
        return self.value if self.op == "number" else None

    def __add__(self, other: Formula | int) -> Formula:
        other = number(other)
        if self.exact is not None and other.exact is not None:
            return number(self.value + other.value)
        return other if self.exact == 0 else self if other.exact == 0 else Formula("+", self, other)

    def __mul__(self, other: Formula | int | Fraction) -> Formula:
        other = number(other)
        if self.exact is not None and other.exact is not None:
            return number(self.value * other.value)
        if self.exact == 0 or other.exact == 0:
            return number(0)
        return other if self.exact == 1 else self if other.exact == 1 else Formula("*", self, other)

    def __neg__(self) -> Formula:
        return self * -1

    def __sub__(self, other: Formula | int) -> Formula:
        return self + -number(other)

    def __truediv__(self, other: Formula | int) -> Formula:
        return self * number(other).inverse()

    def inverse(self) -> Formula:
        if self.exact == 0:
            raise InputError("division by zero")
        return Formula("inverse", self) if self.exact is None else number(1 / self.value)

    def __pow__(self, other: Formula | int | Fraction) -> Formula:
        other = number(other)
        exponent = other.exact
        if exponent is not None and abs(exponent) > MAX_EXPONENT:
            raise InputError(f"the exponent is past the limit of ±{MAX_EXPONENT}")
        if exponent is None or exponent.denominator != 1:
            if self.exact == 1 or (self.exact == 0 and exponent is not None and exponent > 0):
                return self
            return exp(other * log(self))
        if exponent < 0:
            return (self**-exponent).inverse()
        if self.exact is not None:
            return number(self.value ** int(exponent))
        return (
            number(1) if exponent == 0 else self if exponent == 1 else Formula("power", self, value=exponent)
        )

    @cached_property
    def nodes(self) -> list[Formula]:
        """Each node once, after its arguments. No recursion: a long sum is a deep graph."""
        order: dict[Formula, None] = {}
        stack = [self]
        while stack:
            if waiting := [arg for arg in stack[-1].args if arg not in order]:
                stack += waiting
            else:
                order[stack.pop()] = None
        return list(order)

    @cached_property
    def derivative(self) -> Formula:
        slopes: dict[Formula, Formula] = {}
        for node in self.nodes:
            slopes[node] = _slope(node, [slopes[arg] for arg in node.args])
        return slopes[self]

    @cached_property
    def ratio(self) -> Ratio | None:
        """Numerator and denominator in lowest terms, if this is a rational function of modest degree."""
        ratios: dict[Formula, Ratio] = {}
        for node in self.nodes:
            found = _ratio(node, [ratios[arg] for arg in node.args])
            if found is None or max(part.degree() for part in found) > _MAX_DEGREE:
                return None
            if found[1] == 0:
                raise InputError("division by zero")
            common = found[0].gcd(found[1]) * found[1].leading_coefficient()
            ratios[node] = found[0] // common, found[1] // common
        return ratios[self]


def number(value: Formula | int | Fraction) -> Formula:
    if isinstance(value, Formula):
        return value
    value = Fraction(value)
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > _MAX_CONSTANT_BITS:
        raise InputError("a constant is past the limit of size: check its exponents")
    return Formula("number", value=value)


R, PI, _I, _ONE, _HALF = Formula("r"), Formula("pi"), Formula("i"), number(1), Fraction(1, 2)


def exp(x: Formula) -> Formula:
    return _ONE if x.exact == 0 else Formula("exp", x)


def log(x: Formula) -> Formula:
    return number(0) if x.exact == 1 else Formula("log", x)


def _sinh(x: Formula) -> Formula:
    return ((grown := exp(x)) - grown.inverse()) / 2


def _cosh(x: Formula) -> Formula:
    return ((grown := exp(x)) + grown.inverse()) / 2


def _tanh(x: Formula) -> Formula:
    return _ONE - number(2) / (exp(x * 2) + 1)


def _atanh(x: Formula) -> Formula:
    return (log(x + 1) - log(_ONE - x)) / 2


def _asinh(x: Formula) -> Formula:
    return log(x + (x**2 + 1) ** _HALF)


_FUNCTIONS: dict[str, Callable[[Formula], Formula]] = {
    "sqrt": lambda x: x**_HALF,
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
    "acosh": lambda x: log(x + (x**2 - 1) ** _HALF),
    "atanh": _atanh,
    "asin": lambda x: -_I * _asinh(_I * x),
    "acos": lambda x: PI / 2 + _I * _asinh(_I * x),
    "atan": lambda x: -_I * _atanh(_I * x),
    "erf": lambda x: Formula("erf", x),
    "erfc": lambda x: _ONE - Formula("erf", x),
}
_EULER = exp(_ONE)
_OPERATORS: dict[str, Callable[[Formula, Formula], Formula]] = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": lambda a, b: exp(b) if a is _EULER else a**b,
}


def build(text: str, names: Mapping[str, Formula]) -> Formula:
    """The formula that `text` spells, with `names` put in."""
    names = {"pi": PI, **names}
    tokens = parse(text)
    stack: list[Formula] = []
    for token in tokens:
        try:
            if token.kind == "number":
                stack.append(number(token.value))
            elif token.kind == "name" and token.text in names:
                stack.append(names[token.text])
            elif token.kind == "name":
                # A lone e, or e², is more likely a forgotten charge than Euler's number.
                is_exponential = re.match(
                    r"\s*(\^|\*\*)(?!\s*[({]?\s*\d+\s*([)}]|$|[-+*/]))", text[token.position :]
                )
                if token.text not in ("e", "E") or not is_exponential:
                    raise InputError(_unknown(token.text, list(names)))
                stack.append(_EULER)
            elif token.kind == "neg":
                stack.append(-stack.pop())
            elif token.kind == "call":
                stack.append(_FUNCTIONS[token.text](stack.pop()))
            else:
                stack[-2:] = [_OPERATORS[token.kind](*stack[-2:])]
        except InputError as error:
            raise located(text, token.position, str(error)) from None
    return stack[0]


def _unknown(name: str, known: list[str]) -> str:
    if name.lower() in ("abs", "sign", "heaviside", "heavisidetheta", "unitstep", "min", "max"):
        return f"'{name}' is not analytic: describe a kink or a step with a [[junction]]"
    if name in ("e", "E"):
        return f"unknown name '{name}': give it under [parameters], or write exp(…) for Euler's number"
    if len(name) > 1 and set(name) <= set(known):
        return f"unknown name '{name}'; for a product write {'*'.join(name)}"
    return f"unknown name '{name}'{suggestion(name, known)}"


def _slope(node: Formula, slopes: list[Formula]) -> Formula:
    if not node.args or not node.varies:
        return number(int(node.varies))
    x = node.args[0]
    match node.op:
        case "+":
            return slopes[0] + slopes[1]
        case "*":
            return slopes[0] * node.args[1] + x * slopes[1]
        case "inverse":
            return -slopes[0] * node**2
        case "power":
            return slopes[0] * node.value * x ** (node.value - 1)
        case "exp":
            return slopes[0] * node
        case "log":
            return slopes[0] / x
    return slopes[0] * exp(-(x**2)) * 2 / PI**_HALF


def _ratio(node: Formula, args: list[Ratio]) -> Ratio | None:
    one = fmpq_poly([1])
    match node.op, args:
        case "number", _:
            return fmpq_poly([fmpq(node.value.numerator, node.value.denominator)]), one
        case "r", _:
            return fmpq_poly([0, 1]), one
        case "+", [(a, b), (c, d)]:
            return a * d + c * b, b * d
        case "*", [(a, b), (c, d)]:
            return a * c, b * d
        case "inverse", [(a, b)]:
            return b, a
        case "power", [(a, b)] if max(a.degree(), b.degree(), 1) * node.value <= _MAX_DEGREE:
            if a.numer().height_bits() + a.denom().bit_length() < _MAX_CONSTANT_BITS:
                return a ** int(node.value), b ** int(node.value)
    return None
