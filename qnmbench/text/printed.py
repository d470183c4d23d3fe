"""A frequency as a table prints it: each part with its last place, and any uncertainty that it states."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from decimal import Decimal

from qnmbench.errors import InputError, PastLimit
from qnmbench.text.numbers import MINUS_SIGNS, Frequency, written_frequency

#: It matches in one way only, and from a number's first digit, so the time is linear in the digits.
_DECIMAL = r"(?<![\d.])(?:\d+(?:\.\d+)?|\.\d+)"
#: This matches 0.747(2), 0.747 ± 0.002 and (0.747 ± 0.002).
_UNCERTAIN = re.compile(
    rf"(?<!\d)(?P<value>\d*\.\d+)\s?\((?P<units>\d{{1,4}})\)"
    rf"|(?P<open>\()?(?P<centre>-?{_DECIMAL}(?:[eE][-+]?\d+)?)\s*±\s*"
    rf"(?P<spread>{_DECIMAL}(?:[eE][-+]?\d{{1,3}})?)(?(open)\))"
)
#: A mode and its mirror image in one: ±1.01 − 0.09i.
_BOTH_SIGNS = re.compile(r"^(\s*\(?)\s*(?:±|\+-(?=\s*[\d.]))")
#: Most parts are written so, and a long table is read faster for it.
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,40}\.[0-9]{1,200}")
#: Fortran drops the E from an exponent of three digits.
_BARE_EXPONENT = re.compile(r"^([-+]?\d*\.\d+)([-+]\d{3})$")


@dataclass(frozen=True)
class Part:
    """Re ω or Im ω as printed. `stated` is the uncertainty printed with it, in units of its last place."""

    value: Decimal
    stated: Decimal = Decimal(0)

    @property
    def place(self) -> int:
        """The power of ten of its last digit."""
        return int(self.value.as_tuple().exponent)

    @property
    def digits(self) -> int:
        return len(self.value.as_tuple().digits) if self.value else 0

    @property
    def allowance(self) -> Decimal:
        """The error that the digits permit. One unit in the last place admits rounding and truncating."""
        return max(Decimal(1), self.stated + Decimal("0.5")).scaleb(self.place)

    def negated(self) -> Part:
        return replace(self, value=self.value.copy_negate()) if self.value else self

    def __str__(self) -> str:
        is_tiny = self.value and self.value.adjusted() < -6
        return f"{self.value:e}" if is_tiny or self.place > 0 else f"{self.value:f}"


@dataclass(frozen=True)
class Printed:
    re: Part
    im: Part

    @classmethod
    def of(cls, real: Part, imaginary: Part) -> Printed:
        """Join two parts. A bare 0 claims to be zero to as many places as the other part has."""
        if not real.value and real.place >= 0:
            real = Part(Decimal(0).scaleb(min(0, imaginary.place)))
        if not imaginary.value and imaginary.place >= 0:
            imaginary = Part(Decimal(0).scaleb(min(0, real.place)))
        return cls(real, imaginary)

    @property
    def frequency(self) -> Frequency:
        return Frequency(self.re.value or Decimal(0), self.im.value or Decimal(0))

    @property
    def digits(self) -> int:
        """The significant digits of the part that has more."""
        return max(self.re.digits, self.im.digits)

    def conjugate(self) -> Printed:
        return Printed(self.re, self.im.negated())

    def __complex__(self) -> complex:
        return complex(float(self.re.value), float(self.im.value))


def _parts(name: str, text: str) -> tuple[Part, Part]:
    def centre(match: re.Match[str]) -> str:
        return match["value"] or match["centre"]

    text = _BARE_EXPONENT.sub(r"\1e\2", text.translate(MINUS_SIGNS))
    if both := _BOTH_SIGNS.match(text):
        text = both[1] + text[both.end() :]
    found = written_frequency(name, _UNCERTAIN.sub(centre, text))
    parts = [Part(found.re), Part(found.im)]
    for match in _UNCERTAIN.finditer(text):
        written = Decimal(centre(match)).as_tuple()
        stated = Decimal(match["units"] or Decimal(match["spread"]).scaleb(-int(written.exponent)))
        # The uncertainty belongs to the part with these digits; if both have them, to each in turn.
        for index, part in enumerate(parts):
            if part.value.as_tuple().digits == written.digits and not part.stated:
                parts[index] = replace(part, stated=stated)
                break
    is_pair = "±" in text and "(" not in text and name != "im" and not found.re
    if found.im and (is_pair or (both and not found.re)):
        raise InputError(f"{name} has ± before its imaginary part, which leaves open whether it is damped")
    return parts[0], parts[1]


def printed_frequency(name: str, text: str) -> Printed:
    return Printed.of(*_parts(name, text))


def printed_part(name: str, text: str) -> Part:
    """Read Re ω or Im ω. Papers may print the imaginary part with its i."""
    if _PLAIN_DECIMAL.fullmatch(text):
        return Part(Decimal(text))
    if name == "im" and _BOTH_SIGNS.match(text):
        raise InputError(f"im is '{text[:60]}', which leaves open whether the mode is damped")
    if re.fullmatch(r"\([\d.]+\)", text):
        raise InputError(f"{name} is '{text}', and brackets may mean a minus; write the sign")
    try:
        real, imaginary = _parts(name, text)
    except PastLimit:
        raise
    except InputError:
        raise InputError(f"{name} must be a number, not '{text[:60]}'") from None
    if imaginary.value and (real.value or name == "re"):
        raise InputError(
            f"{name} must be a real number, not '{text[:60]}'; a whole frequency goes under omega"
        )
    # Of two zeros, the one with more decimal places is the one that was printed.
    return min(real, imaginary, key=lambda part: (not part.value, part.place))
