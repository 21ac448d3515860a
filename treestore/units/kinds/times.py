"""Moments. They are kept in UTC, so no change of the clocks makes a tick longer or shorter."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime, timedelta
from fractions import Fraction
from math import floor

from treestore.errors import InvalidInput
from treestore.units.calendar import round_days
from treestore.units.grid import Kind
from treestore.units.ordered_grid import OrderedGrid, multiples
from treestore.units.points import on_line
from treestore.units.times import EPOCH, from_epoch, moment, say_duration, seconds_in

_DAY_S = 86_400
_ROUND_S = [n * unit for unit in (1, 60) for n in (1, 2, 5, 10, 15, 30)]
_ROUND_S += [hours * 3600 for hours in (1, 2, 3, 6, 12)]


class TimeGrid(OrderedGrid):
    """A moment lies at its seconds since 1970."""

    kind, above_zero = Kind("times"), "after the market's start"

    def __init__(
        self, low: datetime, high: datetime, tick: timedelta, open_low: bool, open_high: bool
    ) -> None:
        super().__init__(low, high, seconds_in(tick), open_low, open_high)

    def number(self, value: object, what: str) -> Fraction:
        return on_line(moment(value, what))

    def value(self, tick: int) -> datetime:
        return from_epoch((self._origin + tick * self._step) * 10**6 // self._scale)

    def rounded(self, number: Fraction, places: int) -> datetime:
        return from_epoch(int(round(number, self._places) * 10**6))

    def _outcome(self, value: object, what: str) -> datetime:
        return moment(value, what)

    def shown(self, number: Fraction) -> str:
        return self._say(from_epoch(floor(number * 10**6)))

    def shown_size(self, size: Fraction) -> str:
        return say_duration(size)

    def spread(self, size: Fraction | timedelta, what: str) -> Fraction:
        if not isinstance(size, timedelta):
            raise InvalidInput(f"on times, {what} must be a timedelta, such as timedelta(hours=2)")
        return seconds_in(size)

    def round_marks(self, first: Fraction, last: Fraction, bins: int) -> Iterable[Fraction]:
        least = (last - first) / bins
        if least < Fraction(1, 2) or _DAY_S % self.step:
            return super().round_marks(first, last, bins)
        if step := next((n for n in _ROUND_S if n >= least and not n % self.step), None):
            return multiples(Fraction(step), first, last)
        zero = EPOCH.toordinal()
        days = round_days(zero + first // _DAY_S, zero + last // _DAY_S, least / _DAY_S)
        return (Fraction((day - zero) * _DAY_S) for day in days)

    def _say(self, value: datetime) -> str:
        return f"{value.date()} {_clock(value)} UTC"

    def _bracket(self, low: datetime, high: datetime) -> str:
        day = f"{high.date()} " * (high.date() != low.date())
        return f"[{low.date()} {_clock(low)}, {day}{_clock(high)}) UTC"


def _clock(value: datetime) -> str:
    if value.microsecond:
        return value.time().isoformat().rstrip("0")
    return value.time().isoformat("seconds" if value.second else "minutes")
