"""Read an outcome before there is a market to say which kind it should be."""

from __future__ import annotations

from contextlib import suppress
from datetime import date, datetime
from fractions import Fraction
from typing import Any

from treestore.errors import InvalidInput
from treestore.units.numbers import exact
from treestore.units.times import EPOCH, day_shown, moment, read_day, seconds_in

ABOVE, BELOW = "above", "below"  # outcomes that lie somewhere beyond the range


def beyond(value: object) -> str | None:
    word = value.strip().lower() if isinstance(value, str) else None
    return word if word in (ABOVE, BELOW) else None


def kind_of(point: object) -> str:
    """As a grid's `kind` names it. A cell has no order either, and counts as a choice."""
    if isinstance(point, date):
        return "times" if isinstance(point, datetime) else "dates"
    return "choices" if isinstance(point, str | dict) else "numbers"


def on_line(value: Any) -> Fraction:
    """A point on the number line. A day is its ordinal, and a time its seconds since 1970."""
    if isinstance(value, datetime):
        return seconds_in(value - EPOCH)
    return Fraction(value.toordinal() if isinstance(value, date) else value)


def read_point(value: object, what: str) -> Fraction | date:
    if isinstance(value, datetime) or (isinstance(value, str) and ":" in value):
        return moment(value, what)
    if isinstance(value, date):
        return date.fromordinal(value.toordinal())
    if isinstance(value, str) and value.count("-") == 2:
        with suppress(InvalidInput):
            return exact(value, what)  # such as -1e-3
        return read_day(value, what)
    return exact(value, what)


def read_outcome(value: object, what: str) -> Fraction | date:
    """As `read_point`, but a time counts as the day that it shows."""
    may_be_a_number = isinstance(value, str) and ":" not in value  # as 20270301 is
    return read_point(value if may_be_a_number else day_shown(value), what)
