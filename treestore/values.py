"""Read the numbers, names and times that callers pass, exactly or not at all.

Nothing here does `Decimal` arithmetic, whose precision belongs to the host's context.
"""

from __future__ import annotations

import numbers
import re
import unicodedata
from datetime import UTC, datetime
from decimal import Decimal
from fractions import Fraction
from typing import SupportsFloat, TypeAlias

from treestore.errors import InvalidInput

Number: TypeAlias = int | str | Decimal | Fraction | float | SupportsFloat

MAX_NUMBER_CHARS = 200
MAX_NAME_CHARS = 200

_TOO_BIG = 10**MAX_NUMBER_CHARS
_PLAIN = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([+-]?[0-9]+))?")
# Joiners are invisible, but Persian, Indic scripts and emoji are spelled with them.
_JOINERS = "\u200c\u200d"
_PLAIN_LOOKING = {0x2010: "-", 0x2011: "-", 0x2800: " ", 0x3164: " ", 0xFFA0: " "}
# Joiners and selectors change nothing at a name's start or after a Latin letter. Digits, # and *
# are left out, since a selector makes emoji of them.
_UNSEEN = re.compile(
    r"(?:^|(?<=[ -\"$-)+-/:-\u024f]))[\u034f\u200c\u200d\ufe00-\ufe0f]+|(?<=[0-9])[\u200c\u200d]+"
)


def shown(value: object) -> str:
    """`value` as it may stand in a one-line message: quoted if text, and short."""
    try:
        text = str(value) if isinstance(value, Decimal | Fraction) else repr(value)
    except ValueError:  # Python refuses to print an enormous int
        return "a huge number"
    return text if len(text) <= 80 else f"{text[:77]}..."


def exact(value: object, what: str) -> Fraction:
    """The exact value of a number of any supported type. A float means its shortest repr."""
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


def to_decimal(value: Fraction, places: int | None = None) -> Decimal:
    """`value` in `places` places, by default as few as it needs. Endless decimals round down."""
    if places is None:
        places = decimal_places(value)
    if places is None:
        places = MAX_NUMBER_CHARS
    return Decimal(f"{value.numerator * 10**places // value.denominator}e-{places}")


def plain(value: object) -> str:
    """A number without an exponent, or a date in ISO form."""
    if isinstance(value, Fraction):
        return str(value) if decimal_places(value) is None else plain(to_decimal(value))
    return f"{value:f}" if isinstance(value, Decimal) else str(value)


def clean_name(value: object, what: str) -> str:
    """A name or key in the form in which it is stored and compared: NFC, trimmed."""
    if not isinstance(value, str):
        raise InvalidInput(f"{what} must be text, not {shown(value)}")
    name = unicodedata.normalize("NFC", value).strip()
    if not 1 <= len(name) <= MAX_NAME_CHARS:
        raise InvalidInput(f"{what} must have 1 to {MAX_NAME_CHARS} characters, not {len(name)}")
    if not name.isprintable():
        for char in name:
            if not (char.isprintable() or char in _JOINERS or unicodedata.category(char) == "Zs"):
                raise InvalidInput(
                    f"{what} {shown(name)} holds the unprintable character "
                    f"U+{ord(char):04X}; remove it"
                )
    return name


def plain_name(name: str) -> str:
    """A clean name without what the eye cannot tell from a plain space, a hyphen or nothing."""
    if not name.isascii():
        name = _UNSEEN.sub("", name.translate(_PLAIN_LOOKING)) or name
    return " ".join(name.split()) or name


def moment(value: object, what: str) -> datetime:
    """A point in time, in UTC. One with no offset is refused: servers' zones differ."""
    example = "2027-03-31T17:00:00+00:00"
    try:
        time = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
        if isinstance(time, datetime):
            if time.utcoffset() is not None:
                return time.astimezone(UTC)
            raise InvalidInput(f"{what} {time.isoformat()} needs a time zone, as in {example}")
    except InvalidInput:
        raise
    except (ValueError, OverflowError):
        pass
    raise InvalidInput(f"{what} must be a time such as {example}, not {shown(value)}")


def whole(value: object, what: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InvalidInput(f"{what} must be a whole number, not {shown(value)}")
    if not least <= int(value) <= most:
        raise InvalidInput(f"{what} must be from {least} to {most:,}, not {shown(value)}")
    return int(value)
