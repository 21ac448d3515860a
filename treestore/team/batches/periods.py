"""Move a question from one period to another: its days, its times, its range and its words."""

from __future__ import annotations

from calendar import monthrange
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, TypeVar, cast, get_args
from zoneinfo import ZoneInfo

from treestore.errors import InvalidInput
from treestore.outcomes import Dates, Joint, Outcomes, Times
from treestore.team.questions.question import Question
from treestore.team.results import Every
from treestore.units.messages import shown
from treestore.units.names import clean_details, clean_tags, clean_title

T = TypeVar("T")

# In English, whatever the host's locale.
_MONTHS = "January February March April May June July August September October November December"
_MONTHS_IN = {"month": 1, "quarter": 3}
_DAYS_IN: dict[Every, tuple[int, int]] = {"week": (7, 7), "month": (28, 31), "quarter": (89, 92)}


def read_every(given: object) -> Every:
    if given not in get_args(Every):
        raise InvalidInput(f"every is week, month or quarter, not {shown(given)}")
    return cast("Every", given)


@dataclass(frozen=True)
class Calendar:
    every: Every
    zone: ZoneInfo

    def moved(self, value: T, periods: int) -> T:
        """A time keeps its hour in the zone, and a month's last day stays the last. What is neither
        a day nor a time stays as it is."""
        try:
            if isinstance(value, datetime):
                local = value.astimezone(self.zone)
                later = datetime.combine(self._day(local.date(), periods), local.timetz())
                return cast("T", later.astimezone(UTC))
            return cast("T", self._day(value, periods)) if isinstance(value, date) else value
        except (OverflowError, ValueError):
            raise InvalidInput("the series would run past the year 9999") from None

    def between(self, first: date, last: date) -> int:
        """How many periods the one is after the other, to the nearest."""
        if self.every == "week":
            return round((last - first).days / 7)
        return round((_month(last) - _month(first)) / _MONTHS_IN[self.every])

    def end(self, first: date, periods: int) -> datetime:
        """A period ends where the next begins, unless it is named by its last day."""
        if self.every != "week" and _is_last(first):
            first, periods = first + timedelta(days=1), periods - 1
        return datetime.combine(self.moved(first, periods + 1), time(), self.zone).astimezone(UTC)

    def moved_range(self, outcomes: Outcomes[Any], periods: int) -> Outcomes[Any]:
        """An axis of a joint market keeps its length, so that the prior still fits."""
        if isinstance(outcomes, Joint):
            return Joint(
                **{n: self._range(each, periods, True) for n, each in outcomes.axes.items()}
            )
        return self._range(outcomes, periods, False)

    def _range(self, old: Outcomes[Any], periods: int, keeps_length: bool) -> Outcomes[Any]:
        if not isinstance(old, Dates | Times):
            return old
        ends: Any = old
        low, tick = self.moved(ends.low, periods), getattr(old, "tick", timedelta(days=1))
        length = ends.high - ends.low if keeps_length else self.moved(ends.high, periods) - low
        return replace(old, low=low, high=low - (-length // tick) * tick)

    def _day(self, day: date, periods: int) -> date:
        if self.every == "week":
            return day + timedelta(weeks=periods)
        year, month = divmod(_month(day) + periods * _MONTHS_IN[self.every], 12)
        last = monthrange(year, month + 1)[1]
        return date(year, month + 1, last if _is_last(day) else min(day.day, last))


def _month(day: date) -> int:
    return 12 * day.year + day.month - 1


def _is_last(day: date) -> bool:
    return day.day == monthrange(day.year, day.month)[1]


def every_of(periods: Sequence[date]) -> Every | None:
    """By the shortest gap between these, which rise."""
    gap = min(((b - a).days for a, b in pairwise(periods) if a != b), default=0)
    return next((every for every, (least, most) in _DAYS_IN.items() if least <= gap <= most), None)


def _labels(period: date) -> dict[str, str]:
    return {
        "{period}": period.isoformat(),
        "{month}": f"{_MONTHS.split()[period.month - 1]} {period.year}",
        "{quarter}": f"Q{(period.month + 2) // 3} {period.year}",
    }


def filled(text: str, period: date) -> str:
    for placeholder, label in _labels(period).items():
        text = text.replace(placeholder, label)
    return text


def unfilled(text: str, period: date) -> str:
    for placeholder, label in _labels(period).items():
        text = text.replace(label, placeholder)
    return text


def without_placeholders(text: str) -> str:
    for placeholder in _labels(date.min):
        text = text.replace(placeholder, " ")
    return text


def reworded(question: Question, change: Callable[[str, date], str], period: date) -> Question:
    """With its title, details and tags `filled` or `unfilled`."""
    title, details = clean_title(question.title), clean_details(question.details)
    tags = [change(tag, period) for tag in clean_tags(question.tags)]
    return replace(
        question, title=change(title, period), details=change(details, period), tags=tags
    )
