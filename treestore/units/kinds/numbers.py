"""Numbers, in steps of a tick, and maybe with a unit."""

from __future__ import annotations

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from math import inf, nextafter

from treestore.errors import InvalidInput
from treestore.units.grid import Kind, Value
from treestore.units.numbers import decimal_places, exact, plain, to_decimal
from treestore.units.ordered_grid import OrderedGrid
from treestore.units.points import beyond

FINEST_PLACES = 30
_LETTERS = {3: "k", 6: "M", 9: "B", 12: "T"}
_LARGE, _MOST_DIGITS = 10**6, 4  # a range that calls for those letters, and the digits before one
_SCALED = re.compile(r"(?<![a-z])(?:[kmbt]|bn|mn|mm|(?:thousand|[mb]illion|trillion)s?)(?![a-z])")


class NumberGrid(OrderedGrid):
    above_zero, upward, under = "positive", "or more", "below"

    def __init__(
        self,
        low: Decimal,
        high: Decimal,
        tick: Decimal | None,
        open_low: bool,
        open_high: bool,
        unit: str,
    ) -> None:
        self.kind, self._gridless = Kind("numbers", unit), tick is None
        step = Fraction(1, 10**FINEST_PLACES) if tick is None else Fraction(tick)
        if tick is None and low < high and (Fraction(low) % step or Fraction(high) % step):
            raise InvalidInput(f"with no tick, low and high have at most {FINEST_PLACES} places")
        self._is_large = max(low.copy_abs(), high.copy_abs()) >= _LARGE
        super().__init__(low, high, step, open_low, open_high)
        self.may_be_log = low > 0 or (low == 0 and self.end > step)

    def number(self, value: object, what: str) -> Fraction:
        return exact(value, what)

    def value(self, tick: int) -> Decimal:
        digits, places = self._origin + tick * self._step, self._places
        if self._gridless:
            text = str(digits)
            zeros = min(len(text) - len(text.rstrip("0")), places) if digits else places
            digits, places = digits // 10**zeros, places - zeros
        return Decimal(f"{digits}e-{places}")

    def rounded(self, number: Fraction, places: int) -> Decimal:
        return to_decimal(round(number, places))

    def _outcome(self, value: object, what: str) -> Decimal:
        return to_decimal(exact(value, what))

    def stored_outcome(self, text: str) -> Value:
        return beyond(text) or Decimal(text)  # which may be longer than a caller's may

    def shown(self, number: Fraction) -> str:
        return plain(number) if decimal_places(number) is None else self._say(to_decimal(number))

    def log_zero(self, first_counts_as: int) -> Fraction:
        return Fraction(0)

    def just_below(self, number: Fraction) -> float:
        return nextafter(float(number), -inf)  # or a count's lump would fall a tick early

    def _say(self, value: Decimal) -> str:
        unit, digits = self.kind.unit, self._digits(value)
        if unit and unicodedata.category(unit[-1]) == "Sc":  # as $ and US$ are
            return f"{'-' * (value < 0)}{unit}{digits.removeprefix('-')}"
        return digits + " " * (unit[:1] not in "%‰°") + unit

    def _bracket(self, low: Decimal, high: Decimal) -> str:
        if self._say(high).endswith(word := f" {self.kind.unit}"):  # once is enough
            return f"[{self._digits(low)}, {self._digits(high)}){word}"
        return super()._bracket(low, high)

    def _digits(self, value: Decimal) -> str:
        """Exact, as 22M or 22,345,678."""
        size = value.adjusted() if value else 0
        if size < -8 and len(value.as_tuple().digits) <= _MOST_DIGITS:
            return f"{value:e}"
        if not self._is_large or size < 4:
            return f"{value:f}"
        if (power := size - size % 3) in _LETTERS and not is_scaled(self.kind.unit):
            short = plain(Fraction(value) / 10**power)
            if sum(map(str.isdigit, short)) <= _MOST_DIGITS:
                return short + _LETTERS[power]
        return f"{value:,f}"


def is_scaled(unit: str) -> bool:
    """Whether a k or an M beside this unit could be taken for part of it, as with $M or m."""
    return bool(_SCALED.search(unit.lower()))
