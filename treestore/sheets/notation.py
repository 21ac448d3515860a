"""Read numbers and dates as people write them.

A text is read in every style that fits it: with a decimal point and with a decimal comma, day
first and month first. Where the styles disagree, something else has to choose, or it is refused.
"""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Generic, Literal, TypeVar

from treestore.errors import InvalidInput
from treestore.units.messages import shown
from treestore.units.numbers import MAX_NUMBER_CHARS, plain

T = TypeVar("T", Decimal, date)

STYLES = {
    "point": "a decimal point",
    "comma": "a decimal comma",
    "dmy": "the day first",
    "mdy": "the month first",
}


class NotADate(InvalidInput):
    """The text is nothing like a date, as opposed to a date with a mistake in it."""


@dataclass(frozen=True)
class Notation:
    """What `--decimal` and `--date-order` say. None leaves it to the values."""

    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy"] | None = None

    def __post_init__(self) -> None:
        for name, (one, other) in ("decimal", ("point", "comma")), ("date_order", ("dmy", "mdy")):
            if (value := getattr(self, name)) not in (None, one, other):
                raise InvalidInput(f"{name} must be {one!r} or {other!r}, not {shown(value)}")


@dataclass(frozen=True)
class Readings(Generic[T]):
    """The value of `text` in each style that fits it, and the style that its form implies."""

    text: str
    option: str
    values: dict[str, T]
    customary: str | None = None

    @property
    def ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1

    def choose(self, style: str | None, *, by_custom: bool = True) -> T:
        """The value in `style`, or with no style the only value that the text can have."""
        if style is not None:
            if style not in self.values:
                raise InvalidInput(
                    f"{shown(self.text)} does not fit {self.option} {style}; "
                    f"write it with {STYLES[style]}, or change the option"
                )
            return self.values[style]
        if by_custom and self.customary in self.values:
            return self.values[self.customary]
        if self.ambiguous:
            meanings = " or ".join(dict.fromkeys(map(plain, self.values.values())))
            options = " or ".join(f"{self.option} {name}" for name in self.values if name in STYLES)
            raise InvalidInput(f"{shown(self.text)} may mean {meanings}; give {options}")
        return next(iter(self.values.values()))


# Not NFKC, which would turn 10² into 102.
_LOOKALIKES = {
    **{wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "−‐‑‒–—﹣"), "-"),
    **dict.fromkeys(map(ord, "’‘ʼ´٬"), "'"),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u2060\ufeff")),
    ord("٫"): ".",
}


def _tidy(text: str, what: str) -> str:
    """`text` in lower case, with ASCII digits and signs, and single plain spaces."""
    if len(text) > MAX_NUMBER_CHARS:
        raise InvalidInput(
            f"{shown(text)} is too long: {what} has at most {MAX_NUMBER_CHARS} characters"
        )
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_LOOKALIKES)
        text = "".join(str(unicodedata.decimal(char, char)) for char in text)
    # A spreadsheet is told to keep a cell as text by 'x or ="x", and exports show both.
    text = " ".join(text.lower().split()).removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


# Numbers

# A list, since any three letters would let `5 mio` pass as 5. Cents are left out likewise.
_CURRENCY = re.compile(
    r"(?:us|ca|au|nz|hk|mx|nt|[acrs])?\$|(?:cn|jp)?¥|[£฿\u20a0-\u20c0￡￥￦円元]"
    r"|usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|rmb|hkd|sgd|inr|krw|sek|nok|dkk|pln|czk|huf|ron"
    r"|brl|mxn|zar|try|rub|uah|ils|aed|btc|eth|zł|kč|(?:kr|fr|rs|руб)\.?"
)
_NUMBER = re.compile(
    r"(?P<before>[^0-9]*?)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?(?:\.$)?)"
    r"(?:e(?P<exponent>[+-]?[0-9]+))?(?P<after>[^0-9]*)"
)
# `12,-` and `12.-` are left out: on a price tag they mean twelve, in a ledger minus twelve.
_SIGNS = {"#": "", "+#": "", "#+": "", "-#": "-", "#-": "-", "(#)": "-"}
_THOUSANDS = r"[1-9][0-9]{0,2}(?P<gap>[%s' ])[0-9]{3}(?:(?P=gap)[0-9]{3})*"
_LAKHS = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"
_DIGITS = {
    "point": re.compile(rf"(?P<whole>[0-9]*|{_THOUSANDS % ','}|{_LAKHS})(?:\.(?P<part>[0-9]*))?"),
    "comma": re.compile(rf"(?P<whole>[0-9]*|{_THOUSANDS % '.'})(?:,(?P<part>[0-9]+))?"),
}


def number_readings(text: str) -> Readings[Decimal]:
    """What `text` means with a decimal point and with a decimal comma. One at least fits."""
    tidy = _tidy(text, "a number")
    if "%" in tidy:
        raise InvalidInput(f"{shown(text)} is a percentage; write a plain number, 0.05 for 5%")
    match = _NUMBER.fullmatch(tidy)
    frame, currencies = _CURRENCY.subn("", f"{match['before']}#{match['after']}" if match else "")
    sign = _SIGNS.get(frame.replace(" ", ""))
    if not match or sign is None or currencies > 1:
        raise InvalidInput(f"{shown(text)} is not a number; write one such as 1234.5")

    values = {}
    for style, pattern in _DIGITS.items():
        digits = pattern.fullmatch(match["digits"])
        if not digits or (match["exponent"] and digits["gap"]):
            continue
        whole, part = re.sub("[^0-9]", "", digits["whole"]), digits["part"] or ""
        power = int(match["exponent"] or 0) - len(part)
        if power < -MAX_NUMBER_CHARS or len(whole + part) + power > MAX_NUMBER_CHARS:
            raise InvalidInput(
                f"{shown(text)} is too long: written out, "
                f"a number has at most {MAX_NUMBER_CHARS} characters"
            )
        values[style] = Decimal(f"{sign}{whole}{part}e{power}")
    if not values:
        raise InvalidInput(
            f"{shown(text)} has a separator out of place; write it without thousands separators"
        )
    # `1.200` is how programs write 1.2, but no program writes `1.200 €` for it.
    is_plain = "," not in tidy and not currencies
    return Readings(text, "--decimal", values, "point" if is_plain else None)


# Dates

# English, German, French, Spanish, Italian, Portuguese and Dutch; not the host's locale.
_MONTHS = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = re.compile(rf"({'|'.join(_WEEKDAYS)})(?:s|rs?|(?:s|nes|rs|ur)?day)?\b[., ]*")
_TIME = re.compile(
    r"(?:t|,? (?:at )?)(?P<clock>[0-9]{1,2}"
    r"(?:(?::[0-9]{2}){1,2}(?:[.,][0-9]+)?|(?= ?[ap]m)|(?<=[0-9]t[0-9]{2}))(?: ?[ap]m)?)"
    r"(?: ?(?:z|[a-z]{3,4}|[a-z]+/[a-z_/-]+))?(?: ?[+-][0-9]{2}(?::?[0-9]{2})?)?$"
)
_MIDNIGHT = re.compile(r"0[0:.,]*(?: ?am)?|12[0:.,]* ?am")
_FILLER = re.compile(r"(?<=[0-9])(?:st|nd|rd|th|er)\b|\b(?:of|the|de)\b")
_YEAR_FIRST = re.compile(r"([0-9]{4})[-/. 年년] ?([0-9]{1,2})[-/. 月월] ?([0-9]{1,2})[.日일]?")
_COMPACT = re.compile(r"([12][0-9]{3})([0-9]{2})([0-9]{2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})\.?")
_DAY, _YEAR = "(?P<day>[0-9]{1,2})", "'?(?P<year>[0-9]{4}|[0-9]{2})"
_NAME, _GAP = r"(?P<month>[^\W\d_]{3,})", "[-/., ]"
_NAMED = (
    re.compile(f"{_DAY}{_GAP}*{_NAME}{_GAP}*{_YEAR}"),
    re.compile(f"{_NAME}{_GAP}*{_DAY}{_GAP}+{_YEAR}"),
    re.compile(f"(?P<year>[0-9]{{4}}){_GAP}*{_NAME}{_GAP}*{_DAY}"),
)


def date_readings(text: str) -> Readings[date]:
    """What `text` means with the day first and with the month first. One at least fits."""
    tidy = _tidy(text, "a date")
    if time := _TIME.search(tidy):
        if not _MIDNIGHT.fullmatch(time["clock"]):
            raise InvalidInput(
                f"{shown(text)} has a time of day, and a market's dates have none; "
                "write the date alone"
            )
        tidy = tidy[: time.start()]
    if weekday := _WEEKDAY.match(tidy):
        tidy = tidy[weekday.end() :]

    if len(tidy) == 5 and tidy.isdecimal():
        raise InvalidInput(
            f"{shown(text)} looks like a spreadsheet's day number, which has two possible "
            "starting years; format it as a date, or write one such as 2027-03-04"
        )
    fields = _date_fields(tidy)
    if not fields:
        raise NotADate(f"{shown(text)} is not a date; write one such as 2027-03-04")
    values = {}
    for style, (year, month, day) in fields.items():
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900  # as POSIX has it
        with suppress(ValueError):
            values[style] = date(century + int(year), int(month), int(day))
    if not values.keys() & STYLES:
        raise InvalidInput(f"{shown(text)} is not a day of the calendar; write it as YYYY-MM-DD")
    if weekday:
        values = {name: on for name, on in values.items() if _WEEKDAYS[on.weekday()] == weekday[1]}
        if not values.keys() & STYLES:
            raise InvalidInput(f"{shown(text)} does not fall on that weekday; correct either")
    # Wherever dates are written with points, the day comes first.
    return Readings(text, "--date-order", values, "dmy" if tidy.count(".") > 1 else None)


def _date_fields(text: str) -> dict[str, tuple[str, ...]]:
    """The year, month and day in each style."""
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return dict.fromkeys(("dmy", "mdy"), match.groups())
    if match := _YEAR_LAST.fullmatch(text):
        first, gap, second, last = match.groups()
        fields: dict[str, tuple[str, ...]] = {
            "dmy": (last, second, first),
            "mdy": (last, first, second),
        }
        if gap == "-" and len(first) == len(last) == 2:
            # `27-03-04` may be ISO without the century, so it must not prove the day first.
            fields["ymd"] = (first, second, last)
        return fields
    for pattern in _NAMED:
        if match := pattern.fullmatch(_FILLER.sub(" ", text).strip()):
            months = [
                str(n) for n, names in enumerate(_MONTHS, 1) if _starts(match["month"], names)
            ]
            if len(months) == 1:
                return dict.fromkeys(("dmy", "mdy"), (match["year"], months[0], match["day"]))
    return {}


def _starts(word: str, names: str) -> bool:
    return any(name.startswith(word) for name in names.split())
