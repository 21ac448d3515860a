"""Read times as people type them: a date with a time of day and a zone, or a duration."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from fractions import Fraction
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from treestore.errors import InvalidInput
from treestore.units.messages import shown
from treestore.units.numbers import MAX_NUMBER_CHARS
from treestore.units.times import moment

_EXAMPLES = "2027-12-17 16:00 UTC, 2027-12-17 16:00 Europe/Paris or 2027-12-17T16:00+01:00"
_PARTS = re.compile(
    r"(?P<day>.+?)(?:t|,? (?:at )?)(?P<hour>[0-9]{1,2})"
    r"(?::(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:\.(?P<part>[0-9]{1,6}))?)?|(?= ?[ap]m))"
    r"(?: ?(?P<half>[ap])m(?![a-z]))? ?(?P<zone>(?:[-+(\[a-z].*)?)",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])([01]?[0-9]|2[0-3])(?::?([0-5][0-9]))?")
_SPELLINGS: dict[str, int | Fraction] = {
    "w wk week weeks": 7 * 86_400,
    "d day days": 86_400,
    "h hr hrs hour hours": 3600,
    "m min mins minute minutes": 60,
    "s sec secs second seconds": 1,
    "ms": Fraction(1, 1000),
}
_SECONDS = {word: size for words, size in _SPELLINGS.items() for word in words.split()}
_DURATION_PART = re.compile(r"([0-9]{1,12}(?:\.[0-9]{1,6})?) ?([a-z]+) ?")


def read_duration(text: str) -> timedelta:
    """In lower case only, since M may mean months."""
    tidy = " ".join(text[: MAX_NUMBER_CHARS + 1].split())
    parts = _DURATION_PART.findall(tidy) if not _DURATION_PART.sub("", tidy) else []
    if parts and all(word in _SECONDS for _, word in parts):
        microseconds = sum(Fraction(count) * _SECONDS[word] * 10**6 for count, word in parts)
        with suppress(OverflowError):
            if microseconds == int(microseconds):
                return timedelta(microseconds=int(microseconds))
    raise InvalidInput(f"{shown(text)} is not a duration; write one such as 30s, 15m, 1h30m or 2d")


def no_zone(text: str) -> InvalidInput:
    return InvalidInput(f"{shown(text)} needs a time zone, as in {_EXAMPLES}", reason="no_zone")


def day_of(text: str) -> str | None:
    """The date's own text, if `text` is a date and a time of day."""
    parts = _parts(text)
    return parts and parts["day"]


def place_of(text: str) -> str | None:
    """The zone that a time names, if that is a place such as Europe/Paris."""
    parts = _parts(text)
    return parts and _places().get(parts["zone"].strip("()[]").lower().replace(" ", "_"))


def has_zone(text: str) -> bool:
    return bool((parts := _parts(text)) and parts["zone"])


def read_time(text: str, read_day: Callable[[str], date], usual: tzinfo | None = None) -> datetime:
    """One that names no zone is in the `usual` one."""
    with suppress(InvalidInput):
        return moment(text, "a time")
    unreadable = InvalidInput(f"must be a time such as {_EXAMPLES}, not {shown(text)}")
    if not (parts := _parts(text)):
        raise unreadable
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if hour > 23 or minute > 59 or second > 59 or (parts["half"] and not 1 <= hour <= 12):
        raise unreadable
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    micro = int((parts["part"] or "").ljust(6, "0"))
    zone = usual if usual and not parts["zone"] else _zone(parts["zone"].strip("()[]"), text)
    local = datetime.combine(read_day(parts["day"]), time(hour, minute, second, micro), zone)

    before, after = local.isoformat(), local.replace(fold=1).isoformat()
    if before != after:
        skipped = local.astimezone(UTC).astimezone(zone).time() != local.time()
        fault = "never happens" if skipped else "happens twice"
        remedy = "choose another time" if skipped else f"write {before} or {after}"
        raise InvalidInput(f"{shown(text)} {fault}, since the clocks change then; {remedy}")
    return moment(before, shown(text))


def _parts(text: str) -> re.Match[str] | None:
    return _PARTS.fullmatch(" ".join(text.split())) if len(text) <= MAX_NUMBER_CHARS else None


def _zone(name: str, text: str) -> tzinfo:
    wanted = name.lower()
    if wanted in ("z", "utc", "gmt"):
        return UTC
    if offset := _OFFSET.fullmatch(wanted):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    if not name:
        raise no_zone(text)
    if known := _places().get(wanted.replace(" ", "_")):
        return ZoneInfo(known)
    raise InvalidInput(
        f"{shown(text)} has an unknown or ambiguous zone; give UTC, an offset such as +01:00, "
        "or a place such as America/New_York"
    )


@cache
def _places() -> dict[str, str]:
    """No abbreviations: CST has three meanings, and people write EST in summer too."""
    return {zone.lower(): zone for zone in available_timezones() if "/" in zone}
