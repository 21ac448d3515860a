"""Round steps for a chart of days: whole days, weeks, months or years."""

from __future__ import annotations

from datetime import MAXYEAR, date
from fractions import Fraction

_DAYS = 1, 2, 7, 14
_MONTHS = 1, 2, 3, 6, *(12 * lead * 10**power for power in range(5) for lead in (1, 2, 5))
_LONGEST_MONTH = 31


def round_days(first: int, last: int, least: Fraction) -> list[int]:
    """The ordinals of days about `least` or more apart, from `first` or before to past `last`.

    A week starts on a Monday, as day 1 does.
    """
    if days := next((step for step in _DAYS if step >= least), None):
        return list(range(first - (first - (days >= 7)) % days, last + 2 * days, days))
    months = next(step for step in _MONTHS if step * _LONGEST_MONTH >= least)
    start, end = (12 * day.year + day.month - 1 for day in map(date.fromordinal, (first, last)))
    return [*map(_first_day, range(start - start % months, end + 2 * months, months))]


def _first_day(months: int) -> int:
    year, month = divmod(months, 12)
    if year > MAXYEAR:
        return date.max.toordinal() + 1
    return date(year, month + 1, 1).toordinal() if year else 1
