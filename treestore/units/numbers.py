"""Read the numbers that callers pass, exactly or not at all.

Nothing here does `Decimal` arithmetic, whose precision belongs to the host's context.
"""

from __future__ import annotations

import numbers
import re
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import inf, log, log1p
from typing import SupportsFloat, TypeAlias

from treestore.errors import InvalidInput
from treestore.units.messages import shown

Number: TypeAlias = int | str | Decimal | Fraction | float | SupportsFloat

MAX_NUMBER_CHARS = 200

_TOO_BIG = 10**MAX_NUMBER_CHARS
_PLAIN = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([+-]?[0-9]+))?")


def exact(value: object, what: str) -> Fraction:
    """The exact value of a number of any supported type. A float means its shortest repr."""
    if type(value) is int and abs(value) < _TOO_BIG:  # the commonest, and the checks below are slow
        return Fraction(value)
    if isinstance(value, str):
        return _parse(value, what)
    if isinstance(value, bool) or not isinstance(value, Decimal | numbers.Real):
        raise InvalidInput(f"{what} must be a number, not {shown(value)}")
    if isinstance(value, numbers.Rational):
        top, bottom = int(value.numerator), int(value.denominator)
        if abs(top) >= _TOO_BIG or bottom >= _TOO_BIG:
            raise _too_long(what)
        return Fraction(top, bottom)
    return _parse(str(value), what)


def _parse(text: str, what: str) -> Fraction:
    if len(text) > MAX_NUMBER_CHARS:
        raise _too_long(what)
    if text.isascii() and text.isdigit():
        return Fraction(int(text))
    match = _PLAIN.fullmatch(text.strip())
    if not match:
        raise InvalidInput(f"{what} must be a finite number such as 12.5, not {shown(text)}")
    sign, whole, part, exponent = match.groups()
    power = int(exponent or 0) - len(part)
    if power < -MAX_NUMBER_CHARS or len(whole + part) + power > MAX_NUMBER_CHARS:
        raise _too_long(what)
    digits = int(sign + whole + part)
    return Fraction(digits * 10**power) if power >= 0 else Fraction(digits, 10**-power)


def _too_long(what: str) -> InvalidInput:
    return InvalidInput(
        f"{what} is too long: written out, a number has at most {MAX_NUMBER_CHARS} characters"
    )


def decimal_places(value: Fraction) -> int | None:
    """How many places `value` needs, or None if its decimals never end."""
    bottom, places = value.denominator, 0
    if 10 ** bottom.bit_length() % bottom:
        return None
    while 10**places % bottom:
        places += 1
    return places


def to_decimal(value: Fraction) -> Decimal:
    """`value` in as few places as it needs. Endless decimals round down."""
    if (places := decimal_places(value)) is None:
        places = MAX_NUMBER_CHARS
    return Decimal(f"{value.numerator * 10**places // value.denominator}e-{places}")


def log_of(ratio: Fraction) -> float:
    """With all its digits, near 1 and past the range of a float too."""
    if ratio <= 0:
        return -inf
    near_one = abs(ratio - 1) < 0.5
    return log1p(ratio - 1) if near_one else log(ratio.numerator) - log(ratio.denominator)


def plain(value: object) -> str:
    """A number without an exponent, or a date or a time in ISO form."""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Fraction):
        return str(value) if decimal_places(value) is None else plain(to_decimal(value))
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def whole(value: object, what: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InvalidInput(f"{what} must be a whole number, not {shown(value)}")
    if not least <= int(value) <= most:
        raise InvalidInput(f"{what} must be from {least} to {most:,}, not {shown(value)}")
    return int(value)


def flag(value: object, what: str) -> bool:
    if value not in (True, False):
        raise InvalidInput(f"{what} must be True or False, not {shown(value)}")
    return bool(value)


def exact_decimal(value: object, what: str) -> Decimal:
    number = exact(value, what)
    if decimal_places(number) is None:
        raise InvalidInput(f"{what} must have a decimal form that ends, and {number} has none")
    return to_decimal(number)


def read_seq(after: object, what: str = "after") -> int:
    return whole(after, what, 0, 2**63 - 1)
