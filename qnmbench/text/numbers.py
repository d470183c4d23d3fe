"""Exact numbers and frequencies, as people, spreadsheets and Mathematica write them."""

import numbers
import re
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, SupportsFloat

import mpmath
from flint import acb

from qnmbench.errors import InputError, PastLimit
from qnmbench.numerics.precision import from_decimal

MAX_LENGTH = 4000
MAX_EXPONENT = 300

_SHORT_DECIMALS = 10**28
#: The digits to which a float and an exact number are told. A float's last ones may be round-off.
_FLOAT_DIGITS, _EXACT_DIGITS = 15, 40
#: A number that ends this many digits before those is a decimal that somebody typed.
_UNUSED_DIGITS = 3
MINUS_SIGNS = dict.fromkeys(map(ord, "−–—‒‐‑﹣－"), "-")
SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_REAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,9})?"
_TERM = re.compile(rf"([+-]?)(?:([ij])\*?({_REAL})?|({_REAL})(?:\*?([ij]))?)")
_PRECISION_MARK = re.compile(r"``?(?:[0-9]+\.?[0-9]*)?")


@dataclass(frozen=True)
class Frequency:
    """A complex number as it was written, with no digit lost."""

    re: Decimal
    im: Decimal

    @property
    def written_digits(self) -> int:
        """Significant digits, counted from the larger part down to the last place of the shorter one."""
        parts = [part for part in (self.re, self.im) if part]
        if not parts:
            return 0
        # Equal significant digits in both parts leave the larger one with the fewest decimals.
        last_place = max(int(part.as_tuple().exponent) for part in parts)
        return max(part.adjusted() for part in parts) - last_place + 1

    def __str__(self) -> str:
        return f"{self.re:f}{self.im:+f}i"

    def __complex__(self) -> complex:
        return complex(float(self.re), float(self.im))

    def mirrored_right(self) -> "Frequency":
        """Return the mirror image −conj(ω) if Re ω < 0, and otherwise ω."""
        return Frequency(self.re.copy_abs(), self.im)

    def to_acb(self) -> acb:
        return from_decimal(str(self.re), str(self.im))


def _plain(text: str) -> str:
    """Rewrite the notations for signs, exponents and the imaginary unit in one form."""
    if len(text) > 2 * MAX_LENGTH:
        raise PastLimit(f"a number is longer than the limit of {MAX_LENGTH} digits")
    text = text.translate(MINUS_SIGNS).lower().replace("ⅈ", "i").replace("𝑖", "i")
    text = re.sub(r"\\(?:mathrm|text|rm)\s*\{?([ij])\}?|\\imath", lambda match: match[1] or "i", text)
    text = re.sub(r"\\[,;! ]|[$~{}]|\\\\\s*$", "", text)
    text = _PRECISION_MARK.sub("", text)
    text = re.sub("10([⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+)", lambda match: "10^" + match[1].translate(SUPERSCRIPTS), text)
    text = re.sub(r"\s*(?:\*\^|(?:[×x*·]|\\times|\\cdot)\s*10\^)\s*(?:\(([+-]?\d+)\))?", r"e\1", text)
    text = re.sub(r"(?<=[\d.])[dq](?=[+-]?\d)", "e", text)
    # Papers set long decimals in groups of three or five.
    grouped = r"\.(?:(?:\d{3} )+\d{1,4}|(?:\d{5} )+\d{1,5})(?![\d.])"
    return re.sub(grouped, lambda match: match[0].replace(" ", ""), text).strip()


def _decimal(text: str) -> Decimal:
    value = Decimal(text)
    if not value and abs(value.adjusted()) > MAX_LENGTH:
        return Decimal(0)
    if (value and abs(value.adjusted()) > MAX_EXPONENT) or len(text) > MAX_LENGTH:
        raise PastLimit(f"'{text[:40]}' is past the limits of 1e±{MAX_EXPONENT} and {MAX_LENGTH} digits")
    return value


def exact_number(name: str, value: Any) -> Fraction:
    """Read `0.1` as 1/10 and `7/8` as 7/8. A float counts as the decimal that it prints as."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    match = re.fullmatch(rf"([+-]?)\s*({_REAL})(?:\s*/\s*({_REAL}))?", _plain(str(value)))
    if not match:
        raise InputError(f"{name} must be a number such as 0.5 or 7/8, not '{str(value)[:60]}'")
    denominator = Fraction(_decimal(match[3] or "1"))
    if not denominator:
        raise InputError(f"{name} divides by zero: '{value}'")
    return Fraction(_decimal(match[1] + match[2])) / denominator


def written_decimal(name: str, text: str) -> Decimal:
    """Read a real number, and keep the place of its last digit."""
    if not re.fullmatch(rf"[+-]?{_REAL}", plain := _plain(text)):
        raise InputError(f"{name} must be a finite number, not '{text[:60]}'")
    return _decimal(plain)


def exact_integer(name: str, value: Any) -> int:
    number = exact_number(name, value)
    if number.denominator != 1:
        raise InputError(f"{name} must be a whole number, not {value}")
    return int(number)


def parse_frequency(name: str, value: Any) -> Frequency:
    """Read `0.74-0.17i`, `(0.74-0.17j)`, `0.74 - 0.17*I`, `Complex[0.74, -0.17]` and their kin."""
    written = written_frequency(name, value)
    return Frequency(written.re or Decimal(0), written.im or Decimal(0))


def written_frequency(name: str, value: Any) -> Frequency:
    """Read a frequency as `parse_frequency` does, but let a zero keep its decimal places."""
    if hasattr(value, "_mpc_") or hasattr(value, "_mpf_"):
        digits = max(17, *(part._mpf_[3] // 3 for part in (value.real, value.imag)))
        value = f"{mpmath.nstr(value.real, digits)}+{mpmath.nstr(value.imag, digits)}i"
    written = str(value)
    text = _plain(written)
    if pair := re.fullmatch(r"(?:complex|mpc)?[\[(]([^,]+),([^,]+)[\])]", text):
        text = f"{pair[1]}+{pair[2]}i"
    elif text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    problem = InputError(f"{name} must be a complex number such as 0.747-0.178i, not '{written[:80]}'")
    if re.search(r"[\d.]\s+[\d.]", text):
        raise problem
    text = re.sub(r"\s+", "", text).replace("+-", "-").replace("im", "i")
    parts: dict[bool, Decimal] = {}
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        if not term or (position and not term[1]) or (imaginary := bool(term[2] or term[5])) in parts:
            raise problem
        parts[imaginary] = _decimal(term[1] + (term[3] or term[4] or "1"))
        position = term.end()
    if not parts:
        raise problem
    return Frequency(parts.get(False, Decimal(0)), parts.get(True, Decimal(0)))


def nonzero_frequency(name: str, value: Any) -> Frequency:
    """Read a guess or a reference, which must not be zero, and mirror it to Re ω ≥ 0."""
    frequency = parse_frequency(name, value).mirrored_right()
    if not (frequency.re or frequency.im):
        raise InputError(f"{name} must not be zero")
    return frequency


def approximately(omega: complex, digits: int) -> str:
    """Write a frequency for a message, with i for the imaginary unit."""
    return f"{omega:.{digits}g}".replace("j", "i")


def legible(value: SupportsFloat, *others: SupportsFloat | None, digits: int = 6) -> str:
    """Write a radius or a parameter for a reader, with more than `digits` where rounding would mislead.

    A short decimal is written whole. Any other number looks neither round nor equal to one of the `others`.
    """
    number, most = _told(value)
    if not number.is_finite():
        return str(float(number))
    neighbours = {_told(other)[0] for other in others if other is not None} - {number}
    if _length(number) <= most - _UNUSED_DIGITS:
        digits = max(digits, _length(number))
    while (shown := Context(digits).plus(number)) != number:
        # One zero at the end is chance.
        if _length(shown) >= digits - 1 and shown not in map(Context(digits).plus, neighbours):
            break
        digits += 1
    return (
        f"{float(shown):.{digits}g}" if digits <= _FLOAT_DIGITS else f"{shown.normalize(Context(digits)):g}"
    )


def _told(value: SupportsFloat) -> tuple[Decimal, int]:
    """Return the value, and the digits to which it is known. A constant such as a radius may be `exact`."""
    exact = getattr(value, "exact", value)
    if isinstance(exact, Fraction | int):
        return Context(_EXACT_DIGITS).divide(exact.numerator, exact.denominator), _EXACT_DIGITS
    return Decimal(f"{float(value):.{_FLOAT_DIGITS}g}"), _FLOAT_DIGITS


def _length(number: Decimal) -> int:
    return len(number.normalize(Context(_EXACT_DIGITS)).as_tuple().digits)


def short_form(value: Fraction) -> str:
    """Write a fraction as a decimal if a short one is exact, and otherwise as p/q."""
    if _SHORT_DECIMALS % value.denominator:
        return str(value)
    whole, rest = divmod(abs(value.numerator) * _SHORT_DECIMALS // value.denominator, _SHORT_DECIMALS)
    return f"{'-' * (value < 0)}{whole}.{rest:028d}".rstrip("0").rstrip(".")
