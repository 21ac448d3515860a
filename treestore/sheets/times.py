"""Read a point in time as people type it: a date, a time of day, and a zone."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from treestore.errors import InvalidInput
from treestore.units.messages import shown
from treestore.units.numbers import MAX_NUMBER_CHARS
from treestore.units.times import moment

_EXAMPLES = "2027-12-17 16:00 UTC, 2027-12-17 16:00 Europe/Paris or 2027-12-17T16:00+01:00"
_PARTS = re.compile(
    r"(?P<day>.+?)(?:t|,? (?:at )?)(?P<hour>[0-9]{1,2})"
    r"(?::(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}))?|(?= ?[ap]m))"
    r"(?: ?(?P<half>[ap])m(?![a-z]))? ?(?P<zone>(?:[-+(\[a-z].*)?)",
    re.IGNORECASE,
)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])([01]?[0-9]|2[0-3])(?::?([0-5][0-9]))?")


def day_of(text: str) -> str | None:
    """The date's own text, if `text` is a date and a time of day."""
    parts = _parts(text)
    return parts and parts["day"]


def read_time(text: str, what: str, read_day: Callable[[str], date]) -> datetime:
    with suppress(InvalidInput):
        return moment(text, what)
    unreadable = InvalidInput(f"{what} must be a time such as {_EXAMPLES}, not {shown(text)}")
    if not (parts := _parts(text)):
        raise unreadable
    hour, minute, second = (int(parts[name] or 0) for name in ("hour", "minute", "second"))
    if hour > 23 or minute > 59 or second > 59 or (parts["half"] and not 1 <= hour <= 12):
        raise unreadable
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    zone = _zone(parts["zone"].strip("()[]"), f"{what} {shown(text)}")
    local = datetime.combine(read_day(parts["day"]), time(hour, minute, second), zone)

    before, after = local.isoformat(), local.replace(fold=1).isoformat()
    if before != after:
        skipped = local.astimezone(UTC).astimezone(zone).time() != local.time()
        fault = "never happens" if skipped else "happens twice"
        remedy = "choose another time" if skipped else f"write {before} or {after}"
        raise InvalidInput(f"{what} {shown(text)} {fault}, since the clocks change then; {remedy}")
    return moment(before, what)


def _parts(text: str) -> re.Match[str] | None:
    return _PARTS.fullmatch(" ".join(text.split())) if len(text) <= MAX_NUMBER_CHARS else None


def _zone(name: str, subject: str) -> tzinfo:
    wanted = name.lower()
    if wanted in ("z", "utc", "gmt"):
        return UTC
    if offset := _OFFSET.fullmatch(wanted):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    if not name:
        raise InvalidInput(f"{subject} needs a time zone, as in {_EXAMPLES}")
    # No abbreviations: CST has three meanings, and people write EST in summer too.
    places = {zone.lower(): zone for zone in available_timezones() if "/" in zone}
    if known := places.get(wanted.replace(" ", "_")):
        return ZoneInfo(known)
    raise InvalidInput(
        f"{subject} has an unknown or ambiguous zone; give UTC, an offset such as +01:00, "
        "or a place such as America/New_York"
    )
