"""Read an outcome before there is a market to say which kind it should be."""

from __future__ import annotations

from contextlib import suppress
from datetime import date
from fractions import Fraction

from treestore.errors import InvalidInput
from treestore.units.numbers import exact
from treestore.units.times import day_shown, read_day


def read_point(value: object, what: str) -> Fraction | date:
    if isinstance(value, date):
        return date.fromordinal(read_day(value, what).toordinal())
    if isinstance(value, str) and value.count("-") == 2:
        with suppress(InvalidInput):
            return exact(value, what)  # such as -1e-3
        return read_day(value, what)
    return exact(value, what)


def read_outcome(value: object, what: str) -> Fraction | date:
    """As `read_point`, but a time counts as the day that it shows."""
    may_be_a_number = isinstance(value, str) and ":" not in value  # as 20270301 is
    return read_point(value if may_be_a_number else day_shown(value), what)
