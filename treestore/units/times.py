"""Read days and moments, and measure durations."""

from __future__ import annotations

from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction

from treestore.errors import InvalidInput
from treestore.units.messages import shown
from treestore.units.numbers import plain

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
SECONDS_IN = {"d": 86_400, "h": 3600, "m": 60}


def moment(value: object, what: str) -> datetime:
    """A point in time, in UTC. One with no offset is refused: servers' zones differ."""
    example = "2027-03-31T17:00:00+00:00"
    try:
        time = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
        if isinstance(time, datetime) and time.utcoffset() is not None:
            return time.astimezone(UTC)
    except (ValueError, OverflowError):
        time = None
    if isinstance(time, datetime):
        raise InvalidInput(f"{what} {time.isoformat()} needs a time zone, as in {example}")
    raise InvalidInput(f"{what} must be a time such as {example}, not {shown(value)}")


def read_day(value: object, what: str) -> date:
    if isinstance(value, datetime):
        raise InvalidInput(f"{what} is a time, whose day depends on the zone; pass its .date()")
    if isinstance(value, date):
        return value
    if isinstance(value, str):
        with suppress(ValueError):
            return date.fromisoformat(value.strip())
    raise InvalidInput(f"{what} must be a date such as 2027-03-31, not {shown(value)}")


def day_shown(value: object) -> object:
    """The day that a time shows, in its own zone. Anything else is left as it is."""
    if isinstance(value, str):
        with suppress(ValueError):
            value = datetime.fromisoformat(value.strip())
    if isinstance(value, datetime):
        return value.date() if value == value else None  # pandas's NaT is a datetime
    return value


def from_epoch(microseconds: int) -> datetime:
    """Times travel to and from the database as numbers, which no DateStyle or TimeZone changes."""
    return EPOCH + timedelta(microseconds=microseconds)


def to_epoch(time: datetime) -> int:
    return (time - EPOCH) // timedelta(microseconds=1)


def seconds_in(duration: timedelta) -> Fraction:
    return Fraction(duration // timedelta(microseconds=1), 10**6)


def say_duration(seconds: Fraction) -> str:
    """As it is typed, such as 1h30m."""
    words, rest = "-" * (seconds < 0), abs(seconds)
    for letter, size in SECONDS_IN.items():
        count, rest = divmod(rest, size)
        words += f"{count}{letter}" * bool(count)
    return words + f"{plain(rest)}s" * bool(rest or not seconds)
